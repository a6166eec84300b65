# make         redraws pictures/   (OpenSCAD, Graphviz and `pip install wireviz`)
# make stl     writes every printed part to build/, lying as it prints

# Without a display: make OPENSCAD="xvfb-run -a openscad"
OPENSCAD ?= openscad
PYTHON ?= python3

CAD := $(wildcard cad/*.scad)
VIEWS := instrument mount wheel collimator shadow_sensor
SHEETS := $(basename $(notdir $(wildcard wiring/*.yml)))

# Each source lists its parts in the comment after `part =`.
parts_of = $(shell sed -n 's/^part = .*\[view, \(.*\)\]/\1/p' cad/$(1).scad | tr -d ,)
PRINTED := $(foreach file,$(filter-out instrument,$(VIEWS)),$(addprefix $(file)-,$(call parts_of,$(file))))

# Centre, rotation and distance.
camera_instrument := 55,30,100,66,0,135,980
camera_mount := -20,0,95,78,0,32,760
camera_wheel := 8,0,110,28,0,15,370
camera_collimator := 36,0,0,75,0,12,330
camera_shadow_sensor := 0,0,33,56,0,20,270

# A palette of 64 colours makes a picture a third of the size.
shrink = $(PYTHON) -c "import sys; from PIL import Image; \
	Image.open(sys.argv[1]).convert('RGB').quantize(64, 2).save(sys.argv[2], optimize=True)"

.PHONY: pictures stl
.DELETE_ON_ERROR:

pictures: $(VIEWS:%=pictures/%.png) $(SHEETS:%=pictures/wiring-%.png)
stl: $(PRINTED:%=build/%.stl)

pictures/wiring-%.png: wiring/%.yml | build
	wireviz --format p --output-dir build $<
	$(shrink) build/$*.png $@

pictures/%.png: $(CAD) | build
	$(OPENSCAD) --hardwarnings --imgsize 800,600 --colorscheme Tomorrow --camera $(camera_$*) \
		-o build/view-$*.png cad/$*.scad
	$(shrink) build/view-$*.png $@

build/%.stl: $(CAD) | build
	$(OPENSCAD) --hardwarnings -D 'part="$(lastword $(subst -, ,$*))"' -o $@ \
		cad/$(firstword $(subst -, ,$*)).scad

build:
	mkdir build

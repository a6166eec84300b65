# Every sheet draws the pins it uses. A part that is on two sheets has one name on both.
metadata: {title: Power}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}

connectors:
  SUPPLY: {type: 12 V battery or adapter, pins: ["+", "-"], notes: 3 A slow fuse at +}
  INA226: {type: "Optional, 0.01 Ω shunt", pins: [IN+, IN-],
           notes: "Join VBUS to IN-.\nWithout it, wire + to the rail"}
  RAIL: {type: Terminal block, pins: [12V, GND], notes: "Star point for motors,\nhead and logic"}
  BUCK: {type: R-78E5.0-1.0, pins: [IN, GND, OUT], notes: 10 µF at IN and at OUT}
  PICO: {<<: *some_pins, type: Pico 2 W, pins: [39, 38], pinlabels: [VSYS, GND],
         notes: "1N5819 in series with VSYS,\nband towards the Pico"}

cables:
  W1: {gauge: 0.5 mm2, colors: [RD]}
  W2: {gauge: 0.5 mm2, colors: [RD]}
  W3: {gauge: 0.5 mm2, colors: [BK]}
  W4: {colors: [RD, BK]}
  W5: {colors: [OG, BK]}

connections:
  - [SUPPLY: ["+"], W1: [1], INA226: [IN+]]
  - [INA226: [IN-], W2: [1], RAIL: [12V]]
  - [SUPPLY: ["-"], W3: [1], RAIL: [GND]]
  - [RAIL: [12V, GND], W4: [1, 2], BUCK: [IN, GND]]
  - [BUCK: [OUT, GND], W5: [1, 2], PICO: [VSYS, GND]]

metadata: {title: The limit loop}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}

connectors:
  PICO:
    <<: *some_pins
    type: Pico 2 W
    pins: [34, 28]
    pinlabels: [GP28, GND]
    notes: "2.2 kΩ from GP28 to 3V3,\n10 nF from GP28 to GND"
  S_AZIMUTH: &switch {type: Roller switch, pins: [COM, NC]}
  S_ELEVATION: *switch
  S_WHEEL: *switch

cables:
  W1: {colors: [PK]}
  W2: {colors: [PK]}
  W3: {colors: [PK]}
  W4: {colors: [BK]}

connections:
  - [PICO: [GP28], W1: [1], S_AZIMUTH: [COM]]
  - [S_AZIMUTH: [NC], W2: [1], S_ELEVATION: [COM]]
  - [S_ELEVATION: [NC], W3: [1], S_WHEEL: [COM]]
  - [PICO: [GND], W4: [1], S_WHEEL: [NC]]

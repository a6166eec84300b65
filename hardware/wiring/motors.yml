metadata: {title: Motors}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}
  - &driver
    type: TMC2209 module
    pins: [STEP, EN, PDN_UART, VIO, GND, MS1, MS2, DIR, VM, PGND, A1, A2, B1, B2]
    notes: 100 µF from VM to PGND
  - &motor {type: "NEMA 17, 200 steps", pins: [A1, A2, B1, B2]}
  - &logic {colors: [YE, GN, OG, BK, BU, VT, GY]}
  - &supply {gauge: 0.5 mm2, colors: [RD, BK]}
  - &windings {gauge: 0.25 mm2, colors: [BK, GN, RD, BU]}

connectors:
  PICO:
    <<: *some_pins
    type: Pico 2 W
    pins: [19, 20, 15, 29, 6, 7, 36, 18]
    pinlabels: [GP14, GP15, GP11, GP22, GP4, GP5, 3V3, GND]
    notes: 1 kΩ in series with GP4
  BUS:
    type: Strips on the main board
    pins: [ENN, UART, 3V3, GND]
    notes: 10 kΩ from ENN to 3V3
  RAIL: {type: Terminal block, pins: [12V, GND]}
  TMC_AZIMUTH: {<<: *driver, subtype: node 0}
  TMC_ELEVATION: {<<: *driver, subtype: node 1}
  TMC_WHEEL: {<<: *driver, subtype: node 2}
  M_AZIMUTH: *motor
  M_ELEVATION: *motor
  M_WHEEL: *motor

cables:
  W1: {colors: [WH, BN, GY]}
  W2: {colors: [YE, GN, GN, OG, BK]}
  W3: *logic
  W4: *logic
  W5: *logic
  W6: *supply
  W7: *supply
  W8: *supply
  W9: *windings
  W10: *windings
  W11: *windings

connections:
  - [PICO: [GP14], W1: [1], TMC_AZIMUTH: [STEP]]
  - [PICO: [GP15], W1: [2], TMC_ELEVATION: [STEP]]
  - [PICO: [GP11], W1: [3], TMC_WHEEL: [STEP]]
  - [PICO: [GP22, GP4, GP5, 3V3, GND], W2: [1-5], BUS: [ENN, UART, UART, 3V3, GND]]
  # MS1 and MS2 are the node's low and high bit.
  - - BUS: [ENN, UART, 3V3, GND, GND, GND, GND]
    - W3: [1-7]
    - TMC_AZIMUTH: [EN, PDN_UART, VIO, GND, MS1, MS2, DIR]
  - - BUS: [ENN, UART, 3V3, GND, 3V3, GND, GND]
    - W4: [1-7]
    - TMC_ELEVATION: [EN, PDN_UART, VIO, GND, MS1, MS2, DIR]
  - - BUS: [ENN, UART, 3V3, GND, GND, 3V3, GND]
    - W5: [1-7]
    - TMC_WHEEL: [EN, PDN_UART, VIO, GND, MS1, MS2, DIR]
  - [RAIL: [12V, GND], W6: [1, 2], TMC_AZIMUTH: [VM, PGND]]
  - [RAIL: [12V, GND], W7: [1, 2], TMC_ELEVATION: [VM, PGND]]
  - [RAIL: [12V, GND], W8: [1, 2], TMC_WHEEL: [VM, PGND]]
  - [TMC_AZIMUTH: [A1, A2, B1, B2], W9: [1-4], M_AZIMUTH: [A1, A2, B1, B2]]
  - [TMC_ELEVATION: [A1, A2, B1, B2], W10: [1-4], M_ELEVATION: [A1, A2, B1, B2]]
  - [TMC_WHEEL: [A1, A2, B1, B2], W11: [1-4], M_WHEEL: [A1, A2, B1, B2]]

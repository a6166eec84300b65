metadata: {title: The head's supplies}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}

connectors:
  RAIL: {type: Terminal block, pins: [12V, GND]}
  PICO: {<<: *some_pins, type: Pico 2 W, pins: [36], pinlabels: [3V3]}
  J2: {type: Head board, pins: [12V, GND, 3V3], notes: "GND is the board's ground plane"}
  LDO: {<<: *some_pins, type: "LP2950-5.0, TO-92", pins: [3, 2, 1], pinlabels: [IN, GND, OUT],
        notes: "1 µF at IN,\n10 µF tantalum at OUT"}
  REF195: {<<: *some_pins, pins: [2, 3, 4, 6], pinlabels: [IN, SLEEP, GND, OUT], notes: 1 µF at IN}
  C12880MA: {<<: *some_pins, pins: [1, 3, 2, 5], pinlabels: [Vs1, Vs3, GND, Case], notes: 100 nF}
  UP: {<<: *some_pins, type: 74AHCT125, pins: [14, 7], pinlabels: [VCC, GND],
       notes: "100 nF. Ground pins\n1, 4, 9, 10, 12 and 13"}
  BUFFER: {<<: *some_pins, type: "OPA365, SO-8", pins: [7, 4], pinlabels: [V+, V-], notes: 100 nF}
  AD7686:
    <<: *some_pins
    pins: [1, 2, 5, 4, 10, 9]
    pinlabels: [REF, VDD, GND, IN-, VIO, SDI]
    notes: "10 µF X5R at REF,\n100 nF at VDD and at VIO"
  DOWN: {<<: *some_pins, type: 74LVC125, pins: [14, 7], pinlabels: [VCC, GND],
         notes: "100 nF. Ground pins\n1, 4, 9, 10, 12 and 13"}

cables:
  W1: {length: 0.8, colors: [RD, BK, OG]}
  W2: {colors: [RD, BK]}
  W3: {colors: [RD, BK]}
  W4: {colors: [VT, BK]}
  W5: {colors: [VT, BK]}
  W6: {colors: [VT, BK]}
  W7: {colors: [YE, BK]}
  W8: {colors: [OG]}
  W9: {colors: [OG, BK]}

connections:
  - [RAIL: [12V, GND], W1: [1, 2], J2: [12V, GND]]
  - [PICO: [3V3], W1: [3], J2: [3V3]]
  - [J2: [12V, GND], W2: [1, 2], LDO: [IN, GND]]
  - [J2: [12V, 12V, GND], W3: [1, 1, 2], REF195: [IN, SLEEP, GND]]
  - [LDO: [OUT, OUT, GND, GND], W4: [1, 1, 2, 2], C12880MA: [Vs1, Vs3, GND, Case]]
  - [LDO: [OUT, GND], W5: [1, 2], UP: [VCC, GND]]
  - [LDO: [OUT, GND], W6: [1, 2], BUFFER: [V+, V-]]
  - [REF195: [OUT, OUT, GND, GND], W7: [1, 1, 2, 2], AD7686: [REF, VDD, GND, IN-]]
  - [J2: [3V3, 3V3], W8: [1, 1], AD7686: [VIO, SDI]]
  - [J2: [3V3, GND], W9: [1, 2], DOWN: [VCC, GND]]

metadata: {title: The head's signals}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}

connectors:
  PICO:
    <<: *some_pins
    type: Pico 2 W
    pins: [9, 10, 14, 11, 12]
    pinlabels: [GP6, GP7, GP10, GP8, GP9]
    notes: "68 Ω in series with\nGP6, GP7 and GP8"
  UP: {<<: *some_pins, type: 74AHCT125, subtype: at 5 V, pins: [2, 3, 5, 6], pinlabels: [1A, 1Y, 2A, 2Y]}
  C12880MA: {<<: *some_pins, pins: [4, 6, 7, 10], pinlabels: [CLK, ST, TRG, Video], notes: Leave 8 and 9 open}
  DOWN:
    <<: *some_pins
    type: 74LVC125
    subtype: at 3.3 V
    pins: [2, 3, 5, 6]
    pinlabels: [1A, 1Y, 2A, 2Y]
    notes: 68 Ω in series with 2Y
  BUFFER:
    <<: *some_pins
    type: OPA365, SO-8
    pins: [3, 6]
    pinlabels: [IN+, OUT]
    notes: "Join pin 2 to pin 6.\nThen 33 Ω in series with OUT"
  AD7686:
    <<: *some_pins
    pins: [6, 3, 8, 7]
    pinlabels: [CNV, IN+, SCK, SDO]
    notes: "2.7 nF C0G from IN+ to ground.\n68 Ω in series with SDO"

cables:
  W1: &pairs
    length: 0.8
    colors: [OG, GN]
    notes: "Twist each wire\nwith its own ground"
  W2: {colors: [OG, GN]}
  W3: {colors: [BN, BN]}
  W4: {colors: [YE]}
  W5: {colors: [BN]}
  W6: {colors: [YE]}
  W7: {<<: *pairs, colors: [BN]}
  W8: {<<: *pairs, colors: [BU, VT]}

connections:
  - [PICO: [GP6, GP7], W1: [1, 2], UP: [1A, 2A]]
  - [UP: [1Y, 2Y], W2: [1, 2], C12880MA: [CLK, ST]]
  - [C12880MA: [TRG, TRG], W3: [1, 2], DOWN: [1A, 2A]]
  - [C12880MA: [Video], W4: [1], BUFFER: [IN+]]
  - [DOWN: [1Y], W5: [1], AD7686: [CNV]]
  - [BUFFER: [OUT], W6: [1], AD7686: [IN+]]
  - [PICO: [GP10], W7: [1], DOWN: [2Y]]
  - [PICO: [GP8, GP9], W8: [1, 2], AD7686: [SCK, SDO]]

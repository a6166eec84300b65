metadata: {title: Clock and shadow sensor}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}
  - &array
    <<: *some_pins
    type: TSL1401CL
    pins: [4, 1, 2, 3, 6]
    pinlabels: [VDD, SI, CLK, AO, GND]
    notes: "Join pin 7 to GND. 100 nF at VDD.\n220 Ω in series with AO"

connectors:
  PICO:
    <<: *some_pins
    type: Pico 2 W
    pins: [16, 17, 18, 36, 27, 26, 31, 32, 33]
    pinlabels: [GP12, GP13, GND, 3V3, GP21, GP20, GP26, GP27, AGND]
    notes: "3.3 kΩ from GP12 and from GP13 to 3V3.\n100 Ω in series with GP20 and with GP21"
  DS3231M: {type: "In the head, 0x68", pins: [SDA, SCL, GND, VCC]}
  J3: {type: 6-pin socket, pins: [VDD, SI, CLK, X, Y, GND]}
  ARRAY_X: *array
  ARRAY_Y: *array

cables:
  W1: {length: 0.8, colors: [BU, YE, BK, OG]}
  W2: {colors: [OG, GN, WH, BN, VT, BK]}
  W3: {length: 1.5, colors: [OG, GN, WH, BN, VT, BK], notes: Shield to GND at the plug}

connections:
  - [PICO: [GP12, GP13, GND, 3V3], W1: [1-4], DS3231M: [SDA, SCL, GND, VCC]]
  - [PICO: [3V3, GP21, GP20, GP26, GP27, AGND], W2: [1-6], J3: [VDD, SI, CLK, X, Y, GND]]
  - [J3: [VDD, SI, CLK, X, GND], W3: [1, 2, 3, 4, 6], ARRAY_X: [VDD, SI, CLK, AO, GND]]
  - [J3: [VDD, SI, CLK, Y, GND], W3: [1, 2, 3, 5, 6], ARRAY_Y: [VDD, SI, CLK, AO, GND]]

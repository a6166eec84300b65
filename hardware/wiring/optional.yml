metadata: {title: Optional parts}
options: {fontname: DejaVu Sans}
tweak: {append: "graph [ranksep=0.7 dpi=64]"}

templates:
  - &some_pins {show_pincount: false}
  - &i2c_pins [SDA, SCL, VCC, GND]
  - &i2c {colors: [BU, YE, OG, BK]}

connectors:
  PICO:
    <<: *some_pins
    type: Pico 2 W
    pins: [16, 17, 4, 5, 36, 3, 21, 22, 24, 25, 1, 2]
    pinlabels: [GP12, GP13, GP2, GP3, 3V3, GND, GP16, GP17, GP18, GP19, GP0, GP1]
    notes: 3.3 kΩ from GP2 and from GP3 to 3V3
  SHT4X: {type: "In the open air, 0x44", pins: *i2c_pins}
  INA226: {type: "0x40", pins: *i2c_pins}
  AS5600_AZIMUTH: {type: "0x36", pins: *i2c_pins, notes: DIR to GND}
  AS5600_ELEVATION: {type: "0x36", pins: *i2c_pins, notes: DIR to GND}
  SD: {type: "microSD socket, 3.3 V", pins: [VCC, GND, MISO, CS, SCK, MOSI],
       notes: 10 kΩ from MISO to VCC}
  NIR: {<<: *some_pins, type: "NIRscan Nano, J3", pins: [2, 3, 4], pinlabels: [GND, RX, TX],
        notes: Powered through its own USB socket}

cables:
  W1: *i2c
  W2: *i2c
  W3: *i2c
  W4: *i2c
  W5: {colors: [OG, BK, GY, WH, GN, VT]}
  W6: {colors: [BK, BN, PK]}

connections:
  - [PICO: [GP12, GP13, 3V3, GND], W1: [1-4], SHT4X: *i2c_pins]
  - [PICO: [GP12, GP13, 3V3, GND], W2: [1-4], INA226: *i2c_pins]
  - [PICO: [GP12, GP13, 3V3, GND], W3: [1-4], AS5600_AZIMUTH: *i2c_pins]
  - [PICO: [GP2, GP3, 3V3, GND], W4: [1-4], AS5600_ELEVATION: *i2c_pins]
  - [PICO: [3V3, GND, GP16, GP17, GP18, GP19], W5: [1-6], SD: [VCC, GND, MISO, CS, SCK, MOSI]]
  - [PICO: [GND, GP0, GP1], W6: [1-3], NIR: [GND, RX, TX]]

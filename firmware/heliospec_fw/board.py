"""All of the wiring: the Pico 2 W's pins, and the parts on them."""

from binascii import hexlify

import machine
from machine import SPI, UART, Pin

from heliospec_fw.axis import Axis
from heliospec_fw.azimuth import Azimuth
from heliospec_fw.drivers.as5600 import AS5600
from heliospec_fw.drivers.c12880ma import C12880MA
from heliospec_fw.drivers.ds3231 import DS3231
from heliospec_fw.drivers.i2c_bus import Bus
from heliospec_fw.drivers.ina226 import INA226
from heliospec_fw.drivers.nirscan import NirScan
from heliospec_fw.drivers.pulses import Pulses
from heliospec_fw.drivers.sd_socket import START_HZ, Socket
from heliospec_fw.drivers.sht4x import SHT4x
from heliospec_fw.drivers.tmc2209 import MICROSTEPS, TMC2209
from heliospec_fw.drivers.tsl1401 import TSL1401
from heliospec_fw.mount import Mount

GP_NIR_TX = 0
GP_NIR_RX = 1
GP_I2C1_SDA = 2
GP_I2C1_SCL = 3
GP_TMC_TX = 4
GP_TMC_RX = 5
GP_HEAD_CLK = 6  # PIO needs these five side by side, in this order.
GP_HEAD_ST = 7
GP_ADC_SCK = 8
GP_ADC_SDO = 9
GP_ADC_CNV = 10
GP_STEP_WHEEL = 11
GP_I2C0_SDA = 12
GP_I2C0_SCL = 13
GP_STEP_AZIMUTH = 14
GP_STEP_ELEVATION = 15
GP_SD_MISO = 16
GP_SD_CS = 17
GP_SD_SCK = 18
GP_SD_MOSI = 19
GP_ARRAY_CLK = 20
GP_ARRAY_SI = 21
GP_MOTORS_ENN = 22
GP_ARRAY_X = 26
GP_ARRAY_Y = 27
GP_LIMIT = 28

_SHUNT_MILLIOHM = 10
_MOTOR_STEPS = 200 * MICROSTEPS

# name, UART node, state machine, STEP pin, gearing, home switch and soft limits in degrees.
# The head has the first PIO block to itself, and the third is left for the radio.
_AXES = (
    ("azimuth", 0, 4, GP_STEP_AZIMUTH, 25, -178, (-175, 205)),
    ("elevation", 1, 5, GP_STEP_ELEVATION, 25, -90, (-88, 92)),
    ("wheel", 2, 6, GP_STEP_WHEEL, 3, -10, (0, 300)),
)


class Board:
    """The parts. Making them talks to none, so a dead part can't stop the board from starting."""

    def __init__(self) -> None:
        self.device_id = hexlify(machine.unique_id()).decode()
        self.busy_led = Pin("LED", Pin.OUT, value=0)
        self.i2c0 = Bus(0, GP_I2C0_SDA, GP_I2C0_SCL)
        self.i2c1 = Bus(1, GP_I2C1_SDA, GP_I2C1_SCL)
        self.rtc = DS3231(self.i2c0)
        self.humidity = SHT4x(self.i2c0)
        self.supply = INA226(self.i2c0, _SHUNT_MILLIOHM)
        self.encoders = AS5600(self.i2c0, "azimuth encoder"), AS5600(self.i2c1, "elevation encoder")
        self.mount = _mount()
        sdo = Pin(GP_ADC_SDO, Pin.IN, Pin.PULL_UP)
        clk, cnv = Pin(GP_HEAD_CLK, Pin.OUT), Pin(GP_ADC_CNV, Pin.IN)
        self.head = C12880MA(0, clk, Pin(GP_ADC_SCK), sdo, cnv)
        self.nir = NirScan(UART(0, 115_200, tx=Pin(GP_NIR_TX), rx=Pin(GP_NIR_RX), rxbuf=640))
        self.arrays = TSL1401(
            7, Pin(GP_ARRAY_CLK), Pin(GP_ARRAY_SI), Pin(GP_ARRAY_X), Pin(GP_ARRAY_Y)
        )
        miso = Pin(GP_SD_MISO, Pin.IN, Pin.PULL_UP)
        spi = SPI(0, START_HZ, sck=Pin(GP_SD_SCK), mosi=Pin(GP_SD_MOSI), miso=miso)
        self.card_socket = Socket(spi, Pin(GP_SD_CS, Pin.OUT, value=1))


def _mount() -> Mount:
    disable = Pin(GP_MOTORS_ENN, Pin.OUT, value=1)
    limit = Pin(GP_LIMIT, Pin.IN, Pin.PULL_UP)
    uart = UART(1, 115_200, tx=Pin(GP_TMC_TX), rx=Pin(GP_TMC_RX), timeout=5, timeout_char=2)
    azimuth, elevation, wheel = (
        (
            TMC2209(uart, node, name),
            Pulses(machine_id, Pin(step), limit),
            _MOTOR_STEPS * gearing,
            home_deg,
            limits_deg,
        )
        for name, node, machine_id, step, gearing, home_deg, limits_deg in _AXES
    )
    return Mount(Azimuth(*azimuth), Axis(*elevation), Axis(*wheel), disable, limit)

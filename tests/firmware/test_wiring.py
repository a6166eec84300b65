"""The boards, the cables and the printed parts are what the firmware expects.

Nets are traced from the Pico's pins across boards and cables, in hardware/circuits. That KiCad's
copper matches those nets is checked by `make -C hardware boards`.
"""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

import infrared_budget
import settling
import tables
from circuits import BOARDS
from circuits import catalogue as parts
from circuits.cables import CABLES
from circuits.model import Component
from heliospec.sim.world.mechanics import NO_STOPS, Mechanics
from heliospec_core import record

ROOT = Path(__file__).resolve().parents[2]
FIRMWARE = ROOT / "firmware" / "heliospec_fw"
AXIS_NAMES = ("azimuth", "elevation", "wheel")
PICO, SPECTROMETER, CONVERTER, BUFFER = "main A1", "head U3", "head U7", "head U6"
CLOCK, MONITOR, CARD = "head U9", "main U1", "main J11"
ARRAY_X, ARRAY_Y = "shadow U1", "shadow U2"
DRIVERS = dict(zip(AXIS_NAMES, ("main A2", "main A3", "main A4"), strict=True))
I2C0_PARTS = (CLOCK, MONITOR, "SHT4x", "azimuth AS5600")
GROUND, LOGIC_SUPPLY = f"{PICO}.GND", f"{PICO}.3V3"

# Every pin that each of the firmware's signals must reach, and no other.
DESTINATIONS = {
    "GP_NIR_TX": {"NIRscan.RX"},
    "GP_NIR_RX": {"NIRscan.TX"},
    "GP_I2C0_SDA": {f"{part}.SDA" for part in I2C0_PARTS},
    "GP_I2C0_SCL": {f"{part}.SCL" for part in I2C0_PARTS},
    "GP_I2C1_SDA": {"elevation AS5600.SDA"},
    "GP_I2C1_SCL": {"elevation AS5600.SCL"},
    "GP_TMC_TX": {f"{driver}.UART" for driver in DRIVERS.values()},
    "GP_TMC_RX": {f"{driver}.UART" for driver in DRIVERS.values()},
    "GP_MOTORS_ENN": {f"{driver}.EN" for driver in DRIVERS.values()},
    **{f"GP_STEP_{axis.upper()}": {f"{driver}.STEP"} for axis, driver in DRIVERS.items()},
    "GP_LIMIT": {"azimuth switch.COM"},
    "GP_HEAD_CLK": {f"{SPECTROMETER}.CLK"},
    "GP_HEAD_ST": {f"{SPECTROMETER}.ST"},
    **{f"GP_ADC_{pin}": {f"{CONVERTER}.{pin}"} for pin in ("CNV", "SCK", "SDO")},
    "GP_ARRAY_CLK": {f"{ARRAY_X}.CLK", f"{ARRAY_Y}.CLK"},
    "GP_ARRAY_SI": {f"{ARRAY_X}.SI", f"{ARRAY_Y}.SI"},
    "GP_ARRAY_X": {f"{ARRAY_X}.AO"},
    "GP_ARRAY_Y": {f"{ARRAY_Y}.AO"},
    **{f"GP_SD_{pin}": {f"{CARD}.{pin}"} for pin in ("MISO", "CS", "SCK", "MOSI")},
}


def constants(path):
    """A module's literal constants, which may name earlier ones. Nothing is imported."""
    found = {}

    def value(node):
        if isinstance(node, ast.Tuple):
            return tuple(value(item) for item in node.elts)
        return found[node.id] if isinstance(node, ast.Name) else ast.literal_eval(node)

    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            try:
                found[node.targets[0].id] = value(node.value)
            except (KeyError, ValueError):
                continue
    return found


def dimension(name, source="dimensions"):
    text = (ROOT / "hardware" / "cad" / f"{source}.scad").read_text(encoding="utf-8")
    return ast.literal_eval(re.search(rf"^{name} = (.*?);", text, re.MULTILINE)[1])


FIRMWARE_BOARD = constants(FIRMWARE / "board.py")
PIN_MAP = {
    name: f"{PICO}.GP{number}" for name, number in FIRMWARE_BOARD.items() if name.startswith("GP_")
}
AXES = {axis[0]: axis for axis in FIRMWARE_BOARD["_AXES"]}
COMPONENTS = {
    f"{board.name} {each.reference}": each for board in BOARDS.values() for each in board.components
}
OHMS = {
    name: float(found[1]) * {"": 1, "k": 1e3, "m": 1e-3}[found[2]]
    for name, each in COMPONENTS.items()
    if (found := re.fullmatch(r"([\d.]+) ([km]?)Ω", each.part.value))
}

# Pairs of things that touch. A pin is PART.PIN, and a board's net is BOARD:NET.
COPPER = [
    (f"{name}.{pin}", f"{name.split()[0]}:{net_name}")
    for name, each in COMPONENTS.items()
    for pin, net_name in each.nets.items()
]
WIRES = [
    (f"main {cable.connector}.{pin}", end)
    for cable in CABLES
    for pin, end in enumerate(cable.ends, 1)
]
SERIES_RESISTORS = [(f"{name}.1", f"{name}.2") for name, ohms in OHMS.items() if ohms <= 1000]
SHIFTERS = [name for name, each in COMPONENTS.items() if each.part == parts.LEVEL_SHIFTER]
SIGNAL_PATHS = [*SERIES_RESISTORS, *((f"{name}.A", f"{name}.Y") for name in SHIFTERS)]


def net(start, through=()):
    """Every pin that is wired to this one, given further pairs of pins that conduct."""
    neighbours = defaultdict(set)
    for one, other in [*COPPER, *WIRES, *through]:
        neighbours[one].add(other)
        neighbours[other].add(one)
    assert start in neighbours
    reached, edge = set(), {start}
    while edge:
        reached |= edge
        edge = set().union(*(neighbours[pin] for pin in edge)) - reached
    return {pin for pin in reached if ":" not in pin}


def users(pins):
    """The pins that make or take a signal, without those that only carry or guard it."""
    carriers = (parts.PICO, parts.LEVEL_SHIFTER, parts.STATIC_DIODES)

    def uses(pin):
        name, _, pin_name = pin.partition(".")
        return not pin_name.isdigit() and not (
            name in COMPONENTS and COMPONENTS[name].part in carriers
        )

    return set(filter(uses, pins))


def resistors_between(one, other):
    ends = net(one, SERIES_RESISTORS), net(other)
    return [
        ohms for name, ohms in OHMS.items() if all({f"{name}.1", f"{name}.2"} & end for end in ends)
    ]


def test_the_firmware_and_the_main_board_use_the_same_pins():
    wired = [f"{PICO}.{pin}" for pin in COMPONENTS[PICO].nets if pin.startswith("GP")]
    assert sorted(wired) == sorted(PIN_MAP.values())
    assert PIN_MAP.keys() == DESTINATIONS.keys()


@pytest.mark.parametrize("signal", DESTINATIONS)
def test_a_signal_reaches_its_parts_and_no_others(signal):
    assert users(net(PIN_MAP[signal], SIGNAL_PATHS)) == DESTINATIONS[signal]


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_no_net_has_a_single_pin_and_no_reference_is_used_twice(board):
    nets = [name for each in board.components for name in each.nets.values()]
    assert [name for name in nets if nets.count(name) < 2] == []
    assert len({each.reference for each in board.components}) == len(board.components)
    assert {*board.track_widths, board.supply_plane} <= set(nets)


def test_a_pin_that_a_part_lacks_is_refused():
    with pytest.raises(ValueError, match=r"U1 .* has no pin VCC"):
        Component("U1", parts.BUFFER, (0, 0, 0), {"VCC": "5V"})


def test_every_connector_of_the_main_board_has_a_cable_with_as_many_wires():
    connectors = {
        each.reference: len(each.part.pads)
        for each in BOARDS["main"].components
        if each.reference.startswith("J") and each.part != parts.CARD_SOCKET
    }
    assert {cable.connector: len(cable.ends) for cable in CABLES} == connectors


def test_each_fast_signal_to_the_head_is_paired_with_ground():
    for signal in ("GP_HEAD_CLK", "GP_HEAD_ST", "GP_ADC_SCK", "GP_ADC_SDO", "GP_ADC_CNV"):
        [pin] = (n for n in range(1, 17, 2) if f"main J2.{n}" in net(PIN_MAP[signal], SIGNAL_PATHS))
        assert f"main J2.{pin + 1}" in net(GROUND)


def test_the_head_s_5_volt_logic_never_meets_the_pico():
    for pin in ("CLK", "ST", "TRG", "EOS", "VIDEO"):
        assert not net(f"{SPECTROMETER}.{pin}", SERIES_RESISTORS) & set(PIN_MAP.values())
    for name in SHIFTERS:
        assert f"{name}.VCC" in net(f"{SPECTROMETER}.VS")
        assert f"{name}.OE" in net(GROUND)
        assert net(f"{name}.A", SERIES_RESISTORS) & set(PIN_MAP.values())
    assert {f"{CONVERTER}.VIO", f"{CONVERTER}.SDI"} <= net(LOGIC_SUPPLY)


def test_no_two_supplies_meet_and_every_part_has_ground():
    supplies = {"supply.+", "main A2.VM", "main U2.OUT", f"{PICO}.VSYS", LOGIC_SUPPLY, GROUND}
    supplies |= {"head U1.IN", "head U1.OUT", f"{SPECTROMETER}.VS", f"{CONVERTER}.REF"}
    for supply in supplies:
        assert net(supply) & supplies == {supply}
    grounds = {
        f"{name}.GND" for name, each in COMPONENTS.items() if "GND" in each.part.pins.split()
    }
    grounds |= {end for _, end in WIRES if end.endswith(".GND")}
    assert grounds | {"supply.-"} <= net(GROUND)
    logic = {f"{ARRAY_X}.VDD", f"{ARRAY_Y}.VDD", f"{CLOCK}.VCC", f"{MONITOR}.VS", f"{CARD}.VDD"}
    logic |= {f"{driver}.VIO" for driver in DRIVERS.values()}
    assert logic | {end for _, end in WIRES if end.endswith(".VCC")} <= net(LOGIC_SUPPLY)


def test_the_supply_passes_the_fuse_the_surge_diode_the_mosfet_and_the_shunt():
    assert net("supply.+") == {"supply.+", "main J1.1", "main F1.1"}
    # With the drain towards the supply, the body diode blocks a reversed one.
    assert net("main F1.2") == {"main F1.2", "main D1.1", "main Q1.D"}
    assert "main R2.1" in net("main Q1.S")
    loads = {"main U2.IN", *(f"{driver}.VM" for driver in DRIVERS.values())}
    assert loads | {"head U1.IN"} <= net("main R2.2", [("main F2.1", "main F2.2")])
    assert 1000 * OHMS["main R2"] == FIRMWARE_BOARD["_SHUNT_MILLIOHM"]


@pytest.mark.parametrize("signal", ["GP_ARRAY_X", "GP_ARRAY_Y"])
def test_an_unplugged_shadow_sensor_reads_low_in_spite_of_erratum_e9(signal):
    [ohms] = resistors_between(PIN_MAP[signal], GROUND)
    assert ohms <= 8200


@pytest.mark.parametrize("signal", [name for name in PIN_MAP if re.search("I2C|ENN|LIMIT", name)])
def test_a_line_that_rests_high_has_its_pull_up(signal):
    assert len(resistors_between(PIN_MAP[signal], LOGIC_SUPPLY)) == 1


def test_the_nirscan_s_cts_is_low():
    assert "NIRscan.CTS" in net(GROUND)


def test_spice_simulates_the_board_s_video_path_at_the_firmware_s_sampling_point():
    assert net(f"{SPECTROMETER}.VIDEO") == {f"{SPECTROMETER}.VIDEO", f"{BUFFER}.IN+"}
    assert {f"{BUFFER}.IN-", "head R3.1"} <= net(f"{BUFFER}.OUT")
    assert net(f"{CONVERTER}.IN+") == {f"{CONVERTER}.IN+", "head R3.2", "head C10.1"}
    assert OHMS["head R3"] == settling.FILTER_OHMS
    assert COMPONENTS["head C10"].part.value.startswith(f"{settling.FILTER_FARADS * 1e9:g} nF")
    driver = constants(FIRMWARE / "drivers" / "c12880ma.py")
    assert driver["DEFAULT_SAMPLE_NS"] == settling.SAMPLE_NS


@pytest.mark.parametrize("name", AXES)
def test_a_driver_is_strapped_to_its_node_and_turns_its_motor(name):
    _, node, _, step, *_ = AXES[name]
    driver = DRIVERS[name]
    for bit, strap in enumerate(("MS1", "MS2")):
        assert f"{driver}.{strap}" in net(LOGIC_SUPPLY if node >> bit & 1 else GROUND)
    assert f"{driver}.STEP" in net(f"{PICO}.GP{step}")
    for pin in ("A1", "A2", "B1", "B2"):
        assert users(net(f"{driver}.{pin}")) == {f"{driver}.{pin}", f"{name} motor.{pin}"}


@pytest.mark.parametrize("pressed", [None, *AXES])
def test_any_one_switch_opens_the_limit_loop(pressed):
    closed = [(f"{name} switch.COM", f"{name} switch.NC") for name in AXES if name != pressed]
    grounded = GROUND in net(PIN_MAP["GP_LIMIT"], [*closed, *SERIES_RESISTORS])
    assert grounded == (pressed is None)


@pytest.mark.parametrize("name", AXES)
def test_the_printed_axis_has_the_firmware_s_gearing_and_home(name):
    *_, gearing, home_deg, (_, highest_deg) = AXES[name]
    if name == "wheel":
        assert dimension("wheel_teeth") / dimension("wheel_motor_teeth") == gearing
    else:
        assert (dimension("large_teeth") / dimension("small_teeth")) ** 2 == gearing
    overtravel_end_deg, release_deg = dimension(f"{name}_pressed")
    assert release_deg == home_deg
    assert overtravel_end_deg + 360 > highest_deg or name == "azimuth"
    run_deg = constants(FIRMWARE / "ramp.py")["RUN_STEPS"] * 360 / (1600 * gearing)
    assert release_deg - overtravel_end_deg > run_deg


@pytest.mark.parametrize("name", AXES)
def test_the_simulated_axis_has_the_printed_cam_and_stops(name):
    """So what test_turns.py shows of homing holds for the printed mount."""
    shaft, (overtravel_end_deg, release_deg) = (
        getattr(Mechanics(), name),
        dimension(f"{name}_pressed"),
    )
    assert (shaft.home_deg, shaft.cam_deg) == (release_deg, release_deg - overtravel_end_deg)
    assert shaft.stops_deg == (tuple(dimension("azimuth_stops")) if name == "azimuth" else NO_STOPS)


def test_the_printed_optics_are_the_firmware_s():
    apertures = (record.NARROW, record.MEDIUM, record.BROAD)
    acceptance_mrad = [record.ACCEPTANCE_URAD[port] / 1000 for port in apertures]
    assert dimension("acceptance_mrad") == acceptance_mrad
    assert tuple(dimension("port_angles")) == constants(FIRMWARE / "mount.py")["PORT_DEG"]
    white = constants(FIRMWARE / "sequences" / "collector.py")["WHITE_STANDARD"]
    assert white == (0, dimension("white_elevation"))


def test_the_printed_infrared_optics_are_the_budget_s():
    assert dimension("infrared_aperture") == infrared_budget.APERTURE_MM
    assert tuple(dimension("cavity", "infrared")) == infrared_budget.CAVITY_MM
    assert dimension("cavity_inlet", "infrared") == infrared_budget.CAVITY_INLET_MM


def test_the_boards_fit_their_boxes():
    assert tuple(dimension("head_board")) == BOARDS["head"].size
    assert tuple(dimension("main_board")) == BOARDS["main"].size
    assert tuple(dimension("board", "shadow_sensor")[:2]) == BOARDS["shadow"].size


@pytest.mark.parametrize("page", tables.PAGES, ids=lambda page: page.name)
def test_the_manual_s_tables_are_current(page):
    assert "<!-- end -->" in page.read_text("utf-8")
    assert page.read_text("utf-8") == tables.refreshed(page), "Run `make -C hardware tables`."

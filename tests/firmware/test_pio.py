"""The PIO programs, assembled in MicroPython and run in rp2040-pio-emulator."""

from collections import deque
from itertools import pairwise
from pathlib import Path

import pytest
from pioemu import State, emulate

import heliospec.sim
from heliospec.sim.chips import c12880ma, pio, tmc2209, tsl1401
from heliospec.sim.chips.refusal import Refusal
from heliospec.sim.world.scene import World
from support.micropython import micropython_json

CLK, ST, SCK, SDO, TRG = range(5)
PULL = 0x80A0
FRAME_WORD = 376 << 20 | 9  # 10 clocks with ST high, then 377


@pytest.fixture(scope="module")
def programs():
    return micropython_json(f"""
import json, sys
sys.path.append({str(Path(heliospec.sim.__file__).parent / "platform")!r})
import sim_rp2
sys.modules["rp2"] = sim_rp2
from heliospec_fw.drivers import pio_programs as p
print(json.dumps({{"head": p.head, "line_array": p.line_array, "steps": p.steps}}))
""")


def trace(words, word, outputs, first_levels=0, **options):
    """Each (cycle, pin levels) at which the outputs change, and the words pushed, in one pass."""
    start = State(transmit_fifo=deque([word]), pin_directions=outputs, pin_values=first_levels)
    changes, pushed = [(0, first_levels)], []

    def done(opcode, state):
        return (opcode & 0xE0FF == PULL and not state.transmit_fifo) or state.clock > 500_000

    for before, after in emulate(words, stop_when=done, initial_state=start, **options):
        pushed += after.receive_fifo
        after.receive_fifo.clear()
        if after.pin_values & outputs != changes[-1][1]:
            changes.append((before.clock, after.pin_values & outputs))
    return changes, pushed


def edges(changes, pin, level):
    pairs = pairwise(changes)
    return [
        at for (_, old), (at, new) in pairs if (old ^ new) >> pin & 1 and new >> pin & 1 == level
    ]


class Head:
    """A C12880MA whose pixel n reads 200 n + 1, and its AD7686, from the datasheets."""

    def __init__(self):
        self.levels, self.rises, self.bits = 1 << CLK, 0, 0

    def __call__(self, state: State) -> int:
        levels = state.pin_values
        rose, fell, self.levels = levels & ~self.levels, self.levels & ~levels, levels
        if rose >> CLK & 1:
            self.rises = 0 if levels >> ST & 1 else self.rises + 1
            pixel = self.rises - 88
            self.bits = 200 * pixel + 1 if 1 <= pixel <= 288 else 0
        self.bits <<= fell >> SCK & 1
        return (self.bits >> 15 & 1) << SDO | (levels >> CLK & 1) << TRG


@pytest.fixture(scope="module")
def frame(programs):
    # The emulator has no input base, so the outputs go above the two inputs.
    head = Head()

    def inputs(state: State) -> int:
        return head(State(pin_values=state.pin_values >> 2)) >> SDO

    options = {"auto_push": True, "push_threshold": 16, "shift_isr_right": False}
    changes, pushed = trace(
        programs["head"]["words"], FRAME_WORD, 0b11100, 0b100, input_source=inputs,
        set_base=2, set_count=3, **options,
    )  # fmt: skip
    return [(at, levels >> 2) for at, levels in changes], pushed


def test_pixel_1_comes_at_the_89th_edge_and_lands_in_word_89(frame):
    _, pushed = frame
    assert pushed == [0] * 89 + [200 * pixel + 1 for pixel in range(1, 289)]


def test_the_heads_timing(frame):
    changes, _ = frame
    rises, falls = edges(changes, CLK, 1), edges(changes, CLK, 0)
    (st_rise,), (st_fall,) = edges(changes, ST, 1), edges(changes, ST, 0)
    assert {st_rise, st_fall} <= set(falls)
    assert sum(st_rise < at < st_fall for at in rises) == 10
    assert sum(at > st_fall for at in rises) >= 375
    # At 50 MHz, 200 cycles are 250 kHz, and CNV must be high for 80.
    assert {b - a for a, b in pairwise(rises)} <= {200, 201}
    assert {b - a for a, b in zip(rises, falls[1:], strict=False)} <= {100, 101}
    assert len(edges(changes, SCK, 1)) == 16 * 377
    assert not any(levels >> CLK & levels >> SCK & 1 for _, levels in changes)


def test_the_simulators_own_state_machine_agrees(programs, frame):
    program = pio.Program.load(programs["head"] | {"set_base": 6, "in_base": 9}, 50_000_000)
    rehearsed = c12880ma.rehearse(program, FRAME_WORD)
    assert [word // 200 for word in frame[1]] == list(rehearsed.pixels)
    assert rehearsed.exposure_s == pytest.approx((10 + 48) * 4e-6, abs=3e-8)


@pytest.mark.parametrize(
    ("hertz", "word", "cause"),
    [
        (50e6, 376 << 20 | 4, "high for 6"),
        (50e6, 300 << 20 | 9, "low for 375"),
        (30e6, FRAME_WORD, "0.2 to 5 MHz"),
        (65e6, FRAME_WORD, "1.6 us"),
    ],
)
def test_the_heads_model_refuses_wrong_timing(programs, hertz, word, cause):
    program = pio.Program.load(programs["head"] | {"set_base": 6, "in_base": 9}, hertz)
    with pytest.raises(Refusal, match=cause):
        c12880ma.rehearse(program, word)


def test_step_pulses(programs):
    word = 125 - 6 << 16 | 40 - 1
    changes, pushed = trace(
        programs["steps"]["words"], word, 0b10, input_source=_high, set_base=1, set_count=1,
        shift_isr_right=False,
    )  # fmt: skip
    rises = edges(changes, 1, 1)
    assert (len(rises), {b - a for a, b in pairwise(rises)}, pushed) == (40, {125}, [1])
    program = pio.Program.load(programs["steps"] | {"set_base": 14, "in_base": 28}, 1_000_000)
    pulses, result = tmc2209.rehearse(program, word, True)
    assert (pulses, result.pushed) == (40, (1,))
    assert result.duration_ns == pytest.approx(40 * 125e3, abs=5e3)


def _high(state: State) -> int:
    return 1


def test_the_line_arrays_get_129_clocks_with_si_on_the_first(programs):
    pins = {"out_base": 1, "out_count": 1, "set_base": 1, "set_count": 1, "side_set_count": 1}
    changes, _ = trace(programs["line_array"]["words"], 50 << 9 | 128 << 1 | 1, 0b11, **pins)
    rises = edges(changes, 0, 1)
    assert len(rises) == 129
    assert edges(changes, 1, 1)[0] < rises[0] < edges(changes, 1, 0)[0] < rises[1]


def test_the_arrays_model_refuses_a_frame_that_is_cut_short(programs):
    bases = {"sideset_base": 20, "out_base": 21, "set_base": 21}
    program = pio.Program.load(programs["line_array"] | bases, 4_000_000)
    arrays = tsl1401.ShadowArrays(World())
    pio.run(program, 127 << 1 | 1, arrays)
    with pytest.raises(Refusal, match="129 clocks"):
        pio.run(program, 1, arrays, start_ns=1e6)

# mypy: disable-error-code="name-defined, call-overload, arg-type"
# ruff: noqa: F821 (the assembler supplies the instructions' names)
"""The PIO programs. The assembler hides this module's globals, so the numbers are literal."""

from rp2 import PIO, asm_pio


@asm_pio(
    set_init=(PIO.OUT_HIGH, PIO.OUT_LOW, PIO.OUT_LOW),
    out_shiftdir=PIO.SHIFT_RIGHT,
    autopush=True,
    push_thresh=16,
)
def head() -> None:
    """One C12880MA frame at 250 kHz, from a 50 MHz clock.

    Sets CLK (bit 0), ST (bit 1) and SCK (bit 2); reads SDO (pin 0) and TRG (pin 1). A word holds
    the clocks with ST high, less 1, in its low 20 bits, and the clocks after that, less 1, above.
    While CLK is low in each of the latter, it pushes the conversion of the rising edge before.
    """
    pull()
    out(x, 20)
    label("expose")
    set(pins, 0b010)[31]
    nop()[31]
    nop()[31]
    nop()[3]
    set(pins, 0b011)[31]
    nop()[31]
    nop()[31]
    jmp(x_dec, "expose")[3]

    out(x, 12)
    label("pixel")
    set(pins, 0b000)
    wait(0, pin, 1)
    set(y, 15)[1]
    label("bit")
    set(pins, 0b100)
    in_(pins, 1)  # as late as can be: SDO takes some 40 ns to settle after SCK falls
    set(pins, 0b000)
    jmp(y_dec, "bit")
    nop()[31]
    set(pins, 0b001)[31]
    wait(1, pin, 1)[31]
    nop()[31]
    jmp(x_dec, "pixel")[3]


@asm_pio(
    out_init=PIO.OUT_LOW,
    set_init=PIO.OUT_LOW,
    sideset_init=PIO.OUT_LOW,
    out_shiftdir=PIO.SHIFT_RIGHT,
)
def line_array() -> None:
    """A burst of TSL1401CL clocks, three cycles each, and then a pause.

    Side-sets CLK; writes and sets SI. A word holds SI for the first clock (1 bit), the clocks less
    1 (8 bits) and the pause in cycles (23 bits).
    """
    pull().side(0)
    out(pins, 1).side(0)
    out(y, 8).side(0)
    label("clock")
    nop().side(1)
    set(pins, 0).side(1)
    jmp(y_dec, "clock").side(0)
    out(x, 23).side(0)
    label("pause")
    jmp(x_dec, "pause").side(0)


@asm_pio(set_init=PIO.OUT_LOW, out_shiftdir=PIO.SHIFT_RIGHT)
def steps() -> None:
    """A run of step pulses, and then the level of the limit loop.

    Sets STEP; reads the loop. A word holds the steps less 1 (16 bits) and the period in cycles,
    less 6 (16 bits).
    """
    pull()
    out(y, 16)
    label("step")
    set(pins, 1)[1]
    set(pins, 0)
    mov(x, osr)
    label("wait")
    jmp(x_dec, "wait")
    jmp(y_dec, "step")
    in_(pins, 1)
    push()

"""`rp2.asm_pio`: a function of PIO statements becomes machine words (RP2350 datasheet, 11.4)."""

_JMP, _WAIT, _IN, _OUT, _PUSH, _MOV, _IRQ, _SET = range(0, 0x10000, 0x2000)
_PULL = _PUSH | 0x80
_BLOCK = 0x20
_PIN = 6

_OPERANDS = {"pins": 0, "x": 1, "y": 2, "null": 3, "isr": 6, "osr": 7, "gpio": 0, "pin": _PIN}
_OPERANDS.update({"not_x": 1, "x_dec": 2, "not_y": 3, "y_dec": 4, "x_not_y": 5})
_OPERANDS.update({"block": _BLOCK, "noblock": 0})
_STATEMENTS = "label wrap_target wrap nop jmp wait in_ out push pull mov set"


class _Instruction:
    def __init__(self, word: int, target: "str | None") -> None:
        self.word = word
        self.target = target
        self.cycles = 0
        self.side_value = None

    def side(self, value: int) -> "_Instruction":
        self.side_value = value
        return self

    def __getitem__(self, cycles: int) -> "_Instruction":
        self.cycles = cycles
        return self


class _Source:
    def __init__(self) -> None:
        self.instructions = []
        self.labels = {}
        self.top = 0
        self.bottom = None

    def add(self, word: int, target: "str | None" = None) -> _Instruction:
        self.instructions.append(_Instruction(word, target))
        return self.instructions[-1]

    def label(self, name: str) -> None:
        self.labels[name] = len(self.instructions)

    def wrap_target(self) -> None:
        self.top = len(self.instructions)

    def wrap(self) -> None:
        self.bottom = len(self.instructions) - 1

    def nop(self) -> _Instruction:
        return self.mov(2, 2)

    def jmp(self, *arguments: object) -> _Instruction:
        condition = arguments[0] if len(arguments) == 2 else 0
        return self.add(_JMP | condition << 5, arguments[-1])

    def wait(self, level: int, source: int, index: int) -> _Instruction:
        return self.add(_WAIT | level << 7 | (source == _PIN) << 5 | index)

    def in_(self, source: int, bits: int) -> _Instruction:
        return self.add(_IN | source << 5 | bits % 32)

    def out(self, destination: int, bits: int) -> _Instruction:
        return self.add(_OUT | destination << 5 | bits % 32)

    def push(self, blocking: int = _BLOCK) -> _Instruction:
        return self.add(_PUSH | blocking)

    def pull(self, blocking: int = _BLOCK) -> _Instruction:
        return self.add(_PULL | blocking)

    def mov(self, destination: int, source: int) -> _Instruction:
        return self.add(_MOV | destination << 5 | source)

    def set(self, destination: int, value: int) -> _Instruction:
        if not 0 <= value < 32:
            raise ValueError("set takes five bits")
        return self.add(_SET | destination << 5 | value)


def asm_pio(**settings: object) -> object:
    """The decorated function becomes a dict: `words`, `wrap`, and the settings."""

    def assemble(function: object) -> "dict[str, object]":
        source = _Source()
        scope = function.__globals__
        saved = dict(scope)
        scope.clear()  # As on the board, a program sees none of its module's names.
        scope.update(_OPERANDS)
        scope.update({name: getattr(source, name) for name in _STATEMENTS.split()})
        try:
            function()
        finally:
            scope.clear()
            scope.update(saved)
        for key in ("set_init", "out_init", "sideset_init"):
            if isinstance(settings.get(key), int):
                settings[key] = (settings[key],)
        side_bits = len(settings.get("sideset_init", ()))
        words = [_word(item, source.labels, side_bits) for item in source.instructions]
        bottom = len(words) - 1 if source.bottom is None else source.bottom
        return dict(settings, words=words, wrap=[source.top, bottom])

    return assemble


def _word(instruction: _Instruction, labels: "dict[str, int]", side_bits: int) -> int:
    if (instruction.side_value is None) != (side_bits == 0):
        raise ValueError("the simulator takes a side-set on every instruction or on none")
    if instruction.cycles >> 5 - side_bits:
        raise ValueError("delay too large")
    word = instruction.word | instruction.cycles << 8
    if side_bits:
        word |= instruction.side_value << 13 - side_bits
    return word if instruction.target is None else word | labels[instruction.target]

"""The simulator: the real firmware, in MicroPython, on chip models, in a world that knows the truth.

firmware -> platform/ (its own process) -> bench -> chips/ -> world/
"""

"""The simulator: the real firmware in MicroPython, on chip models, in a world of known truth.

firmware -> platform/ (its own process) -> bench -> chips/ -> world/
"""

"""Models of the chips. Each answers its pins or bus as its datasheet says, or refuses."""

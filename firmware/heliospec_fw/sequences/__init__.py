"""The measurement sequences. Each drives the instrument and logs what it read."""

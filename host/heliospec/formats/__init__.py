"""Other people's files: instruments' exports (`spectra`) and hand-kept tables (`tables`)."""

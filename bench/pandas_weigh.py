"""The script that `heliospec weigh` replaces: PerkinElmer files, by pandas and pvlib."""

import sys

import numpy as np
import pandas as pd
import pvlib

grid = np.arange(320, 2501, 5)
sun = pvlib.spectrum.get_reference_spectra()["direct"].loc[grid].to_numpy()
for name in sys.argv[1:]:
    with open(name, encoding="latin-1") as file:
        while file.readline().strip() != "#DATA":
            pass
        table = pd.read_csv(file, sep="\t", header=None).to_numpy()[::-1]
    print(name, np.average(np.interp(grid, table[:, 0], table[:, 1] / 100), weights=sun))

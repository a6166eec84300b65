import numpy as np
import pytest

from heliospec.errors import InputError
from heliospec.optics import solar


def test_the_table_is_pvlibs():
    from pvlib.spectrum import get_reference_spectra

    table = get_reference_spectra().loc[:2500]
    for component in ("direct", "global"):
        np.testing.assert_allclose(solar.solar_irradiance(table.index, component), table[component])


def test_weights_are_sampled_as_in_annex_b():
    grid_nm, weights = solar.solar_weights()
    assert (len(grid_nm), weights.sum()) == (437, pytest.approx(1))
    # At 760 nm is the oxygen line, which a mean over 5 nm would fill in.
    published = {320: 0.113, 500: 1.34, 760: 0.247, 1350: 0.0155}
    scale = solar.solar_irradiance(grid_nm).sum()
    for nm, irradiance in published.items():
        assert weights[grid_nm == nm] * scale == pytest.approx(irradiance, rel=0.005)


@pytest.mark.parametrize(
    ("band", "share"), [("340:850", 0.618), ((350, 1000), 0.722), ("340:1700", 0.944)]
)
def test_coverage_of_the_heads(band, share):
    assert solar.coverage(solar.solar_weights(band)[0]) == pytest.approx(share, abs=0.0005)


def test_limits_move_inward_to_the_grid():
    assert solar.band_limits_nm("401:699.5") == (405, 695)
    assert solar.band_limits_nm("UVB") == (280, 315)


@pytest.mark.parametrize("band", ["vis", "700:400", "200:400", "401:404", "nan:500", "1:2:3", ""])
def test_a_bad_band_is_refused(band):
    with pytest.raises(InputError, match="band"):
        solar.solar_weights(band)

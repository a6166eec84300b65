"""However a known table is dressed, it gives the same numbers or is refused."""

import pytest
from pytest import approx

from heliospec.errors import InputError
from heliospec.formats.files import InMemory
from heliospec.formats.iam_table import read_iam_table
from heliospec.formats.mirror_table import read_mirror_table
from heliospec.formats.soiling_table import read_soiling_table
from support import dressings


def check_soiling(file, truth):
    table = read_soiling_table(file)
    assert table.quantity == "reflectance" and len(table.mirrors) == len(truth)
    for name, (times, values) in truth.items():
        (mirror,) = [m for m in table.mirrors if m.name == name or len(truth) == 1]
        assert (list(mirror.times), mirror.washes) == (times, ())
        assert mirror.values == approx(values)


def check_iam(file, truth):
    table = read_iam_table(file)
    assert table.incidence_deg.tolist() == list(truth)
    assert table.reflectance == approx(list(truth.values()))
    assert table.specular is table.panel_irradiance is None


def check_mirrors(file, truth):
    mirrors = read_mirror_table(file).mirrors
    assert [mirror.name for mirror in mirrors] == list(truth)
    for mirror in mirrors:
        assert (mirror.hemispherical, mirror.cleanliness) == approx(truth[mirror.name])
        assert mirror.angles == mirror.specular == ()


KINDS = {
    "soiling": (dressings.soiling_log, check_soiling),
    "iam": (dressings.iam_table, check_iam),
    "mirrors": (dressings.mirror_table, check_mirrors),
}


@pytest.mark.parametrize("count", [60, pytest.param(2000, marks=pytest.mark.soak)])
@pytest.mark.parametrize("kind", KINDS)
def test_no_dressing_gives_a_different_number(kind, count):
    dress, check = KINDS[kind]
    refused = 0
    for seed in range(count):
        text, truth = dress(seed)
        try:
            check(InMemory("table.csv", text.encode()), truth)
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}:\n{text}")
            raise
    print(f"{kind}: {count - refused} of {count} read without an option")
    assert refused <= count / 10

import numpy as np
import pytest

from heliospec.errors import InputError
from heliospec.optics.incidence import ANGLES_DEG, heliostat_incidence, trough_incidence
from heliospec.optics.sunpath import SunPath, daylight_year, measured_path, sun_vectors


@pytest.fixture(scope="module")
def sun():
    """Every 37th moment of a year at 37° north, with uneven weights."""
    vectors = daylight_year(37).vectors[::37]
    return SunPath(vectors, vectors[:, 2])


@pytest.mark.parametrize(
    ("latitude", "mean", "largest", "recomputed"),
    [
        (0, 27.8, 45, (27.82, 45.4)),
        (24 + 5 / 60, 30.8, 59, (30.81, 58.9)),
        (30 + 56 / 60, 32.8, 64, (32.81, 63.5)),
        (37 + 5 / 60, 34.8, 68, (34.87, 67.9)),
    ],
)
def test_table_1_of_sutter(latitude, mean, largest, recomputed):
    found = trough_incidence(daylight_year(latitude))
    assert found.mean_deg == pytest.approx(mean, abs=0.15)
    assert found.max_deg == pytest.approx(largest, abs=0.6)
    assert (round(found.mean_deg, 2), round(found.max_deg, 1)) == recomputed


@pytest.mark.parametrize(("latitude", "longitude"), [(37.1, -2.4), (-31.9, 116), (80, -170)])
def test_the_sun_agrees_with_nrels_algorithm(latitude, longitude):
    from pvlib import spa

    times = np.random.default_rng(0).uniform(0, 2.4e9, 300)
    _, zenith, _, _, azimuth, _ = np.radians(
        spa.solar_position(times, latitude, longitude, 0, 1013, 12, 67, 0.5667)
    )
    expected = [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    apart = np.linalg.norm(sun_vectors(times, latitude, longitude).T - expected, axis=0)
    assert np.degrees(apart.max()) < 0.02


def assert_matches(found, angles_deg, weights):
    weights = np.broadcast_to(weights, angles_deg.shape)
    shares = np.histogram(angles_deg, np.arange(92) - 0.5, weights=weights)[0] / weights.sum()
    assert found.mean_deg == pytest.approx(np.average(angles_deg, weights=weights), abs=0.01)
    assert found.max_deg == pytest.approx(angles_deg.max(), abs=0.01)
    assert np.cumsum(found.shares) == pytest.approx(np.cumsum(shares), abs=0.001)
    assert found.total == pytest.approx(weights.mean(axis=1).sum(), rel=1e-4)


@pytest.mark.parametrize(("axis", "cosine"), [("ns", False), ("ew", True)])
def test_a_trough_agrees_with_pvlibs_tracker(sun, axis, cosine):
    from pvlib.tracking import singleaxis

    east, north, up = sun.vectors.T
    zenith, azimuth = np.degrees([np.arccos(up), np.arctan2(east, north)])
    tracked = singleaxis(zenith, azimuth, axis_azimuth=90 * (axis == "ew"), backtrack=False)
    cos_sun = np.cos(np.radians(tracked["aoi"]))[:, None]
    x, f = np.linspace(0, 2.88, 1130), 1.71
    angles = np.degrees(np.arccos(cos_sun * np.cos(np.arctan(x / (f - x**2 / (4 * f))) / 2)))
    weights = sun.weights[:, None] * (cos_sun if cosine else 1)
    assert_matches(trough_incidence(sun, axis, cosine=cosine), angles, weights)


@pytest.mark.parametrize("cosine", [False, True])
def test_a_field_agrees_with_each_heliostats_normal(sun, cosine):
    to_aim = np.random.default_rng(3).uniform([-600, -900, 150], [600, 300, 160], (500, 3))
    normals = sun.vectors[:, None] + to_aim / np.linalg.norm(to_aim, axis=1, keepdims=True)
    cosines = np.einsum("ijk,ik->ij", normals, sun.vectors) / np.linalg.norm(normals, axis=2)
    weights = sun.weights[:, None] * (cosines if cosine else 1)
    found = heliostat_incidence(sun, to_aim, cosine=cosine)
    assert_matches(found, np.degrees(np.arccos(cosines)), weights)


def test_a_heliostat_worked_by_hand():
    # The sun is 60° up in the south; the aim is 45° up, to the south or to the north.
    noon = SunPath(np.array([[0, -0.5, np.sqrt(0.75)]]), np.ones(1))
    assert heliostat_incidence(noon, [0, -100, 100]).mean_deg == pytest.approx(7.5)
    assert heliostat_incidence(noon, [0, 100, 100]).mean_deg == pytest.approx(37.5)


def test_at_the_pole_a_heliostat_under_its_aim_sees_half_the_zenith_angle():
    found = heliostat_incidence(daylight_year(90), [0, 0, 1])
    assert found.max_deg == pytest.approx(45, abs=0.01)
    assert ANGLES_DEG[found.shares > 0].min() == round((90 - 23.44) / 2)


def test_an_hour_that_holds_sunrise_keeps_its_energy():
    equinox_6h = 1_521_525_600.0
    path = measured_path(equinox_6h + np.array([0, -7200]), 3600, np.array([100, 50]), 0, 0)
    assert path.weights.sum() == pytest.approx(0.1)
    assert path.vectors[:, 2].min() > 0


def test_impossible_geometry_is_refused(sun):
    with pytest.raises(InputError, match="latitude"):
        daylight_year(91)
    with pytest.raises(InputError, match="rim angle"):
        trough_incidence(sun, rim_angle_deg=180)
    with pytest.raises(InputError, match="direction"):
        heliostat_incidence(sun, [0, 0, 0])

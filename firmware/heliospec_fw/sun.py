"""Where the sun appears, to about 0.01 degrees, with single-precision floats.

The formulae are the Astronomical Almanac's low-precision ones (Michalsky 1988), with Saemundsson's
refraction. A float can't hold Unix time to better than two minutes, so each angle that grows with
time is reduced to one turn in integers first.
"""

from math import cos, radians, sin, tan

from heliospec_fw import vectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heliospec_fw.vectors import Vector

_J2000 = 946_728_000  # 2000-01-01 12:00 UTC


def direction(unix_s: int, latitude_deg: float, longitude_deg: float) -> "Vector":
    """The unit vector towards the apparent sun. Longitude is positive to the east."""
    seconds = unix_s - _J2000
    anomaly = _angle(357_528_000_000, 985_600_300, seconds)
    longitude = _angle(280_460_000_000, 985_647_400, seconds)
    longitude += radians(1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    obliquity = _angle(23_439_000_000, -400, seconds)
    sidereal = _angle(280_460_618_370, 360_985_647_366, seconds) + radians(longitude_deg)

    # From the ecliptic to the equator, then to the local meridian, then to the horizon.
    x, y, pole = cos(longitude), cos(obliquity) * sin(longitude), sin(obliquity) * sin(longitude)
    meridian = x * cos(sidereal) + y * sin(sidereal)
    east = y * cos(sidereal) - x * sin(sidereal)
    latitude = radians(latitude_deg)
    north = pole * cos(latitude) - meridian * sin(latitude)
    up = pole * sin(latitude) + meridian * cos(latitude)

    azimuth, elevation = vectors.to_angles((east, north, up))
    if elevation > -1:
        elevation += 0.017 / tan(radians(elevation + 10.3 / (elevation + 5.11)))
    return vectors.from_angles(azimuth, elevation)


def _angle(start_ndeg: int, daily_ndeg: int, seconds: int) -> float:
    """An angle that grows steadily, in radians within one turn."""
    ndeg = (start_ndeg + daily_ndeg * seconds // 86400) % 360_000_000_000
    return radians(ndeg // 1000 / 1_000_000)

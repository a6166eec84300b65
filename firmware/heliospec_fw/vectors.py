"""Directions as unit vectors (east, north, up). Azimuth runs clockwise from north."""

from math import atan2, cos, degrees, radians, sin, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    Vector = tuple[float, float, float]

UP = (0.0, 0.0, 1.0)


def from_angles(azimuth_deg: float, elevation_deg: float) -> "Vector":
    azimuth, elevation = radians(azimuth_deg), radians(elevation_deg)
    return sin(azimuth) * cos(elevation), cos(azimuth) * cos(elevation), sin(elevation)


def to_angles(v: "Vector") -> "tuple[float, float]":
    """Azimuth from -180 to 180 degrees, and elevation."""
    return degrees(atan2(v[0], v[1])), degrees(atan2(v[2], sqrt(v[0] * v[0] + v[1] * v[1])))


def plane_normal(tilt_deg: float, azimuth_deg: float) -> "Vector":
    """The normal of a plane that is tilted from level to face an azimuth."""
    return from_angles(azimuth_deg, 90 - tilt_deg)


def dot(a: "Vector", b: "Vector") -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: "Vector", b: "Vector") -> "Vector":
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def add(a: "Vector", b: "Vector", times: float = 1.0) -> "Vector":
    """a + times * b"""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def unit(v: "Vector") -> "Vector":
    length = sqrt(dot(v, v))
    return v[0] / length, v[1] / length, v[2] / length


def opposite(v: "Vector") -> "Vector":
    return -v[0], -v[1], -v[2]


def angle_deg(a: "Vector", b: "Vector") -> float:
    """The angle between two directions. Unlike acos, it keeps its precision near 0."""
    normal = cross(a, b)
    return degrees(atan2(sqrt(dot(normal, normal)), dot(a, b)))


def image(source: "Vector", normal: "Vector") -> "Vector":
    """The direction in which a plane mirror shows a distant source."""
    return add(source, normal, -2 * dot(source, normal))


def across(v: "Vector") -> "tuple[Vector, Vector]":
    """Two unit vectors at right angles to `v` and to each other."""
    first = unit(cross(v, UP if abs(v[2]) < 0.999 else (0.0, 1.0, 0.0)))
    return first, cross(first, v)


def turned(v: "Vector", axis: "Vector", angle_rad: float) -> "Vector":
    """`v` turned anticlockwise about a unit axis (Rodrigues)."""
    side = cross(axis, v)
    return add(add(v, side, sin(angle_rad)), cross(axis, side), 1 - cos(angle_rad))

"""Positions in a coordinate system other than WGS84's degrees."""

from collections.abc import Callable

from ffspt_ros.inputs.sites.coordinates import check_position
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.position import Point
from ffspt_ros.model.record import quoted


def to_degrees(name: str, crs: str) -> Callable[[float, float], Point]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError):
        raise InputError(f"{name}: no coordinate system {quoted(crs)}; give a code such as EPSG:26920") from None
    projected = transformer.source_crs is not None and transformer.source_crs.is_projected

    def convert(x: float, y: float) -> Point:
        if projected and max(abs(x), abs(y)) <= 180:
            raise ValueError(f"({x:g}, {y:g}) looks like degrees or a missing position, not like {quoted(crs)}")
        lon, lat = transformer.transform(x, y)
        check_position(lon, lat)
        return lon, lat

    return convert

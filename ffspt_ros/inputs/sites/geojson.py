"""GeoJSON points."""

from collections.abc import Iterator
from typing import Any

from ffspt_ros.inputs.sites.table import FeatureTable, Table
from ffspt_ros.inputs.text import json_text, member
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import quoted


def read_geojson(name: str, document: Any) -> Table:
    table = FeatureTable(name)
    for number, feature in enumerate(features_of(name, document), 1):
        properties = _properties(feature)
        for position in _positions(member(feature, "geometry")):
            table.add_feature(f"feature {number}", position, properties)
    table.crs = crs_of(document)
    return table


def crs_of(document: Any) -> str | None:
    """The first GeoJSON standard let a file name its coordinate system, and GIS programs still do."""
    crs = member(member(member(document, "crs"), "properties"), "name")
    return crs if isinstance(crs, str) and not crs.endswith(("CRS84", ":4326")) else None


def features_of(name: str, document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document.get("features"), list):
        return list(document["features"])
    if "geometry" in document:
        return [document]
    if "coordinates" in document:
        return [{"geometry": document}]
    raise InputError(f"{name}: not GeoJSON: it has no features")


def _properties(feature: Any) -> dict[str, str]:
    given = member(feature, "properties")
    properties = {key: json_text(value) for key, value in given.items()} if isinstance(given, dict) else {}
    own_id = member(feature, "id")
    if own_id is not None:
        # A number here is mostly the exporting program's row number, which a named column should beat.
        key = "id" if isinstance(own_id, str) else "fid"
        properties[key] = properties.get(key) or json_text(own_id)
    return properties


def _positions(geometry: Any) -> Iterator[tuple[str, str] | str]:
    kind, coordinates = json_text(member(geometry, "type")).strip(), member(geometry, "coordinates")
    if kind.lower() not in ("point", "multipoint"):
        yield f"its geometry type is {quoted(kind)}, not a point" if kind else "it has no geometry with a type"
        return
    several = kind.lower() == "multipoint" and isinstance(coordinates, list) and coordinates
    for point in coordinates if several else [coordinates]:
        if isinstance(point, list) and len(point) >= 2:
            yield json_text(point[0]), json_text(point[1])
        else:
            yield "its coordinates are not [longitude, latitude]"

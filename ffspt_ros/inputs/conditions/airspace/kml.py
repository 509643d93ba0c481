"""KML polygons. Their altitudes are for drawing, so only ExtendedData can raise a floor."""

import re
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from ffspt_ros.inputs.conditions.airspace.areas import Areas, Shape, circle, point_of, ring
from ffspt_ros.inputs.conditions.airspace.floors import floor_of
from ffspt_ros.inputs.conditions.airspace.geojson import names_of, radius_of
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.position import Point


def read_kml(text: str, areas: Areas) -> None:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{areas.file}: not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.find(".//NetworkLink") is not None:
        raise InputError(f"{areas.file}: it links to zones in another file; save them into one")
    for count, mark in enumerate(root.iter("Placemark"), 1):
        properties = {data.get("name", ""): data.findtext("value", "").strip() for data in mark.iter("Data")}
        properties |= {data.get("name", ""): (data.text or "").strip() for data in mark.iter("SimpleData")}
        with areas.reading(f"placemark {count}", mark.findtext("name", ""), *names_of(properties)):
            areas.add(_shapes(mark, properties), floor_of(properties))


def _shapes(mark: Element, properties: dict[str, str]) -> list[Shape]:
    """Beside a polygon, a point is its label and a line is its border."""
    if polygons := list(mark.iter("Polygon")):
        return [_polygon(polygon) for polygon in polygons]
    if lines := [_points(line) for tag in ("LineString", "LinearRing") for line in mark.iter(tag)]:
        if any(line[:1] != line[-1:] for line in lines):
            raise ValueError("it is a line that does not close")
        return [[ring(line)] for line in lines]
    return [circle(centre, radius_of(properties)) for point in mark.iter("Point") for centre in _points(point)]


def _polygon(polygon: Element) -> list[np.ndarray]:
    outlines = polygon.findall("outerBoundaryIs/LinearRing")
    if len(outlines) != 1:
        raise ValueError("a polygon needs one outer boundary")
    return [ring(_points(each)) for each in (*outlines, *polygon.findall("innerBoundaryIs/LinearRing"))]


def _points(geometry: Element) -> list[Point]:
    tuples = re.sub(" ?, ?", ",", " ".join(geometry.findtext("coordinates", "").split())).split()
    if any(each.count(",") > 2 for each in tuples):
        raise ValueError("its coordinates are not longitude,latitude with spaces between the corners")
    return [point_of(each.split(",")) for each in tuples]

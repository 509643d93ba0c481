"""KML placemarks and GPX waypoints. Expat is used directly, as it streams and knows its line."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from ffspt_ros.inputs.sites.table import FeatureTable, Table
from ffspt_ros.inputs.text import fault
from ffspt_ros.model import limits
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import quoted

_SHAPES = ("linestring", "polygon", "track", "model")


def read_markup(name: str, text: str, notes: list[str]) -> Table:
    reader = _Reader(name, text)
    table = reader.sites if reader.sites.rows else reader.route
    if reader.sites.rows and reader.route.rows:
        notes.append("only the waypoints were read, not the routes")
    for kind in sorted(reader.ignored):
        notes.append(f"its {kind} were not read")
    if not table.rows:
        only = "".join(f"; its {kind} are not sites" for kind in sorted(reader.ignored))
        raise InputError(f"{name}: no sites: it has no placemarks or waypoints{only}")
    return table


@dataclass
class _Feature:
    place: str
    depth: int
    properties: dict[str, str]
    positions: list[tuple[str, str] | str] = field(default_factory=list)
    no_position: str = "it has no point"


class _Reader:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.sites, self.route = FeatureTable(name), FeatureTable(name)
        self.ignored: set[str] = set()
        self.open: list[tuple[str, dict[str, str]]] = []  # each element's tag and attributes
        self.text: list[str] = []
        self.feature: _Feature | None = None
        body = text.lstrip()  # expat allows nothing before the declaration
        self.lines_above = text.count("\n", 0, len(text) - len(body))
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self.refuse_declaration
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            raise fault(name, self.place(), f"not valid XML: {expat.ErrorString(error.code)}") from None

    def place(self) -> str:
        return f"line {self.parser.CurrentLineNumber + self.lines_above}"

    def refuse_declaration(self, *_: object) -> None:
        raise fault(self.name, self.place(), "XML entity and attribute declarations are not allowed")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self.open and tag not in ("kml", "gpx", "document", "folder", "placemark"):
            raise fault(self.name, self.place(), f"not KML or GPX: it starts with the element {quoted(tag)}")
        if len(self.open) == limits.MAX_NESTING:
            raise fault(self.name, self.place(), f"nested deeper than the limit of {limits.MAX_NESTING} levels")
        if tag == "placemark":
            folders = [held["title"] for _, held in self.open if "title" in held]
            properties = {"fid": attributes.get("id", ""), "folder": folders[-1] if folders else ""}
            self.feature = _Feature(self.place(), len(self.open), properties)
        elif tag in ("wpt", "rtept"):
            position = attributes.get("lon", ""), attributes.get("lat", "")
            self.feature = _Feature(self.place(), len(self.open), {}, [position])
        elif tag in ("trk", "networklink"):
            self.ignored.add("tracks" if tag == "trk" else "network links")
        elif tag in _SHAPES and self.feature:
            self.feature.no_position = f"it is a {tag}, not a point"
        self.open.append((tag, attributes))
        self.text.clear()

    def end(self, _: str) -> None:
        tag, attributes = self.open.pop()
        parent, held = self.open[-1] if self.open else ("", {})
        text, feature = "".join(self.text).strip(), self.feature
        self.text.clear()
        if feature is None:
            if (parent, tag) == ("folder", "name"):
                held["title"] = text
        elif len(self.open) == feature.depth:
            for position in feature.positions or [feature.no_position]:
                (self.route if tag == "rtept" else self.sites).add_feature(feature.place, position, feature.properties)
            self.feature = None
        elif (parent, tag) == ("point", "coordinates"):
            feature.positions.append(_kml_position(text))
        elif tag == "simpledata" or (parent, tag) == ("data", "value"):
            feature.properties[(attributes if tag == "simpledata" else held).get("name", "")] = text
        elif text and (parent == "extensions" or (tag == "name" and len(self.open) == feature.depth + 1)):
            feature.properties[tag] = text


def _kml_position(text: str) -> tuple[str, str] | str:
    parts = [part.strip() for part in text.split(",", 3)]
    if len(parts) in (2, 3) and not any(re.search(r"\s", part) for part in parts):
        return parts[0], parts[1]
    return f"the coordinates {quoted(text)} are not longitude,latitude"

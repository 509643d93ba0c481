"""What a column's name says that it holds, whatever its case, accents, punctuation and language."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ffspt_ros.inputs.clock import UNITS_S
from ffspt_ros.inputs.numbers import plain_float
from ffspt_ros.inputs.sites.coordinates import is_pair
from ffspt_ros.inputs.sites.options import JobKey, SiteFile
from ffspt_ros.inputs.time_zones import is_abbreviation
from ffspt_ros.model.position import Frame


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """`LatitudeDD_2 (°N)` gives latitude, dd, 2, n."""
    plain = unicodedata.normalize("NFKD", name[:200].replace("\xba", " "))
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?:(?<=[A-Z]{2})|(?<=[a-z][XY]))(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"\d+|[^\W\d_]+", plain.casefold()))


def brackets(name: str) -> list[str]:
    return [text.strip() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", name[:200])]


def bracketed(name: str) -> str:
    """What the name's last brackets hold: `km/h` in `Wind (km/h)`."""
    return "".join(brackets(name)[-1:])


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset("".join(words(word)) for word in text.split())


_QUALIFIER = "(?:dec|decimal|dd|gps|geo|site|station|stn|wgs|nad|deg|degrees|dms|measure|min|sec|start|end)?"
_AXES = {
    "lat": re.compile(
        rf"{_QUALIFIER}lat{_QUALIFIER}|.*latitud.*|breite|breitengrad|breedtegraad|breddegrad|leveysaste|enlem"
        "|широта|[纬緯]度|위도"
    ),
    "lon": re.compile(
        rf"{_QUALIFIER}(?:lon|long|lng){_QUALIFIER}|.*longt?itud(?!inal).*|lange|langengrad|laenge|lengtegraad"
        "|l[eæ]ngdegrad|pituusaste|boylam|долгота|[经経經]度|경도"
    ),
    "y": re.compile("y|ycoord(?:inate)?|coordy|utmy|northing|hochwert"),
    "x": re.compile("x|xcoord(?:inate)?|coordx|utmx|easting|rechtswert"),
}
_PAIRS = _vocabulary(
    "coordinates coordinate coords coordonnées coordenadas koordinaten position location geolocation geometry geom "
    "wkt point geopoint gps latlon latlong latlng lonlat shape georeference"
)
_SITES = _vocabulary(
    "job site sites station stations stn sta stat location loc point waypoint wpt sample sampling monitoring beach "
    "well estación estação sitio stazione messstelle meetpunt locatie punto ponto lieu станция"
)
_CODES = _vocabulary(
    "id identifier identifiant code cd no nr num nbr number numéro nummer ref key código codice notation"
)
_NAMES = _vocabulary("name nm nom nombre nome naam label title название 名称")
_AREAS = _vocabulary(
    "locator sector secteur subsector area zone region district bay basin watershed waterbody river lake estuary "
    "county folder group transect"
)
_ROW_NUMBERS = _vocabulary("fid objectid oid gid globalid uuid guid index row object global ogc")
_MEASURES = _vocabulary("type date time status count depth class description desc datum method")
_JOB_KEYS: dict[str, JobKey] = {
    **dict.fromkeys(("process", "processing"), "process_s"),
    **dict.fromkeys(("priority", "priorite"), "priority"),
    **dict.fromkeys(("skip", "skipstages"), "skip"),
    **dict.fromkeys(("earliest", "windowstart", "notbefore"), "earliest_s"),
    **dict.fromkeys(("latest", "windowend", "notafter", "deadline"), "latest_s"),
    **dict.fromkeys(("target",), "target_s"),
    **dict.fromkeys(("maxhold", "maxholding", "maximumhold", "maximumholding", "holdlimit"), "max_hold_s"),
    **dict.fromkeys(("window", "windows"), "windows"),
    **dict.fromkeys(("urgent",), "urgent"),
    **dict.fromkeys(("repeat", "repeatevery", "repeatinterval", "revisit"), "repeat_s"),
}
_FILLERS = {"time", "arrival", "local", "hh", "mm", "hhmm", *UNITS_S} - {"day", "week"}
_MARKS = {
    "min": re.compile("(?<!['\u2032])['\u2032\u2019](?!['\u2032\\w])"),
    "sec": re.compile("\"|''|[\u2033\u201d]|\u2032\u2032"),
}
_UNIT_CELL = re.compile(r".*(?:deg|°|decimal|wgs|unit).*|[(\[]?(?:dd|dms|m|metres|meters|[nsew])[)\]]?|\d+[snd]", re.I)


def axis_of(name: str) -> tuple[str, tuple[str, ...]] | None:
    """`lat`, `lon`, `x` or `y` if the name holds one alone, with the name's other words."""
    found = words(name)
    for axes in (("lat", "lon"), ("x", "y")):
        named = [axis for axis in axes if any(map(_AXES[axis].fullmatch, found))]
        if named:
            others = tuple(word for word in found if not _AXES[named[0]].fullmatch(word))
            glued = re.findall("min|sec", "".join(word for word in found if word not in others))
            marks = [part for part, mark in _MARKS.items() if "°" not in name and mark.search(name)]
            return (named[0], (*others, *glued, *marks)) if len(named) == 1 else None
    return None


def pair_order(name: str) -> str | None:
    """Which of `lat` and `lon` comes first, if the name suits a column that holds both."""
    found = words(name)
    axes = [axis for word in found for axis in ("lat", "lon") if _AXES[axis].fullmatch(word)]
    if len(set(axes)) == 2:
        return axes[0]
    if len(found) <= 3 and not _PAIRS.isdisjoint(found) and (_CODES | _NAMES).isdisjoint(found):
        return "lon" if "lonlat" in found else "lat"
    return None


def _unglued(word: str) -> tuple[str, ...]:
    """`stationid` gives station, id."""
    for i in range(3, len(word) - 1):
        if word[:i] in _SITES and (word[i:] in _CODES or word[i:] in _NAMES):
            return word[:i], word[i:]
    return (word,)


def id_rank(name: str) -> int | None:
    """How well the name suits the sites' ids: 0 is best, None not at all."""
    found = {part for word in words(name) for part in _unglued(word)}
    if not found or found & _MEASURES or axis_of(name):
        return None
    if found & _ROW_NUMBERS:
        return 9
    site, code, named = found & _SITES, found & _CODES, found & _NAMES
    pure = not found - site - code - named
    ranks = (
        found in ({"id"}, {"job"}, {"job", "id"}),
        pure and site and code and "sample" not in found,
        pure and site and not named and not code,
        site and code,
        pure and code,
        pure,
        site and named,
        code - {"no"} and not found & _AREAS,  # NO3 is nitrate
        named or site or any(word.endswith("id") and len(word) <= 4 for word in found),
    )
    return next((rank for rank, fits in enumerate(ranks) if fits), None)


def is_area(name: str) -> bool:
    """Whether it names a group within which sites are often numbered."""
    return not _AREAS.isdisjoint(words(name)) and _MEASURES.isdisjoint(words(name))


def job_key_of(name: str) -> JobKey | None:
    found = words(re.sub(r"[(\[].*", "", name[:200]))
    stem = "".join(word for word in found if word not in _FILLERS and not is_abbreviation(word))
    if stem in ("hold", "holding"):
        return "max_hold_s" if "time" in found and found[0] != "min" else None
    key = _JOB_KEYS.get(stem)
    return None if key in ("priority", "skip") and bracketed(name) else key  # `priority (1 = high)` is not ours


def unit_column_of(name: str) -> JobKey | None:
    """The key whose unit it holds, as `max hold unit` does."""
    *stem, last = words(name) or ("",)
    return job_key_of(" ".join(stem)) if last in ("unit", "units", "uom") else None


def is_named(cell: str, name: str) -> bool:
    return cell == name or (bool(words(name)) and "".join(words(cell)) == "".join(words(name)))


def is_units_row(header: list[str], cells: list[str]) -> bool:
    """Whether the cells under the position's columns hold units, or their names in a second language."""
    if any(plain_float(cell) is not None for cell in cells[1:]):
        return False
    bare = [cell.lower().strip("()[] ") for cell in cells]
    if set(bare) <= {"", "-", "m", "hhmm", "hh:mm", "utc", "units", *UNITS_S} and not (
        cells[0].isalpha() and bare[0] != "units"
    ):
        return True
    below = [cell[:100] for name, cell in zip(header, cells) if axis_of(name)]
    return len(below) >= 2 and all(
        axis_of(cell) or (_UNIT_CELL.fullmatch(cell) and not re.search(r"\d ?(°|deg)", cell)) for cell in below
    )


@dataclass(frozen=True)
class HeaderTest:
    """Tells a header from the titles above it: it names a position."""

    options: SiteFile
    frame: Frame

    @property
    def wanted(self) -> str:
        given = [repr(name) for name in (self.options.lat_column, self.options.lon_column) if name]
        return " and ".join(given) or ("x and y" if self.frame == "local" else "a latitude and a longitude")

    def __call__(self, cells: list[str]) -> bool:
        if given := [name for name in (self.options.lat_column, self.options.lon_column) if name]:
            return all(any(is_named(cell, name) for cell in cells) for name in given)
        axes = {found[0] for cell in cells if (found := axis_of(cell))}
        return axes >= {"lat", "lon"} or axes >= {"x", "y"}

    def heads_pairs(self, cells: list[str], below: list[list[str]]) -> bool:
        """Whether it names a column with both coordinates in each cell, and a row below bears that out."""
        if self.options.lat_column or self.options.lon_column:
            return False
        columns = [i for i, cell in enumerate(cells) if pair_order(cell)]
        return any(is_pair(row[i]) for row in below for i in columns if i < len(row))

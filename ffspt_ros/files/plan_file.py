"""Reads and writes plan JSON."""

import json
import os
from collections.abc import Iterable
from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from ffspt_ros.files.atomic import write_atomically
from ffspt_ros.files.spreadsheet import plain_number
from ffspt_ros.files.text import decode, fault, parse_json, read_bytes
from ffspt_ros.files.versions import FORMAT, check_format
from ffspt_ros.files.yaml_reader import line_of
from ffspt_ros.model import limits
from ffspt_ros.model.plan import Itinerary, Plan, Sortie, Stop
from ffspt_ros.model.record import UNPRINTABLE, FieldError, first_fault, located, quoted

_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan file, atomically. Raises InputError."""
    totals = {key: value for key, value in vars(plan).items() if key not in ("itineraries", "unassigned")}
    head = _json({"format": FORMAT, **totals, "makespan_s": plain_number(plan.makespan_s)})[:-1]
    itineraries = _list(map(_itinerary, plan.itineraries), 2)
    unassigned = _list((_json(vars(entry)) for entry in plan.unassigned), 2)
    write_atomically(path, f'{head},\n "itineraries": {itineraries},\n "unassigned": {unassigned}}}\n')


def _list(items: Iterable[str], indent: int) -> str:
    return "[" + ",".join(f"\n{' ' * indent}{item}" for item in items) + "]"


def _itinerary(itinerary: Itinerary) -> str:
    return f'{{"drone": {_json(itinerary.drone)}, "sorties": {_list(map(_sortie, itinerary.sorties), 4)}}}'


def _sortie(sortie: Sortie) -> str:
    return f'{{"job": {_json(sortie.job)}, "stops": {_list(map(_stop, sortie.stops), 6)}}}'


def _stop(stop: Stop) -> str:
    arrive_s, depart_s = plain_number(stop.arrive_s), plain_number(stop.depart_s)
    return f'{{"place": {_json(stop.place)}, "arrive_s": {arrive_s}, "depart_s": {depart_s}}}'


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan file; fields that it does not know are ignored. Raises InputError."""
    name = os.fspath(path)
    text = decode(name, read_bytes(path, limits.MAX_PLAN_BYTES), [])
    try:
        return _plan(parse_json(name, text))
    except FieldError as error:
        raise fault(name, line_of(text, error.location), located(error.location, str(error))) from None


@cache
def _adapter() -> TypeAdapter[tuple[Plan]]:
    # Pydantic takes a configuration for a plain dataclass only from a type around it.
    return TypeAdapter(tuple[Plan], config=ConfigDict(allow_inf_nan=False))


def _plan(data: Any) -> Plan:
    if not isinstance(data, dict):
        raise FieldError((), "not a plan: it should be a JSON object with format and itineraries")
    check_format(data)
    try:
        (plan,) = _adapter().validate_python([{"method": "unknown", "lower_bound": None, **data}])
    except ValidationError as error:
        first = first_fault(error)
        raise FieldError(first.location[1:], str(first)) from None
    sorties = [sortie for itinerary in plan.itineraries for sortie in itinerary.sorties]
    texts = {plan.method, *(itinerary.drone for itinerary in plan.itineraries)}
    texts.update(sortie.job or "" for sortie in sorties)
    texts.update(stop.place for sortie in sorties for stop in sortie.stops)
    texts.update(text for entry in plan.unassigned for text in (entry.job, entry.reason, entry.detail))
    for text in filter(UNPRINTABLE.search, texts):
        raise FieldError((), f"{quoted(text)} must not hold control characters")
    return plan

"""YAML as plain data in which every scalar is text, so that `007`, `no` and `07:30` stay as they were typed.

It is built from the parser's events, which lets each limit stop the reading at once.
"""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from ffspt_ros.inputs.text import fault
from ffspt_ros.model import limits
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import Location, quoted

_Parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_ID_KEYS = ("id", "base")
_TAGS = {"!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map", "timestamp"))}


def parse_yaml(name: str, text: str) -> Any:
    """Dicts, lists, text and None. An alias shares its anchor's object, so do not change the result in place."""
    text = text.replace("\xa0", " ")  # as web pages and word processors leave
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault(name, f"line {line}", f"holds the control character {control[0]!r}")
    try:
        return _Builder(name, unicodedata.normalize("NFC", text)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(name, text, error) from None
    except UnicodeError:
        raise InputError(f"{name}: not valid YAML: a tag is not UTF-8") from None


def _syntax_error(name: str, text: str, error: yaml.MarkedYAMLError) -> InputError:
    index = error.problem_mark.line if error.problem_mark else 0
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if "\t" in "".join(text.split("\n")[index : index + 1]):
        cause += "; indent with spaces, not tabs"
    return fault(name, f"line {index + 1}", cause)


def line_of(text: str, location: Location) -> str | None:
    """`line N` for a place in a YAML or JSON document, or for the nearest place above it that exists."""
    line = None
    with suppress(yaml.YAMLError, StopIteration, UnicodeError):
        events = yaml.parse(text.replace("\xa0", " "), _Parser)
        node = next(event for event in events if isinstance(event, yaml.NodeEvent))
        for step in location:
            for key, mark, child in _children(node, events):
                if key == step:
                    line, node = f"line {mark.line + 1}", child
                    break
            else:
                break
    return line


def _children(parent: Any, events: Iterator[Any]) -> Iterator[tuple[str | int, Any, Any]]:
    """The key, position and first event of each child of a collection."""
    if not isinstance(parent, yaml.CollectionStartEvent):
        return
    for index, first in enumerate(events):
        if isinstance(first, yaml.CollectionEndEvent):
            return
        in_mapping = isinstance(parent, yaml.MappingStartEvent)
        child = next(events) if in_mapping else first
        yield getattr(first, "value", "") if in_mapping else index, first.start_mark, child
        depth = int(isinstance(child, yaml.CollectionStartEvent))
        while 0 < depth <= limits.MAX_NESTING:
            event = next(events)
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth:
            return


class _Builder:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.next_event = _Parser(text).get_event
        self.anchors: dict[str, tuple[Any, int]] = {}  # each value, and how many values it holds
        self.count = 0

    def refuse(self, event: Any, cause: str) -> InputError:
        return fault(self.name, f"line {event.start_mark.line + 1}", cause)

    def document(self) -> Any:
        documents = []
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, 0)) is not None:
                documents.append(value)
                if len(documents) > 1:
                    raise self.refuse(event, "a second YAML document starts here; a file holds one")
        return documents[0] if documents else None

    def value(self, event: Any, depth: int) -> Any:
        kind, before = type(event), self.count
        self.count += 1
        if kind is yaml.AliasEvent:
            return self.alias(event)
        if before > limits.MAX_YAML_VALUES:
            raise self.refuse(event, f"more values than the limit of {limits.MAX_YAML_VALUES:,}")
        if event.tag is not None and event.tag not in _TAGS:
            raise self.refuse(event, f"the tag {quoted(event.tag)} is not allowed")
        result: Any
        if kind is yaml.ScalarEvent:
            result = event.value
            if len(result) > limits.MAX_VALUE_LENGTH:
                raise self.refuse(event, f"a value is longer than the limit of {limits.MAX_VALUE_LENGTH:,} characters")
            if result in _NULLS and not event.style and not event.tag:
                result = None
        elif depth >= limits.MAX_NESTING:
            raise self.refuse(event, f"nested deeper than the limit of {limits.MAX_NESTING} levels")
        else:
            result = self.mapping(depth + 1) if kind is yaml.MappingStartEvent else self.sequence(depth + 1)
        if event.anchor is not None:
            self.anchors[event.anchor] = result, self.count - before
        return result

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.refuse(event, f"the alias {quoted(event.anchor)} has no complete anchor before it")
        result, count = self.anchors[event.anchor]
        self.count += count - 1
        if self.count > limits.MAX_YAML_VALUES:
            raise self.refuse(event, f"aliases expand to more than the limit of {limits.MAX_YAML_VALUES:,} values")
        return result

    def sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        while type(event := self.next_event()) is not yaml.SequenceEndEvent:
            if len(items) == limits.MAX_JOBS:
                raise self.refuse(
                    event, f"a list is longer than the limit of {limits.MAX_JOBS:,} jobs or other entries"
                )
            items.append(self.value(event, depth))
        return items

    def mapping(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(event := self.next_event()) is not yaml.MappingEndEvent:
            key = self.value(event, depth)
            if not isinstance(key, str):
                raise self.refuse(event, "a key must be plain text")
            if key in entries:
                raise self.refuse(event, f"the key {quoted(key)} is given twice")
            first = self.next_event()
            value = self.value(first, depth)
            if key != "<<":
                if value is None and key in _ID_KEYS:  # a place may be called NULL
                    value = getattr(first, "value", "") or None
                entries[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self.refuse(event, "<< takes a mapping or a list of mappings")
                for inherited in source.items():
                    merged.setdefault(*inherited)
        return merged | entries if merged else entries

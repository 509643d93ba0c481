"""Reads the CSV in which the `mavlink` node logs what was flown."""

import csv
import io

from pydantic import ValidationError

from ffspt_ros.inputs.cells import plain_cell
from ffspt_ros.inputs.text import decode, fault, logged_notes, read_bytes
from ffspt_ros.model.movement import Movement
from ffspt_ros.model.record import first_error


def load_flight_log(path: str) -> list[Movement]:
    """Raises InputError."""
    with logged_notes(path) as notes:
        text = decode(path, read_bytes(path), notes)
    rows = csv.reader(io.StringIO(text))
    header, movements = list(Movement.model_fields), []
    try:
        if next(rows, None) != header:
            raise ValueError(f"not a flight log, which starts with {','.join(header)}")
        for row in rows:
            if row and row != header:  # logs may have been joined
                if len(row) != len(header):
                    raise ValueError(f"it has {len(row)} cells, and not {len(header)}")
                movements.append(Movement.model_validate({k: plain_cell(v) for k, v in zip(header, row) if v}))
    except ValidationError as error:
        raise fault(path, f"line {rows.line_num}", first_error(error)[1]) from None
    except (ValueError, csv.Error) as error:
        raise fault(path, f"line {max(rows.line_num, 1)}", error) from None
    return movements

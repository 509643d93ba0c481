"""Zip archives (xlsx, KMZ and shapefiles), within the limit on their unpacked size."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from ffspt_ros.model import limits
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import quoted

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def opened_archive(name: str, data: bytes) -> Iterator[zipfile.ZipFile]:
    """Whatever a damaged archive or workbook makes its library raise inside the block becomes an InputError."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile yields no more of a member than its stated size.
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise InputError(f"{name}: it unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES >> 20} MiB")
            for member in archive.infolist():
                _check_stated_size(name, archive, member)
            yield archive
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name}: the file is damaged or encrypted: {quoted(str(error))}") from error


def members_ending(archive: zipfile.ZipFile, suffix: str) -> list[str]:
    return [each for each in archive.namelist() if each.lower().endswith(suffix) and "__MACOSX" not in each]


def _check_stated_size(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Read it in pieces: a whole read would unpack an understated member before its checksum fails."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name}: it is packed by a method other than deflate")
    with archive.open(member) as file:
        while file.read(2**20):
            pass

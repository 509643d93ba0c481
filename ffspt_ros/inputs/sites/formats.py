"""Tells a site file's format by its content, and turns it into a table."""

import zipfile

from ffspt_ros.inputs.sites.archive import ZIP_MARKS, members_ending, opened_archive
from ffspt_ros.inputs.sites.delimited import read_delimited
from ffspt_ros.inputs.sites.headers import HeaderTest
from ffspt_ros.inputs.sites.json_sites import read_json
from ffspt_ros.inputs.sites.layers import read_geopackage, read_shapefile
from ffspt_ros.inputs.sites.markup import read_markup
from ffspt_ros.inputs.sites.options import SiteFile
from ffspt_ros.inputs.sites.table import Table
from ffspt_ros.inputs.sites.workbook import read_workbook
from ffspt_ros.inputs.text import check_size, decode, is_json
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.position import Frame
from ffspt_ros.model.record import quoted

_OLE_MARK = b"\xd0\xcf\x11\xe0"
_SHP_MARK = b"\x00\x00\x27\x0a"
_SQLITE_MARK = b"SQLite format 3\x00"


def read_table(data: bytes, options: SiteFile, frame: Frame, notes: list[str]) -> Table:
    name, is_header = options.path, HeaderTest(options, frame)
    check_size(name, len(data))
    if data.startswith(_OLE_MARK):
        raise InputError(f"{name}: an old (.xls) or password-protected workbook; save it as xlsx or CSV")
    if data.startswith(_SHP_MARK):
        raise InputError(f"{name}: this is one part of a shapefile; zip it with its .dbf and .prj")
    if data.startswith(_SQLITE_MARK):
        return read_geopackage(data, options, notes)
    if data.startswith(ZIP_MARKS):
        with opened_archive(name, data) as archive:
            if "[Content_Types].xml" in archive.namelist():
                return read_workbook(name, archive, options.sheet, is_header, notes)
            if members_ending(archive, ".shp"):
                return read_shapefile(archive, options, notes)
            data = _main_kml(name, archive, notes)
    text = decode(name, data, notes, options.encoding)
    if text.lstrip().startswith("<"):
        return read_markup(name, text, notes)
    if is_json(text) or (name.lower().endswith("json") and text.lstrip().startswith("/")):
        return read_json(name, text, notes)
    return read_delimited(name, text, is_header, notes)


def _main_kml(name: str, archive: zipfile.ZipFile, notes: list[str]) -> bytes:
    members = members_ending(archive, ".kml")
    if not members:
        raise InputError(f"{name}: this archive is neither xlsx nor KMZ nor a shapefile; unpack the sites from it")
    main = min(members, key=lambda member: (member.count("/"), member != "doc.kml"))
    if len(members) > 1:
        notes.append(f"of its {len(members)} KML files, only {quoted(main)} was read")
    return archive.read(main)

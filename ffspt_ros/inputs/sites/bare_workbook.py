"""A workbook with only its cells and their number formats.

openpyxl refuses a whole workbook for one font, column width or date of saving that departs from the standard.
Many programs write those, and Excel opens their files.
"""

import io
import re
import zipfile
from xml.etree.ElementTree import tostring

from defusedxml.ElementTree import fromstring

from ffspt_ros.inputs.text import fault
from ffspt_ros.model import limits
from ffspt_ros.model.record import quoted

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
# The namespaces of what Excel calls a Strict Open XML Spreadsheet, and the usual ones.
_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": _MAIN.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_SHEET_START = re.compile(rb"<((?:\w{1,40}:)?)worksheet\b[^<>]*>")
_UNREAD = re.compile("docProps|customXml|xl/(?:calcChain|comments|externalLinks|pivot|revisions)")
_HEAD_BYTES = 10_000


def bare_workbook(name: str, archive: zipfile.ZipFile) -> io.BytesIO:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as bare:
        for member in dict.fromkeys(archive.namelist()):
            if member.endswith((".xml", ".rels")) and not _UNREAD.match(member):
                xml = archive.read(member)
                _check_pieces(name, member, xml)
                with bare.open(member, "w") as file:
                    file.writelines(_kept(member, xml))
    return output


def _check_pieces(name: str, member: str, xml: bytes) -> None:
    """openpyxl holds one row or shared text at a time, and any other part whole, at many times its size."""
    size = limits.MAX_WORKBOOK_PIECE_BYTES
    for start in range(0, len(xml) - size, size // 4):
        if all(xml.find(end, start, start + size) < 0 for end in (b"row>", b"<row ", b"si>")):
            raise fault(name, quoted(member), f"a row or other part is larger than the limit of {size >> 20} MiB")


def _kept(member: str, xml: bytes) -> list[bytes | memoryview]:
    for strict, usual in _STRICT_NAMESPACES.items():
        xml = xml.replace(strict, usual)
    if member == "xl/styles.xml":
        return [_number_formats(xml)]
    if root := _SHEET_START.search(xml, 0, _HEAD_BYTES):
        cells, end = root[1] + b"sheetData", b"</%sworksheet>" % root[1]
        first, last = xml.find(b"<" + cells), xml.rfind(b"</" + cells)
        if 0 <= first < last:
            return [xml[: root.end()], memoryview(xml)[first:last], b"</%s>" % cells, end]
        if re.search(b"<%s ?/>" % cells, xml):
            return [xml[: root.end()], end]
    return [xml]


def _number_formats(xml: bytes) -> bytes:
    styles = fromstring(xml)
    for part in list(styles):
        if part.tag not in (f"{{{_MAIN}}}numFmts", f"{{{_MAIN}}}cellXfs"):
            styles.remove(part)
    for style in styles.iter(f"{{{_MAIN}}}xf"):
        number_format = style.get("numFmtId", "0")
        style.clear()
        style.set("numFmtId", number_format)
    return tostring(styles)

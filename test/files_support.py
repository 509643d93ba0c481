"""What the tests of files, reports and their commands share."""

import io
import re
import zipfile

import openpyxl
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from support import ROOT

from ffspt_ros.inputs.sites.options import SiteFile
from ffspt_ros.inputs.sites.reader import read_sites

FORMAT_1 = ROOT / "test" / "inputs" / "format1"
seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))

CSV = "id,lat,lon\n007,44.5,-63.5\nAnse à Léo,44.525,-63.55\nc,44.55,-63.6\n"
SITES = [("007", (-63.5, 44.5)), ("Anse à Léo", (-63.55, 44.525)), ("c", (-63.6, 44.55))]
FLEET = """\
format: 1
frame: wgs84
aircraft: {speed_mps: 15, battery_wh: 526, cruise_wh_per_km: 15, hover_w: 600, reserve: 0.15}
bases:
- {id: base1, lat: 44.5, lon: -63.51, capacity: 2, process_s: 180}
drones:
- {id: drone1, base: base1}
stages:
- name: lab
  machines:
  - {id: lab1, lat: 44.51, lon: -63.52, process_s: 600}
"""


def read(content, frame="wgs84", near=(), **options):
    data = content.encode() if isinstance(content, str) else content
    return read_sites(data, SiteFile(path="sites", **options), frame=frame, near=near)


def found(content, **options):
    """Each site's id and point."""
    return [(site.id, tuple(round(value, 7) for value in site.point)) for site in read(content, **options).sites]


def written(folder, name, text):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(output := io.BytesIO())
    return output.getvalue()


def zipped(members):
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def kml(sites=SITES, declaration=""):
    marks = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>\n"
        for name, (lon, lat) in sites
    )
    return f'{declaration}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{marks}</Document></kml>'


@st.composite
def mutations(draw, texts):
    """One of the texts, with a few of its words, numbers or marks replaced."""
    tokens = re.findall(r"[\w.]+|\W", draw(st.sampled_from(list(texts))))
    others = [
        "",
        "0",
        "-1",
        "1e999",
        "NaN",
        "null",
        "[]",
        "{}",
        "[[1]]",
        "true",
        '"',
        "\n",
        ",",
        "é",
        "9" * 30,
        *tokens,
    ]
    for _ in range(draw(st.integers(1, 3))):
        tokens[draw(st.integers(0, len(tokens) - 1))] = draw(st.sampled_from(others))
    return "".join(tokens)

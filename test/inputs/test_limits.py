"""Each limit is passed for real, in a process with a cap on its memory and processor time."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from files_support import FLEET, xlsx, zipped

from ffspt_ros.model import limits

CAPPED = """
import json, resource, sys
from ffspt_ros import InputError, load_mission, load_plan
from ffspt_ros.inputs.sites.options import SiteFile
from ffspt_ros.inputs.sites.reader import load_sites

resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
messages = {}
for path in sys.argv[1:]:
    load = {"yaml": load_mission, "plan": load_plan}.get(path[-4:], lambda path: load_sites(SiteFile(path=path)))
    try:
        load(path)
    except InputError as error:
        messages[path] = str(error)
print(json.dumps(messages))
"""


def many(key, entry, count):
    return f"{key}:\n" + "".join(f"- {entry.replace('#', str(i))}\n" for i in range(count + 1))


def with_sheet(rows):
    """A workbook with these rows of XML below its header."""
    with zipfile.ZipFile(io.BytesIO(xlsx(Sites=[["id", "lat", "lon"]]))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped({**members, sheet: members[sheet].replace(b"</sheetData>", rows.encode() + b"</sheetData>")})


def stating(size, data):
    """An archive of one member, with another unpacked size in its directory."""
    at = data.index(b"PK\x01\x02") + 24
    return data[:at] + size.to_bytes(4, "little") + data[at + 4 :]


HEAD = FLEET[: FLEET.index("bases:")]
BASES = FLEET[: FLEET.index("drones:")]
DOUBLINGS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
# Each file's name: what makes its content (or its size), and the refusal.
CASES = {
    "large.yaml": (limits.MAX_FILE_BYTES + 1, "limit of 64 MiB"),
    "large.csv": (limits.MAX_FILE_BYTES + 1, "limit of 64 MiB"),
    "large.plan": (limits.MAX_PLAN_BYTES + 1, "limit of 256 MiB"),
    "deep.yaml": (lambda: "- " * 10**6, "limit of 64 levels"),
    "deep-flow.yaml": (lambda: "[" * 10**6, "nest"),
    "deep.kml": (lambda: "<kml>" + "<a>" * 10**6, "limit of 64 levels"),
    "deep.geojson": (lambda: "[" * 10**6, "nested too deeply"),
    "deep.plan": (lambda: '{"a":' * 10**6, "nested too deeply"),
    "lists.geojson": (lambda: "[" + "[]," * limits.MAX_JSON_CONTAINERS + "[]]", "limit of 5,000,000"),
    "aliases.yaml": (lambda: DOUBLINGS, "aliases expand to more than the limit"),
    "value.yaml": (lambda: "name: " + "a" * 10**6, "limit of 10,000 characters"),
    "jobs.yaml": (lambda: FLEET + many("jobs", "a", limits.MAX_JOBS), "limit of 200,000 jobs"),
    "drones.yaml": (lambda: BASES + many("drones", "{id: d#, base: b}", limits.MAX_DRONES), "drones: .*limit of 5,000"),
    "bases.yaml": (lambda: HEAD + many("bases", "{id: b#}", limits.MAX_STATIONS), "bases: .*limit of 2,000"),
    "stages.yaml": (lambda: FLEET + "- {name: s, machines: [{id: m}]}\n" * 16, "stages: .*limit of 16"),
    "spans.yaml": (lambda: FLEET.replace("180}", f"1, closed: {[[0, 1]] * 1001}}}"), "closed: .*limit of 1,000"),
    "horizon.yaml": (lambda: FLEET.replace("180}", "1e9}"), "process_s: should be less than or equal to 31622400"),
    "jobs.csv": (lambda: "lat,lon\n" + "1,1\n" * (limits.MAX_JOBS + 1), "limit of 200,000 jobs"),
    "lines.csv": (lambda: "lat,lon" + "\n" * 10**7, "limit of 1,048,576"),
    "columns.csv": (lambda: "lat,lon" + ",a" * 10**5 + "\n1,1", "columns than the limit of 2,000"),
    "cells.csv": (lambda: "lat,lon" + ",a" * 1990 + "\n1,1" * 20_000, "cells than the limit"),
    "cell.csv": (lambda: "lat,lon\n" + "1" * 10**6, "longer than the limit"),
    "unpacked.kmz": (lambda: stating(2**31, zipped({"doc.kml": "<kml/>"})), "unpacks to more than the limit"),
    "understated.kmz": (lambda: stating(10, zipped({"doc.kml": " " * 10**7})), "damaged"),
    "rows.xlsx": (lambda: with_sheet('<row r="2000000000"/>'), "limit of 1,048,576 rows"),
    "row.xlsx": (lambda: with_sheet("<row>" + "<c/>" * 3 * 10**6 + "</row>"), "larger than the limit of 8 MiB"),
    "entities.kml": (lambda: '<!DOCTYPE k [<!ENTITY a "aa">]><kml>&a;</kml>', "declarations are not allowed"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        with open(folder / name, "wb") as file:
            if isinstance(content, int):
                file.truncate(content)
            else:
                file.write(data.encode() if isinstance(data := content(), str) else data)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    result = subprocess.run([sys.executable, "-c", CAPPED, *CASES], cwd=folder, env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return json.loads(result.stdout)


def test_each_limit_is_refused_by_name(refusals):
    wrong = {
        name: refusals.get(name) for name, (_, cause) in CASES.items() if not re.search(cause, refusals.get(name, ""))
    }
    assert wrong == {}

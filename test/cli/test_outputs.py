"""ffspt report and ffspt export."""

import csv
import json
import shutil
from datetime import datetime
from html.parser import HTMLParser

import openpyxl
import pytest
from files_support import FORMAT_1, written
from shapely.geometry import shape
from support import example, place, two_bottles

from ffspt_ros import load_plan, plan, save_plan
from ffspt_ros.cli.main import main

FORMULA, SCRIPT, PATH = "=1+1", "<script>a($\\x$)</script>", "../a/b"


@pytest.fixture
def ffspt(tmp_path, monkeypatch):
    """Runs a command on mission.yaml and plan.json: at first the format 1 pair, with awkward ids."""
    monkeypatch.chdir(shutil.copytree(FORMAT_1, tmp_path / "work"))
    for name, quote in (("mission.yaml", json.dumps), ("plan.json", lambda text: json.dumps(text)[1:-1])):
        text = (FORMAT_1 / name).read_text(encoding="utf-8")
        for old, new in (("007", FORMULA), ("far", SCRIPT), ("drone2", "<b>$\\x$"), ("lab1", PATH), ("west", "a/b")):
            text = text.replace(old, quote(new))
        written(tmp_path / "work", name, text)
    return lambda command, *words: main([command, "mission.yaml", "plan.json", *words])


def use(mission):
    with open("mission.yaml", "w") as file:
        file.write(mission.model_dump_json())
    save_plan(plan(mission, method="greedy"), "plan.json")


def rows_of(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_plan_that_fails_the_check_is_refused(ffspt, tmp_path, capsys):
    path = tmp_path / "work" / "plan.json"
    path.write_bytes(path.read_bytes().replace(b"3720", b"3660"))
    assert ffspt("report", "--output", "out.html") == ffspt("export", "--output", "out.csv") == 1
    assert "FAILS" in capsys.readouterr().err and not list(path.parent.glob("out*"))


def test_the_schedule_has_every_stop_in_clock_time(ffspt):
    assert ffspt("export", "--format", "csv", "--output", "out.csv") == 0
    rows = rows_of("out.csv")
    (site,) = (row for row in rows if row["place"] == f"'{FORMULA}")
    assert len(rows) == 12 and (site["arrive"], site["lon"]) == ("2026-06-01 07:00:00-03:00", "-63.55")


def test_each_lab_gets_its_samples_in_order(ffspt, tmp_path):
    assert ffspt("export", "--format", "manifest", "--output", "labs") == 0
    (manifest,) = (tmp_path / "work" / "labs").iterdir()
    samples = [(row["lab"], row["job"], row["arrive_s"], row["held_s"]) for row in rows_of(manifest)]
    assert samples == [(PATH, "Anse-à-Léo", "660", "360"), (PATH, f"'{FORMULA}", "3900", "180")]


def test_the_workbook_holds_no_formula(ffspt):
    assert ffspt("export", "--output", "out.xlsx") == 0
    book = openpyxl.load_workbook("out.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert book.sheetnames == ["Schedule", "Unassigned", "___a_b"] and "f" not in {cell.data_type for cell in cells}
    assert {FORMULA, SCRIPT, datetime(2026, 6, 1, 7)} <= {cell.value for cell in cells}


def test_geojson_has_longitude_first(ffspt, capsys):
    assert ffspt("export", "--format", "geojson") == 0
    features = json.loads(capsys.readouterr().out)["features"]
    (route,) = (each["geometry"] for each in features if each["properties"].get("job") == "a/b")
    assert route == {"type": "LineString", "coordinates": [[-63.5, 44.5], [-63.82, 44.51], [-63.8, 44.5]]}
    assert [each["properties"]["id"] for each in features if each["properties"].get("served") is False] == [SCRIPT]


def test_a_route_is_cut_at_the_date_line(ffspt, capsys):
    bases, jobs = [{"id": "base1", "lat": 10, "lon": 179.99}], [{"id": "s", "lat": 10.02, "lon": -179.99}]
    use(example(frame="wgs84", bases=bases, jobs=jobs, stages=[]))
    assert ffspt("export", "--format", "geojson") == 0
    parts = json.loads(capsys.readouterr().out)["features"][-1]["geometry"]["coordinates"]
    assert len(parts) == 3 and parts[0][-1] == pytest.approx([180, 10.01]) and parts[1][0][0] == -180


def test_a_qgroundcontrol_file_for_each_take_off(ffspt, tmp_path, capsys):
    assert ffspt("export", "--format", "qgc", "--output", "qgc", "--altitude", "40") == 0
    folder = tmp_path / "work" / "qgc"
    assert {path.suffix for path in folder.iterdir()} == {".plan"} and "take no sample" in capsys.readouterr().err
    document, after = (json.loads((folder / f"drone1-002-_1_1{part}.plan").read_text()) for part in ("", "_2"))
    items = document["mission"]["items"]
    # Speed, take off, speed, site, hold, lab, charger, land. Then from the charger to the base.
    assert [item["command"] for item in items] == [178, 22, 178, 16, 16, 16, 16, 21]
    assert [item["command"] for item in after["mission"]["items"]] == [178, 22, 178, 16, 21]
    assert items[4]["params"] == [120, 0, 0, None, 44.53, -63.55, 40]
    assert [item["doJumpId"] for item in items] == list(range(1, 9))
    assert (document["fileType"], document["mission"]["plannedHomePosition"][:2]) == ("Plan", [44.5, -63.5])
    count = len(list(folder.iterdir()))

    use(example())
    assert ffspt("export", "--format", "qgc", "--output", "qgc") == 2
    assert ffspt("export", "--format", "qgc", "--output", "qgc", "--origin", "44,-63") == 0
    err = capsys.readouterr().err
    assert "--origin" in err and f"{count} in qgc are not of this plan" in err


def test_no_output_replaces_an_input(ffspt):
    assert ffspt("export", "--output", "plan.json") == 2 and load_plan("plan.json").served == 3


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        self.texts.append(text)


def test_the_page_is_self_contained_and_ids_stay_text(ffspt, tmp_path):
    assert ffspt("report", "--output", "out.html") == 0
    page = Page(tmp_path / "work" / "out.html")
    assert page.tags.count("svg") == 4 and "script" not in page.tags and page.tags.count("b") == 1
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert {SCRIPT, "<b>$\\x$", "out_of_range", "Bottleneck:", "3 of 4"} <= set(page.texts)


@pytest.mark.parametrize(("name", "mark"), [("out.png", b"\x89PNG"), ("out.PDF", b"%PDF")])
def test_pictures(ffspt, tmp_path, name, mark):
    assert ffspt("report", "--output", name) == 0 and (tmp_path / "work" / name).read_bytes().startswith(mark)


def test_regions_far_apart_get_close_ups(ffspt, tmp_path):
    bases = [place(f"base{i}", 1e6 * i, 0) for i in range(4)]
    drones = [{"id": f"drone{i}", "base": f"base{i}"} for i in range(4)]
    use(example(bases=bases, drones=drones, stages=[], jobs=[place(f"s{i}", 1e6 * i, 900) for i in range(4)]))
    assert ffspt("report", "--output", "out.html") == 0
    assert {f"Around base{i} (sites: 1)" for i in range(4)} <= set(Page(tmp_path / "work" / "out.html").texts)


def test_a_plan_with_nothing_flown_has_a_report(ffspt, tmp_path):
    use(example(drones=[], stages=[], jobs=[place("s1", 0, 0)]))
    assert ffspt("report", "--output", "out.png") == ffspt("report", "--output", "out.html") == 0
    assert "no_drone" in Page(tmp_path / "work" / "out.html").texts


def round_a_zone():
    return two_bottles(no_fly=[{"id": SCRIPT, "x": 0, "y": 2000, "radius_m": 100}], hours=[["00:10", "09:00"]])


def test_each_bottle_has_a_row_in_the_manifest_and_each_corner_is_in_the_schedule(ffspt):
    use(round_a_zone())
    assert (
        ffspt("export", "--format", "manifest", "--output", "labs.csv") == ffspt("export", "--output", "all.csv") == 0
    )
    samples, stops = rows_of("labs.csv"), rows_of("all.csv")

    assert [(row["job"], row["bottle"]) for row in samples] == [(row["place"], row["bottle"]) for row in stops[1:3]]
    assert [row["bottle"] for row in samples] == ["1", "2"] and float(samples[0]["held_s"]) > float(
        samples[1]["held_s"]
    )
    assert [row["altitude_m"] for row in stops] == ["", "50", "50", "50", "50"]
    assert all(abs(float(corner.split()[0])) > 100 for corner in stops[1]["via"].strip("'").split(";"))
    assert float(stops[-1]["battery_pct"]) == pytest.approx(100 - load_plan("plan.json").energy_wh / 5.26, abs=0.06)


def test_geojson_has_the_zone_and_a_line_that_goes_round_it(ffspt):
    use(round_a_zone())
    assert ffspt("export", "--origin=44,-63", "--output", "plan.geojson") == 0
    with open("plan.geojson") as file:
        shapes = {each["properties"]["kind"]: shape(each["geometry"]) for each in json.load(file)["features"]}

    assert shapes["no_fly"].is_valid and shapes["no_fly"].exterior.is_ccw
    assert 50 < 111_000 * shapes["sortie"].distance(shapes["no_fly"]) < 90


def test_the_report_draws_the_sky(ffspt):
    use(round_a_zone().replace(forecast_ends_s=60))
    assert ffspt("report", "--output", "report.html") == 0
    with open("report.html", encoding="utf-8") as file:
        page = file.read()
    for words in ("no-fly zone", "wind 8.0 m/s from 0°", "off shift", "outlasts the forecast"):
        assert words in page

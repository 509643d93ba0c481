"""ffspt sites and ffspt init, and the site flags of the other commands."""

import csv

import pytest
from files_support import CSV, FLEET, written
from support import shared

from ffspt_ros import load_plan
from ffspt_ros.cli.main import main


def ffspt(*words):
    return main([str(word) for word in words])


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("NS_MWQM_Sites_Classification_Final_2019.xlsx", 1252),
        ("QCStation.kml", 3960),
        ("Shellfish_Sites_Mollusques_NB.csv", 1990),
    ],
)
def test_agencies_files_as_published(capsys, name, count):
    assert ffspt("sites", shared(f"sites/{name}")) == 0
    header, *rows = csv.reader(capsys.readouterr().out.splitlines())
    assert header[:3] == ["id", "lat", "lon"] and len({row[0] for row in rows}) == len(rows) == count


def test_an_agencys_file_with_metres_in_one_row(capsys):
    path = shared("sites/MaineDMR_Public_Health__2018_P90_Scores.csv")
    assert ffspt("sites", path) == 2
    out, err = capsys.readouterr()
    assert out == "" and "line 833" in err and "projected metres" in err
    assert ffspt("sites", path, "--skip-bad-rows") == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 1 + 1259 and "skipped line 833" in err


def test_what_sites_prints_is_safe_and_reads_back_the_same(tmp_path, capsys):
    path = written(tmp_path, "s.csv", "Site,Lat,Long,Process (min),Earliest\n=1+1,44 30 N,63 30 W,2,7:30 am")
    for _ in range(2):
        assert ffspt("sites", path) == 0
        out = capsys.readouterr().out
        assert out == "id,lat,lon,process_s,earliest_s\n'=1+1,44.5,-63.5,120,07:30:00\n"
        path = written(tmp_path, "again.csv", out)


def test_init_then_plan_and_init_keeps_edits_and_inputs(tmp_path):
    sites, mission = written(tmp_path, "s.csv", CSV), tmp_path / "m.yaml"
    assert ffspt("init", sites, "--output", mission) == 0
    assert ffspt("plan", mission, "--method", "greedy", "--output", tmp_path / "p.json") == 0
    assert load_plan(tmp_path / "p.json").served == 3
    mission.write_text("# edited")
    assert ffspt("init", sites, "--output", mission) == 2 and mission.read_text() == "# edited"
    assert ffspt("init", sites, "--output", mission, "--force") == 0 and "jobs:" in mission.read_text("utf-8")
    assert ffspt("init", sites, "--output", sites, "--force") == 2 and sites.read_text("utf-8") == CSV


def test_plan_takes_the_site_flags(tmp_path, capsys):
    plan = ["plan", written(tmp_path, "m.yaml", FLEET), "--method", "greedy"]
    sites = written(tmp_path, "s.csv", CSV + "d,0,0")
    assert ffspt(*plan, "--jobs", sites) == 2
    assert ffspt(*plan, "--jobs", sites, "--column", "rank=x") == 2
    assert ffspt(*plan, "--jobs", sites, "--skip-bad-rows") == 0 and "3 of 3 served" in capsys.readouterr().out
    written(tmp_path, "m.yaml", FLEET + "jobs_file: s.csv")
    assert (ffspt(*plan), ffspt(*plan, "--skip-bad-rows")) == (2, 0)

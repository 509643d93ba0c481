"""ffspt check, against another forecast."""

import pytest
from support import two_bottles

from ffspt_ros import plan, save_plan
from ffspt_ros.cli.main import main


@pytest.fixture
def check_in(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mission = two_bottles(start="2026-06-01T09:00Z")
    (tmp_path / "mission.yaml").write_text(mission.model_dump_json())
    save_plan(plan(mission, method="greedy"), "plan.json")

    def run(*hours):
        rows = (f"2026-06-01T{9 + i:02d}:00Z,{mps},{deg}\n" for i, (mps, deg) in enumerate(hours))
        (tmp_path / "other.csv").write_text("time_utc,wind_mps,wind_from_deg\n" + "".join(rows))
        return main(["check", "mission.yaml", "plan.json", "--weather", "other.csv"]), capsys.readouterr().out

    return run


def test_a_sortie_that_would_only_be_faster_holds(check_in):
    status, words = check_in((0, 0), (30, 0))
    assert status == 0 and "every sortie holds" in words


@pytest.mark.parametrize(("wind", "rule"), [((11, 0), "weather"), ((9.4, 0), "energy"), ((8, 270), "flight_time")])
def test_one_that_would_not_hold_is_named_with_the_cause(check_in, wind, rule):
    status, words = check_in(wind, (0, 0))
    assert status == 1 and "drone1, sortie 1 (s1, s2)" in words and f"  {rule}: " in words and "1 of 1" in words

import yaml
from support import example, place

from ffspt_ros.cli.main import main


def saved(tmp_path, mission):
    path = tmp_path / "mission.yaml"
    path.write_text(yaml.safe_dump(mission.model_dump(mode="json", exclude_none=True)))
    return str(path)


def test_it_names_the_limit_each_place_and_the_missing_battery(tmp_path, capsys):
    jobs = [place("s1", 0, 4500, latest_s=300), place("s2", 0, 4500, latest_s=300), place("far", 0, 20_000)]
    assert main(["advise", saved(tmp_path, example(stages=[], jobs=jobs)), "--time-limit", "200"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Drones limit the plan most: one more drone at base1 serves 1 job more and costs 46.8." in lines
    assert any(line.startswith("pad base1") and line.endswith("no saving found") for line in lines)
    assert "far 152.9 Wh 705.9 Wh" in lines


def test_a_bad_time_limit_is_refused(tmp_path, capsys):
    assert main(["advise", saved(tmp_path, example()), "--time-limit", "-1"]) == 2
    assert "time_limit_s" in capsys.readouterr().err

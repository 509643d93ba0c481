import json

import pytest
from files_support import FORMAT_1, written

from ffspt_ros import InputError, check, load_mission, load_plan, save_plan
from ffspt_ros.outputs.atomic import write_atomically

TEXT = (FORMAT_1 / "plan.json").read_text(encoding="utf-8")


def test_a_format_1_plan_opens_and_passes_for_ever():
    plan = load_plan(FORMAT_1 / "plan.json")
    assert (plan.served, plan.makespan_s, plan.unassigned[0].reason) == (3, 5580, "out_of_range")
    assert check(load_mission(FORMAT_1 / "mission.yaml"), plan) == []


def test_a_saved_plan_has_one_stop_to_a_line_and_reads_back(tmp_path):
    plan = load_plan(FORMAT_1 / "plan.json")
    save_plan(plan, tmp_path / "p.json")
    text = (tmp_path / "p.json").read_text(encoding="utf-8")
    assert load_plan(tmp_path / "p.json") == plan and json.loads(text)["format"] == 1
    assert max(line.count('"place"') for line in text.splitlines()) == 1


def test_added_fields_are_ignored(tmp_path):
    text = TEXT.replace('{"', '{"added": [1], "')
    assert load_plan(written(tmp_path, "p.json", text)) == load_plan(FORMAT_1 / "plan.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "line 1: format: format 2 is newer"),
        ('"format": 1,', "", "format: this key is required"),
        ('"format": 1', '"format": true', "format: should be 1"),
        (": 3720", ": NaN", r"line 11: itineraries\[0\].sorties\[1\].stops\[1\].depart_s: should be a finite number"),
        (', "depart_s": 3720', "", "line 11: .*depart_s: this key is required"),
        (": 3720}", ": 3720", "line 12: not valid JSON"),
        ('"drone2"', "2", "line 15: .*drone: should be text"),
        ('"drone2"', '"\\u001b[2J"', "control characters"),
        (TEXT, "[]", "not a plan"),
    ],
    ids=range(9),
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"p\.json: .*{message}"):
        load_plan(written(tmp_path, "p.json", TEXT.replace(old, new)))


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = written(tmp_path, "p.json", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="cannot write: No space left"):
        write_atomically(path, "new")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"

"""ffspt plan and ffspt check, as a user runs them."""

import json
import os
import pty
import signal
import subprocess
import sys

from support import ROOT, example

from benchmarks.scale import written
from ffspt_ros import check, load_mission, load_plan
from ffspt_ros.cli.main import main


def test_a_plan_passes_the_check_until_it_is_tampered_with(tmp_path, capsys):
    mission, output = str(written(example(), tmp_path)), tmp_path / "plan.json"
    assert main(["plan", mission, "--output", str(output)]) == 0
    assert "100.5 (gap 0.00%)" in capsys.readouterr().out
    assert main(["check", mission, str(output)]) == 0

    keys = json.loads(output.read_text())
    keys["itineraries"][0]["sorties"][0]["stops"][2].update(arrive_s=600, depart_s=600)
    output.write_text(json.dumps(keys))
    assert main(["check", mission, str(output)]) == 1
    assert "lab1" in capsys.readouterr().out


def test_bad_input_exits_2_before_any_planning(tmp_path, capsys):
    mission = written(example(), tmp_path)
    text = mission.read_text()
    for arguments, named in (
        ([str(tmp_path / "absent.yaml")], "absent.yaml"),
        ([str(mission), "--time-limit", "-1"], "time_limit_s"),
        ([str(mission), "--output", str(mission)], mission.name),
        ([str(mission), "--output", str(tmp_path / "absent" / "plan.json")], "plan.json"),
    ):
        assert main(["plan", *arguments]) == 2
        assert named in capsys.readouterr().err
    assert mission.read_text() == text


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    mission, output = ROOT / "config" / "demo.yaml", tmp_path / "plan.json"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "ffspt_ros", "plan", mission, "--time-limit", "3000", "--output", output]
    process = subprocess.Popen(command, stderr=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    try:
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(screen)
    plan = load_plan(output)
    assert (plan.served, check(load_mission(mission), plan)) == (100, [])

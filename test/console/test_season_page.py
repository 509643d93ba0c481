"""The season's controls in headless Chromium, against the real scheduler and loopback fleet."""

import csv
import json
import re

from console_support import cell, commit, confirm, download, expect, open_tab, press, preview, row, select
from support import example, place

from benchmarks.browser import running

HOUR = re.compile(r"\d\d:\d\d")


def write_mission(folder):
    """`slow` is so far that its drone is under way until it is sent home, and `late` cannot leave today."""
    mission = example(
        start="2026-06-01T08:00:00-03:00",
        time_zone="America/Halifax",
        aircraft={"speed_mps": 15, "battery_wh": 5000, "cruise_wh_per_km": 15, "hover_w": 1, "bottles": 2},
        weather=[{"wind_mps": 4, "wind_from_deg": 225}],
        no_fly=[{"id": "colony", "x": 100, "y": 1100, "radius_m": 300}],
        bases=[place("base1", 100, 100, 60, capacity=3)],
        drones=[{"id": f"drone{n}", "base": "base1"} for n in (1, 2, 3)],
        stages=[{"name": "lab", "machines": [place("lab1", 900, 100, 60, capacity=3)]}],
        jobs=[
            place("quick", 900, 600, 60, max_hold_s=3600, repeat_s=3e6),
            place("slow", 100, -45_000, 60),
            place("late", 1500, 900, 60, earliest_s=400_000),
            place("unwanted", 1500, 1500, 60),
        ],
    )
    (folder / "mission.yaml").write_text(json.dumps(mission.model_dump(mode="json", exclude_none=True)))
    return folder / "mission.yaml"


def test_the_controls_of_a_season(page, tmp_path):
    """One fleet serves every step, as starting it takes longer than they do."""
    mission = write_mission(tmp_path)
    with running(tmp_path / "up.log", "ffspt_ros", "up", mission, "--speed", 60, "--state-dir", tmp_path / "state"):
        open_tab(page, "Jobs")
        cancel_a_waiting_job(page)
        edit_a_waiting_job(page)
        preview(page)
        commit(page)
        see_the_clock_the_cost_and_the_sky(page)
        send_home(page)
        edit_and_make_urgent(page)
        sample_again_and_download(page)
        stop_repeating(page)


def cancel_a_waiting_job(page):
    expect(cell(page, "unwanted", "state")).to_have_text("waiting")
    press(select(page, "unwanted"), "Cancel job")
    confirm(page, "Cancel job")
    expect(page.locator(".drafts")).to_contain_text("3 jobs of the mission file are waiting")
    expect(row(page, "unwanted").filter(has_text="waiting")).to_have_count(0)


def edit_a_waiting_job(page):
    press(select(page, "late"), "Edit")
    page.get_by_label("Not before").fill("2026-06-06 09:00")
    confirm(page, "Save and replan")
    expect(cell(page, "late", "window")).to_have_text("from 6 Jun 09:00")
    expect(cell(page, "late", "state")).to_have_text("waiting")


def see_the_clock_the_cost_and_the_sky(page):
    expect(page.locator(".top .figure").first).to_contain_text("Mon 1 Jun, ADT")
    expect(page.locator(".parts")).to_have_text(re.compile(r"time: .* h .*energy: .* kWh"))
    expect(page.locator(".zone-name")).to_have_text("colony")
    expect(page.locator(".weather")).to_contain_text("4 m/s from SW")
    expect(cell(page, "slow", "expected")).to_have_text(HOUR)
    open_tab(page, "Drones")
    expect(cell(page, "drone1", "last heard")).to_contain_text(HOUR)
    open_tab(page, "Jobs")


def send_home(page):
    expect(cell(page, "slow", "state")).to_have_text("active")
    drone = cell(page, "slow", "drone").text_content()
    open_tab(page, "Drones")
    press(row(page, drone), "Send home")
    confirm(page, "Send home")
    expect(cell(page, drone, "state")).to_have_text("out of service")
    expect(cell(page, drone, "position")).to_have_text("base1")
    open_tab(page, "Jobs")


def edit_and_make_urgent(page):
    press(select(page, "late"), "Edit")
    page.get_by_label("Not before").fill("2026-06-07 09:00")
    confirm(page, "Save and replan")
    expect(cell(page, "late", "window")).to_have_text("from 7 Jun 09:00")
    expect(cell(page, "late", "expected")).to_contain_text("7 Jun")
    press(page, "Make urgent")
    confirm(page, "Make urgent")
    expect(cell(page, "late", "priority")).to_have_text("urgent")


def sample_again_and_download(page):
    expect(cell(page, "quick", "state")).to_have_text("done")
    press(select(page, "quick"), "Sample again")
    preview(page)
    commit(page)
    open_tab(page, "Samples")
    expect(page.locator("tbody .pill")).to_have_text(["in time", "in time"])
    for name in ("Manifest", "Whole history"):
        records = csv.DictReader(download(page, name)[1].splitlines())
        assert [(r["job"], r["lab"], r["bottle"], r["sampled"][:10]) for r in records] == [
            ("quick", "lab1", "1", "2026-06-01")
        ] * 2


def stop_repeating(page):
    open_tab(page, "Jobs")
    press(select(page, "quick"), "Stop repeating")
    confirm(page, "Cancel job")
    expect(cell(page, "quick", "state")).to_have_text("cancelled")

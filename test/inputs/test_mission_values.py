import pytest
from files_support import FLEET, written

from ffspt_ros import InputError, load_mission

STARTED = FLEET + "start: 2026-06-01 06:00\ntime_zone: America/Halifax\n"


@pytest.fixture
def load(tmp_path):
    return lambda text: load_mission(written(tmp_path, "m.yaml", STARTED + text))


def test_the_weather_in_force_at_the_start_holds_from_second_0(load):
    spells = [f"{{from_s: '{hour}:00', wind_mps: {hour}, wind_from_deg: 0}}" for hour in (4, 5, 13)]

    weather = load(f"weather: [{', '.join(spells)}]").weather

    assert [(spell.from_s, spell.wind_mps) for spell in weather] == [(0, 5), (25_200, 13)]


def test_windows_and_hours_take_clock_times_also_in_the_defaults(load):
    mission = load(
        "hours: [[8 am, '24:00']]\n"
        "job_defaults: {windows: [['05:00', '07:00'], [7200, 3 h]], repeat_s: 30 days, urgent: true}\n"
        "jobs: [{id: a, lat: 44 30 N, lon: -63.5, process_s: 2 min, max_hold_s: 12.345}]"
    )

    (job,) = mission.jobs
    assert mission.hours == ((28_800, 86_400),)
    assert (job.windows, job.repeat_s, job.urgent) == (((0, 3600), (7200, 10_800)), 30 * 86_400, True)
    assert (job.lat, job.process_s, job.max_hold_s) == (44.5, 120, 12.345)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job_defaults: {process_s: 1.800}", "job_defaults.process_s: .*thousands or decimals"),
        ("job_defaults: {latest_s: 0830}", "seconds or a clock time"),
        ("job_defaults: {windows: [['04:00', '05:00']]}", r"windows\[0\]: .*before the mission's start"),
        ("hours: [[8, 17]]", r"hours\[0\]: .*write HH:MM"),
        ("hours: ['08:00', '17:00']", "list of pairs"),
        ("weather: [{from_s: '05:00', wind_mps: 0}, {from_s: '01:00', wind_mps: 0}]", r"weather\[1\].from_s: .*later"),
    ],
)
def test_a_doubtful_value_is_refused(load, text, message):
    with pytest.raises(InputError, match=f"line 14: .*{message}"):
        load(text)

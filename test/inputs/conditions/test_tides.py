import json

import pytest
from files_support import FLEET, mutations, seeded, written
from hypothesis import given, settings

from ffspt_ros import InputError, load_mission

MISSION = FLEET + "start: 2026-06-01 06:00\ntime_zone: America/Halifax\n"
TIDE = "{file: t.csv, at: low, before_s: 1 h, after_s: 1800}"
WATERS = [(6, 0.3, "L"), (12, 1.9, "H"), (18, 0.4, "L")]
LOWS = ((0, 1800), (39_600, 45_000))
FORMS = {
    "NOAA JSON": json.dumps(
        {"predictions": [{"t": f"2026-06-01 {h:02}:00", "v": str(m), "type": k} for h, m, k in WATERS]}
    ),
    "NOAA CSV": "Date Time, Prediction, Type\n" + "".join(f"2026-06-01 {h:02}:00,{m},{k}\n" for h, m, k in WATERS),
    "NOAA text": "Time Zone: GMT\n\nDate \t\tDay\tTime\tPred(Ft)\tPred(cm)\tHigh/Low\n"
    + "".join(f"2026/06/01\tMon\t{h + 3:02}:00\t{m}\t\t9\t\t\t{k}\n" for h, m, k in WATERS),
    "CHS JSON": json.dumps(
        [{"eventDate": f"2026-06-01T{h + 3:02}:00:00Z", "value": m, "timeSeriesId": "a"} for h, m, _ in WATERS]
    ),
    "CHS CSV": "Date and time (AST),Metres\n" + "".join(f"2026-06-01T{h - 1:02}:00:00,{m}\n" for h, m, _ in WATERS),
}


@pytest.fixture
def load(tmp_path):
    def windows(table, *jobs):
        written(tmp_path, "t.csv", table)
        listed = ", ".join(f"{{id: j{i}, lat: 44.5, lon: -63.5, {keys}}}" for i, keys in enumerate(jobs or [""]))
        text = f"{MISSION}job_defaults: {{tide: {TIDE}}}\njobs: [{listed}]"
        return [job.windows for job in load_mission(written(tmp_path, "m.yaml", text)).jobs]

    return windows


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_windows(load, form):
    assert load(FORMS[form]) == [LOWS]


def test_a_job_may_have_its_own_tide_or_none_and_its_windows_hold_too(load):
    jobs = (f"tide: {TIDE.replace('low', 'high')}", "tide: null", "windows: [[600, '17:30']]")
    assert load(FORMS["CHS CSV"], *jobs) == [((18_000, 23_400),), (), ((600, 1800), (39_600, 41_400))]


@pytest.mark.parametrize(
    ("table", "job", "message"),
    [
        (FORMS["NOAA CSV"].replace("2026", "2025"), "", "has no low water for a start at 2026"),
        (FORMS["NOAA CSV"], "windows: [[2000, 3000]]", "none of its windows meets the tide"),
        (FORMS["CHS CSV"].replace("0.4", "2.4"), "", "line 3: its neighbours do not show"),
        (FORMS["CHS CSV"].replace("T11", "T06").replace("T17", "T07"), "", "the whole curve"),
        ('{"error": {"message": "No Predictions data was found"}}', "", "No Predictions"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_table_that_gives_no_window_is_an_error(load, table, job, message):
    with pytest.raises(InputError, match=message):
        load(table, job)


@settings(seeded, max_examples=100)
@given(mutations(FORMS.values()))
def test_a_damaged_table_never_lifts_the_limit(load, table):
    try:
        assert load(table)[0]
    except InputError as error:
        assert "t.csv" in str(error)

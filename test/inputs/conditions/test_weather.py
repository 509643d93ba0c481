import json
from datetime import datetime, timedelta, timezone

import pytest
from files_support import FLEET, mutations, seeded, written
from hypothesis import given, settings
from hypothesis import strategies as st

from ffspt_ros import InputError, load_mission
from ffspt_ros.cli.main import main

MISSION = (
    FLEET.replace("reserve:", "altitude_m: 50, reserve:") + "start: 2026-06-01 06:00\ntime_zone: America/Halifax\n"
)
HEADER = "time_utc,wind_mps,wind_from_deg,gust_mps,visibility_m\n"
READ = HEADER + "2026-06-01T09:00:00Z,5,270,,8000\n2026-06-01T10:00:00Z,10,360,,8000\n"
CANADA = '"Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Visibility (km)","Wind Chill"\n'
HOURLY = {"wind_speed_10m": [18, 36], "wind_speed_80m": [36, 54], "wind_direction_10m": [270, 360]}
UNITS = {"wind_speed_10m": "km/h", "wind_speed_80m": "km/h", "wind_direction_10m": "°", "visibility": "m"}


def open_meteo(times):
    hourly = {"time": times, **HOURLY, "visibility": [8000, 8000]}
    return json.dumps(
        {"utc_offset_seconds": -14400, "timezone": "America/Halifax", "hourly_units": UNITS, "hourly": hourly}
    )


FORMS = {
    "its own output": READ,
    "Open-Meteo keeps one offset all year": open_meteo(["2026-06-01T05:00", "2026-06-01T06:00"]),
    "Open-Meteo in Unix time": open_meteo([1780304400, 1780308000]),
    "Open-Meteo CSV": "latitude,longitude,elevation,utc_offset_seconds,timezone\n"
    "44.5,-63.5,3,-10800,America/Halifax\n\n"
    "time,windspeed_10m (km/h)\n2026-06-01T06:15,1\n\n"
    "time,windspeed_10m (km/h),winddirection_10m (°),visibility (m)\n"
    "2026-06-01T06:00,18,270,8000.00\n2026-06-01T07:00,36,360,8000.00\n\ntime,rain_sum (mm)\n2026-06-01,0\n",
    "Canada, old": '"Latitude","44.88"\n"Longitude","-63.50"\n"Climate Identifier","8202250"\n'
    f'"All times are specified in Local Standard Time (LST)."\n\n"Date/Time","Time",{CANADA}'
    "2026-06-01 05:00,05:00,27,,18,,8,\n2026-06-01 06:00,06:00,36,,36,,8,\n",
    "Canada, new": f'"Longitude (x)","Latitude (y)","Climate ID","Date/Time (LST)","Time (LST)",{CANADA}'
    "-52.75,47.62,8403505,2026-06-01 05:30,05:30,27,,18,,8,\n-52.75,47.62,8403505,2026-06-01 06:30,06:30,36,,36,,8,\n",
    "Canada, through a spreadsheet": f"Date/Time (UTC),Year,Month,Day,Time (UTC),{CANADA}"
    "6/1/2026 9:00,2026,6,1,9:00,27,,18,,8,\n6/1/2026 10:00,2026,6,1,10:00,36,,36,,8,\n",
    "a row of units": "time,wind,direction,visibility\nUTC,m/s,deg,m\n"
    "2026-06-01 09:00,5,270,8 km\n2026-06-01 10:00,10,360,8000\n",
    "typed, newest first": "Harbour\r\nDate;Time (ADT);Wind speed [km/h];Wind direction;Visibility (km)\r\n"
    "01.06.2026;07:00;36,0;360;8\r\n01.06.2026;06:00;18,0;W;8\r\n",
}


@pytest.fixture
def load(tmp_path):
    def loaded(weather, keys=""):
        written(tmp_path, "w.csv", weather)
        return load_mission(written(tmp_path, "m.yaml", f"{MISSION}weather_file: w.csv\n{keys}"))

    return loaded


def hourly(*rows):
    return HEADER + "".join(f"2026-06-01T{hour:02}:00Z,{values}\n" for hour, values in rows)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_weather(tmp_path, capsys, form):
    assert main(["weather", str(written(tmp_path, "w", FORMS[form]))]) == 0
    assert capsys.readouterr().out.splitlines() == READ.splitlines()


def test_a_file_with_no_time_zone_needs_one_and_may_pass_a_change_of_the_clocks(tmp_path, capsys):
    path = str(written(tmp_path, "w", "time,wind_kn,dir\n2026-11-01 01:00,1,0\n2026-11-01 01:00,2,0\n"))
    assert main(["weather", path]) == 2 and "--time-zone" in capsys.readouterr().err
    assert main(["weather", path, "--time-zone", "America/Halifax"]) == 0
    assert [line[11:26] for line in capsys.readouterr().out.splitlines()[1:]] == ["04:00:00Z,0.514", "05:00:00Z,1.029"]


def test_the_nearest_height_is_brought_to_the_flying_height(load):
    mission = load(FORMS["Open-Meteo in Unix time"])
    assert [spell.wind_mps for spell in mission.weather] == pytest.approx([v * (50 / 80) ** (1 / 7) for v in (10, 15)])
    assert ([spell.from_s for spell in mission.weather], mission.forecast_ends_s) == ([0, 3600], 7200)


def test_another_file_replaces_the_weather_and_no_altitude_is_not_calm(tmp_path):
    text = MISSION.replace("altitude_m: 50, ", "") + "weather: [{wind_mps: 0}]\nforecast_ends_s: 1"
    mission = load_mission(written(tmp_path, "m.yaml", text), weather_file=written(tmp_path, "w", READ))
    assert ([spell.wind_mps for spell in mission.weather], mission.forecast_ends_s) == ([5, 10], 7200)


@pytest.mark.parametrize("gap", [[], [(11, ",,,")], [(11, "5,,,9000")], [(11, "M,90,,9000")], [(11, "5,90,,")]])
def test_a_gap_is_unknown(load, gap):
    rows = [(hour, "5,90,,9000") for hour in (9, 10, 12, 13)]
    weather = load(hourly(*rows, *gap), "min_visibility_m: 4800").weather
    assert [(spell.from_s / 3600, spell.unknown) for spell in weather] == [(hour, hour == 2) for hour in range(5)]


@settings(seeded, max_examples=25)
@given(st.sets(st.integers(0, 47), max_size=6))
def test_only_hours_that_the_file_gives_are_known(load, missing):
    start = datetime(2026, 6, 1, 9, tzinfo=timezone.utc)
    rows = (f"{start + timedelta(hours=hour)},5,90,,\n" for hour in range(49) if hour not in missing)
    weather = load(HEADER + "".join(rows)).weather
    for hour in range(49):
        spell = [spell for spell in weather if spell.from_s <= hour * 3600][-1]
        assert spell.unknown == (hour in missing) and spell.wind_mps > 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (READ.replace("wind_mps", "wind"), "'wind': it states no unit"),
        (READ.replace("wind_mps", "wind (Bft)"), "the unit 'Bft' is not known"),
        (READ.replace("wind_from_deg", "x"), "no column holds the wind's direction"),
        (READ.replace("time_utc", "time (IST)").replace("Z", ""), "time zone 'IST' is not known"),
        (READ.replace(",10,", ",999,"), "line 3: .*'999' is out of range"),
        (READ.replace("T10", "T09"), "line 3: an earlier row has other weather"),
        (READ.replace("2026", "2025"), "no weather for a start at 2026"),
        ('{"error": true, "reason": "No such model"}', "No such model"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_not_understood_is_named(load, text, message):
    with pytest.raises(InputError, match=rf"w\.csv: .*{message}"):
        load(text)


@settings(seeded, max_examples=120)
@given(mutations(FORMS.values()))
def test_a_damaged_file_is_read_or_refused(load, text):
    try:
        assert load(text).weather[0].from_s == 0
    except InputError as error:
        assert "w.csv" in str(error)

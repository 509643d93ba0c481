"""A made-up sampling programme: the mission file that its operator writes on each morning of a season."""

from __future__ import annotations

from datetime import datetime
from random import Random

from ffspt_ros import Mission

DAY_S = 86_400.0
REPEAT_S = 30 * DAY_S
ZONE_DAYS = range(85, 105)
# Days 11 and 181 lie either side of the solstice, and are equally long.
_START = datetime.fromisoformat("2027-03-18T04:00:00-03:00")
START_S = _START.timestamp()
_SPELLS_A_DAY, _FORECAST_DAYS = 4, 4
_AIRCRAFT = {"speed_mps": 15, "battery_wh": 700, "cruise_wh_per_km": 15, "hover_w": 600, "reserve": 0.15}
_AIRCRAFT |= {"altitude_m": 50, "max_airspeed_mps": 22, "max_power_w": 1300, "max_wind_mps": 11, "bottles": 2}


def _at(east_km: float, north_km: float) -> dict[str, float]:
    return {"lat": 44.5 + north_km / 111.1, "lon": -64.2 + east_km / 79.5}


def _spells(day: int) -> list[dict[str, float]]:
    """A gale on about one day in six, and fog in one spell in ten."""
    random = Random(f"weather {day}")
    wind_mps, from_deg = random.weibullvariate(6.5, 2), random.uniform(0, 360)
    winds_mps = (round(max(wind_mps + random.uniform(-1.5, 1.5), 0)) for _ in range(_SPELLS_A_DAY))
    return [
        {"wind_mps": mps, "wind_from_deg": round(from_deg), "gust_mps": 1.3 * mps}
        | {"visibility_m": 1000 if random.random() < 0.1 else 20_000}
        for mps in winds_mps
    ]


def _forecast(day: int, like_day: int) -> list[dict[str, float]]:
    spells = (spell for ahead in range(_FORECAST_DAYS) for spell in _spells(like_day + ahead))
    return [spell | {"from_s": (day - 1 + n / _SPELLS_A_DAY) * DAY_S} for n, spell in enumerate(spells)]


class Programme:
    def __init__(self, sites: int) -> None:
        random = Random(0)
        self._jobs = [
            {"id": f"site{n}", **_at(random.uniform(-4, 4), random.uniform(-3, 3)), "process_s": 90}
            | {"repeat_s": REPEAT_S}
            for n in range(1, sites + 1)
        ]

    def mission(self, day: int) -> Mission:
        """Drones come and go, a lab opens, moves and closes, and a zone shuts some sites for a while."""
        numbers = [1, *[2] * (not 62 <= day < 123), 3, 4, *[5] * (30 <= day < 155)]
        labs = {"lab1": _at(-1, 1), "lab2": _at(2, -1) if not 92 <= day < 152 else _at(1, -2)}
        labs |= {"lab3": _at(0, 2)} if 32 <= day < 122 else {}
        return Mission.model_validate(
            {
                "name": "season",
                "frame": "wgs84",
                "time_step_s": 30,
                "start": _START,
                "daylight": True,
                "hours": [["06:00", "14:00"]],
                "min_visibility_m": 4800,
                "weather": _forecast(day, day),
                "no_fly": [{"id": "colony", **_at(3.3, 2.3), "radius_m": 700}] * (day in ZONE_DAYS),
                "aircraft": _AIRCRAFT,
                "bases": [{"id": f"base{n}", **_at(4 * n - 6, 0), "capacity": 5, "process_s": 240} for n in (1, 2)],
                "drones": [{"id": f"drone{n}", "base": f"base{1 + n % 2}"} for n in numbers],
                "stages": [
                    {
                        "name": "lab",
                        "machines": [{"id": name, **at, "capacity": 3, "process_s": 300} for name, at in labs.items()],
                    }
                ],
                "jobs": self._jobs,
                "planner": {"method": "greedy"},
            }
        )

    def probe(self, day: int) -> Mission:
        """The first day's fleet and weather, on another day."""
        return self.mission(1).replace(weather=_forecast(day, 1))

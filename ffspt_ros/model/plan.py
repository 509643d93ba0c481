"""A plan: each drone's sorties, with times in seconds from the mission's start."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    place: str
    arrive_s: float
    depart_s: float


@dataclass(frozen=True)
class Sortie:
    """From a base to a base. The last stop's `depart_s` is when the drone is ready again."""

    job: str | None
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Itinerary:
    drone: str
    sorties: tuple[Sortie, ...]


@dataclass(frozen=True)
class Unassigned:
    job: str
    reason: str
    detail: str = ""


@dataclass(frozen=True)
class Plan:
    method: str
    cost: float
    lower_bound: float | None
    energy_wh: float
    makespan_s: float
    itineraries: tuple[Itinerary, ...]
    unassigned: tuple[Unassigned, ...] = ()

    @property
    def served(self) -> int:
        """How many jobs the plan serves."""
        return sum(sortie.job is not None for itinerary in self.itineraries for sortie in itinerary.sorties)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan for the same jobs could save at most."""
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost) if self.cost > 0 else 0.0

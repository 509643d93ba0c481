"""Finds positions that are valid numbers but lie where a slip of sign or axis would put them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ffspt_ros.model.mission import Point

_EARTH_KM = 6371.0
# A site is suspect if it is this far from the centre, several times as far as most, and a repair brings it close.
_FAR_KM = 100.0
_TIMES_THE_SPREAD = 5
_TIMES_CLOSER = 8
_REMOTE_KM = 1000.0
_ANTARCTIC_LAT = -60.0


def find_slips(points: Sequence[Point], near: Sequence[Point]) -> tuple[dict[int, str], list[int]]:
    """The cause for each point that looks mistyped, and the other points that lie very far from the rest.

    They are measured against `near`, the mission's bases, or else against each other.
    """
    sites = np.array(points, float).reshape(-1, 2)
    reference = np.array(near, float) if near else sites
    sample = reference[:: 1 + len(reference) // 200]
    centre = min(sample, key=lambda point: _km(sample, point).sum())
    spread_km = np.sort(_km(reference, centre))[len(reference) // 2 if len(reference) > 2 else 0]
    anchors, others = (reference, "the bases") if near else ([centre], "the other sites")

    def away_km(candidates: np.ndarray) -> np.ndarray:
        nearest = np.full(len(candidates), np.inf)
        for anchor in anchors:
            np.minimum(nearest, _km(candidates, anchor), out=nearest)
        return nearest

    # No site within the bases' own extent is a suspect, which also keeps this quick.
    suspects = np.flatnonzero(_km(sites, centre) > max(_FAR_KM, _TIMES_THE_SPREAD * spread_km * (not near)))
    far_km = away_km(sites[suspects])
    suspects, far_km = suspects[far_km > _FAR_KM], far_km[far_km > _FAR_KM]
    slips: dict[int, str] = {}
    for cause, repaired in _repairs(sites[suspects]):
        for k in np.flatnonzero((away_km(repaired) * _TIMES_CLOSER < far_km) & (np.abs(repaired[:, 1]) <= 90)):
            slips.setdefault(int(suspects[k]), f"lies {far_km[k]:,.0f} km from {others}: {cause}")
    for k in np.flatnonzero((sites[suspects] == 0).any(axis=1) & (far_km > _REMOTE_KM)):
        slips.setdefault(int(suspects[k]), f"lies {far_km[k]:,.0f} km from {others}: the 0 looks like a missing value")
    if not near and centre[1] < _ANTARCTIC_LAT and 0 < centre[0] <= 90:
        # Where the east coast of North America lands when a whole file has its axes swapped.
        slips = dict.fromkeys(
            np.flatnonzero(sites[:, 1] < -50).tolist(), "lies in the Antarctic: the axes look swapped"
        )
    remote = suspects[far_km > max(_REMOTE_KM, 4 * _TIMES_THE_SPREAD * spread_km * (not near))]
    return slips, [i for i in remote.tolist() if i not in slips]


def _repairs(sites: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield "the longitude seems to have lost or gained a minus sign", sites * (-1, 1)
    yield "the latitude seems to have lost or gained a minus sign", sites * (1, -1)
    yield "both coordinates seem to have lost or gained a minus sign", -sites
    yield "the axes look swapped", sites[:, ::-1]
    yield "the axes look swapped, and a minus sign lost", sites[:, ::-1] * (-1, 1)


def _km(points: np.ndarray, other: np.ndarray) -> np.ndarray:
    (lon, lat), (other_lon, other_lat) = np.radians(points).T, np.radians(other)
    cosine = np.sin(lat) * np.sin(other_lat) + np.cos(lat) * np.cos(other_lat) * np.cos(lon - other_lon)
    return np.asarray(_EARTH_KM * np.arccos(np.clip(cosine, -1, 1)))

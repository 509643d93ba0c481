"""Finds positions that are valid numbers but lie where a slip of sign or axis would put them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ffspt_ros.model.hubs import EARTH_M, on_unit_sphere
from ffspt_ros.model.position import Point

# A site is suspect if it is this far from the centre, several times as far as most, and a repair brings it close.
_FAR_KM = 100.0
_TIMES_THE_SPREAD = 5
_TIMES_CLOSER = 8
# Far sites that lie together may be an island, unless the repair puts them among the others.
_AMONG_KM = 300.0
_SAMPLE = 200
_REMOTE_KM = 1000.0
_ANTARCTIC_LAT = -60.0


def find_slips(points: Sequence[Point], near: Sequence[Point]) -> tuple[dict[int, str], list[int]]:
    """The cause for each point that looks mistyped, and the other points that lie very far from the rest.

    They are measured against `near`, the mission's bases, or else against each other.
    """
    sites = np.array(points, float).reshape(-1, 2)
    reference = np.array(near, float) if near else sites
    sample = reference[:: 1 + len(reference) // _SAMPLE]
    centre = min(sample, key=lambda point: _km(sample, point[None]).sum())
    if near:
        anchors, others, spread_km = reference, "the bases", 0.0
    else:
        anchors, others = centre[None], "the other sites"
        spread_km = _TIMES_THE_SPREAD * np.sort(_km(sites, anchors))[len(sites) // 2 if len(sites) > 2 else 0]
    away_km = _km(sites, anchors)
    suspects = np.flatnonzero(away_km > max(_FAR_KM, spread_km))
    far_km = away_km[suspects]
    slips: dict[int, str] = {}
    in_company = _in_company(sites[suspects])
    sound = np.delete(sites, suspects, axis=0)
    sound = np.vstack([anchors, sound[:: 1 + len(sound) // _SAMPLE]])
    for cause, repaired in _repairs(sites[suspects]):
        mended = (_km(repaired, anchors) * _TIMES_CLOSER < far_km) & (np.abs(repaired[:, 1]) <= 90)
        for k in np.flatnonzero(mended & (~in_company | (_km(repaired, sound) < _AMONG_KM))):
            slips.setdefault(int(suspects[k]), f"lies {far_km[k]:,.0f} km from {others}: {cause}")
    for k in np.flatnonzero((sites[suspects] == 0).any(axis=1) & (far_km > _REMOTE_KM)):
        slips.setdefault(int(suspects[k]), f"lies {far_km[k]:,.0f} km from {others}: the 0 looks like a missing value")
    if not near and centre[1] < _ANTARCTIC_LAT and 0 < centre[0] <= 90:
        # Where the east coast of North America lands when a whole file has its axes swapped.
        slips = dict.fromkeys(
            np.flatnonzero(sites[:, 1] < -50).tolist(), "lies in the Antarctic: the axes look swapped"
        )
    remote = suspects[far_km > max(_REMOTE_KM, _TIMES_THE_SPREAD * spread_km)]
    return slips, [i for i in remote.tolist() if i not in slips]


def _in_company(sites: np.ndarray) -> np.ndarray:
    if len(sites) < 2:
        return np.zeros(len(sites), bool)
    from scipy.spatial import KDTree

    places, which = np.unique(on_unit_sphere(sites), axis=0, return_inverse=True)
    return np.asarray(KDTree(places).query(places, k=2)[0][which.ravel(), 1] * EARTH_M / 1000 < _FAR_KM)


def _repairs(sites: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield "the longitude seems to have lost or gained a minus sign", sites * (-1, 1)
    yield "the latitude seems to have lost or gained a minus sign", sites * (1, -1)
    yield "both coordinates seem to have lost or gained a minus sign", -sites
    yield "the axes look swapped", sites[:, ::-1]
    yield "the axes look swapped, and a minus sign lost", sites[:, ::-1] * (-1, 1)


def _km(points: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """From each point to the nearest anchor."""
    towards = on_unit_sphere(anchors).T
    parts = np.array_split(on_unit_sphere(points), 1 + len(points) * len(anchors) // 1_000_000)
    cosines = np.concatenate([(part @ towards).max(axis=1) for part in parts])
    return np.asarray(EARTH_M / 1000 * np.arccos(np.clip(cosines, -1, 1)))

"""Groups sites around hubs: for a starter mission's stations, and for a report's close-ups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ffspt_ros.model.position import Frame, Point

EARTH_M = 6_371_009.0
_MOST_CANDIDATES = 48


class Hub(NamedTuple):
    site: int
    members: list[int]  # the sites that it serves


def cover(frame: Frame, points: Sequence[Point], reach_m: Sequence[float], most: int) -> list[Hub]:
    """At most `most` hubs, with each site within its reach of one. If that takes more, every reach is doubled."""
    positions, reach = np.array(points, float), np.array(reach_m, float)
    if frame == "wgs84":
        positions = EARTH_M * on_unit_sphere(positions)
    while (hubs := _cover(positions, reach, most)) is None:
        reach = np.maximum(2 * reach, 100.0)
    return hubs


def on_unit_sphere(points: np.ndarray) -> np.ndarray:
    """Rows of longitude and latitude as vectors, for which neither the poles nor the date line are special."""
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _cover(positions: np.ndarray, reach_m: np.ndarray, most: int) -> list[Hub] | None:
    """Takes the outermost site that is left, and the hub in its reach that serves the most others."""
    left = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")
    hubs: list[Hub] = []
    while len(left):
        if len(hubs) == most:
            return None
        from_first_m = np.linalg.norm(positions[left] - positions[left[0]], axis=1)
        near = left[from_first_m <= reach_m[left[0]] + reach_m[left]]
        candidates = left[from_first_m <= reach_m[left[0]]]
        candidates = candidates[:: 1 + len(candidates) // _MOST_CANDIDATES]
        distances_m = (np.linalg.norm(positions[near] - positions[site], axis=1) for site in candidates)
        options = [(int(site), near[m <= reach_m[near]], m.sum()) for site, m in zip(candidates, distances_m)]
        site, members, _ = max(options, key=lambda option: (len(option[1]), -option[2]))
        hubs.append(Hub(site, members.tolist()))
        left = left[~np.isin(left, members)]
    return hubs

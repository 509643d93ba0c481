"""When a sender's messages were true, whatever its clock says."""

from __future__ import annotations

import math

from ffspt_ros.fleet.state.fleet import FleetState

# A clock is taken to be off after this many stamps in a row that agree on it, as delays can look like that,
_AGREEING = 5
# and after these few if it is off by more than the time-out.
_AGREEING_IF_FAR = 2
# On a fast clock a stamp may be late by this much of the steady clock, and so may the clock itself for a while.
_DELAY_STEADY_S, _WHILE_STEADY_S = 0.4, 1.0


class Stamps:
    """The stamps of one topic."""

    def __init__(self) -> None:
        self.skew_s = 0.0  # how far the sender's clock is ahead
        self._last, self._last_s = 0.0, -math.inf  # the last stamp, and when it first came
        self._newest, self._newest_s = -math.inf, -math.inf
        self._odd = (0.0, 0.0, 0)  # a skew that is not yet believed, when it was first heard, and how often

    def true_at(self, state: FleetState, stamp_s: float) -> float | None:
        """None for a message that says nothing new: its stamp is frozen, stale or overtaken."""
        now_s = state.now_s
        if not stamp_s:
            return now_s
        if stamp_s != self._last:
            self._last, self._last_s = stamp_s, now_s
            self._learn(state, stamp_s - now_s)
        elif now_s - self._last_s > state.lead_s:
            return None
        true_s = stamp_s - self.skew_s
        if true_s > now_s + self._tolerance_s(state):
            return now_s
        if now_s - true_s > state.timeout_s:
            return None
        if true_s < self._newest and 0 <= now_s - self._newest_s < state.timeout_s / 2:
            return None
        self._newest, self._newest_s = true_s, now_s
        return min(true_s, now_s)

    def _learn(self, state: FleetState, skew_s: float) -> None:
        tolerance_s = self._tolerance_s(state)
        set_right = self.skew_s and abs(skew_s) < state.settings.clock_tolerance_s / 2
        if abs(skew_s - self.skew_s) <= tolerance_s and not set_right:
            self._odd = (0.0, 0.0, 0)
            return
        odd_s, since_s, count = self._odd
        # A running clock keeps its skew as time passes. A burst of old messages does not.
        agrees = count and abs(skew_s - odd_s) < min((state.now_s - since_s) / 2, tolerance_s)
        self._odd = (odd_s, since_s, count + 1) if agrees else (skew_s, state.now_s, 1)
        _, since_s, count = self._odd
        far = abs(skew_s - self.skew_s) > state.timeout_s and count >= _AGREEING_IF_FAR
        if far or (count >= _AGREEING and state.now_s - since_s >= _WHILE_STEADY_S * state.speed):
            self.skew_s = skew_s if abs(skew_s) > state.settings.clock_tolerance_s else 0.0
            self._odd, self._newest = (0.0, 0.0, 0), -math.inf

    @staticmethod
    def _tolerance_s(state: FleetState) -> float:
        return max(state.settings.clock_tolerance_s, _DELAY_STEADY_S * state.speed)

"""The sampler, and what lets go of the bottles."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from ffspt_ros.flight.commands import actuate
from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.autopilot import Actuator, Autopilot
from ffspt_ros.pilot.mavlink.control import Control
from ffspt_ros.pilot.mavlink.procedure import Failure, Procedure

# Starts a sampler that is not the autopilot's. The result is why it got no sample, or empty if it got one.
SamplerService = Callable[[StopOrder], "Future[str]"]
# What a sampler service gets on top of the job's own time.
_GRACE_S = 15.0
_LEAST_OPEN_S = 1.0


class Payload:
    def __init__(self, control: Control, keys: Autopilot, service: SamplerService | None) -> None:
        self._control, self._commands, self._keys, self._service = control, control.commands, keys, service

    def sample(self, stop: StopOrder) -> Procedure:
        stay_s = stop.depart_s - stop.arrive_s
        if sampler := self._keys.sampler:
            yield from self._cycle("sampler", sampler, [sampler.output_of(stop.bottle)], stay_s - 2 * sampler.travel_s)
            return
        assert self._service is not None
        answer, until_s = self._service(stop), self._control.telemetry.now_s + stay_s + _GRACE_S
        while not answer.done():
            if self._control.telemetry.now_s > until_s:
                raise Failure("its sampler did not answer")
            yield
        if answer.result():
            raise Failure(f"its sampler failed: {answer.result()}")

    def release(self) -> Procedure:
        if release := self._keys.release:
            yield from self._cycle("release", release, list(release.outputs), 0.0)

    def _cycle(self, name: str, actuator: Actuator, outputs: list[int], open_s: float) -> Procedure:
        """It is closed even if its opening was never acknowledged, as it may have opened all the same."""
        try:
            yield from self._move(name, actuator, outputs, opens=True)
        except Failure:
            yield from self._move(name, actuator, outputs, opens=False)
            raise
        yield from self._commands.pause(max(open_s, _LEAST_OPEN_S))
        yield from self._move(name, actuator, outputs, opens=False)

    def _move(self, name: str, actuator: Actuator, outputs: list[int], *, opens: bool) -> Procedure:
        for output in outputs:
            command = actuate(self._control.dialect.firmware, actuator, output, opens=opens)
            yield from self._commands.do(f"{'open' if opens else 'close'} its {name}", command)
        yield from self._commands.pause(actuator.travel_s)

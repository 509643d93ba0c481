"""Stores what has changed, and only then lets it be published."""

from __future__ import annotations

from dataclasses import replace

from ffspt_ros.fleet.outputs import Event, Level, Output
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.fleet.store import Store, StoreError
from ffspt_ros.link.messages import SortieOrder


class Publication:
    def __init__(self, state: FleetState, store: Store) -> None:
        self._state, self._store = state, store
        self.failure = ""  # why the last write failed
        self._sorties: dict[str, tuple[SortieOrder, ...]] = {
            name: state.orders(drone).sorties for name, drone in state.drones.items()
        }
        self._summary = self._summarize()
        # After a restart, all that was published is published again, under the same revisions.
        self._unsent = {name for name, drone in state.drones.items() if drone.revision}
        self._plan_unsent = state.ledger.revision > 0

    def _summarize(self) -> tuple[object, ...]:
        return self._state.controls.paused, self._state.ledger.lower_bound

    def flush(self, causes: list[Event]) -> Output:
        """If the store fails, nothing but events goes out, and the next call tries again."""
        state = self._state
        revised = self._revise(causes)
        events = [replace(event, revision=state.ledger.revision if revised else 0) for event in causes + state.events]
        state.events = []
        if state.changed_drones or state.changed_jobs or revised or self.failure:
            try:
                self._write()
            except StoreError as error:
                if not self.failure:
                    events.append(Event(state.now_s, Level.ERROR, "store_failed", "", str(error)))
                self.failure = str(error)
                return Output(events=events)
        orders = [state.orders(state.drones[name]) for name in sorted(self._unsent)]
        plan = state.view() if self._plan_unsent else None
        self._unsent, self._plan_unsent, self.failure = set(), False, ""
        return Output(orders, plan, events)

    def _revise(self, causes: list[Event]) -> bool:
        """Give a new revision to the plan and to each itinerary that differs from the last."""
        state = self._state
        sorties = {name: state.orders(state.drones[name]).sorties for name in state.changed_drones}
        changed = {name: own for name, own in sorties.items() if own != self._sorties[name]}
        jobs_changed = state.changed_jobs and (causes or not self.failure)
        if not changed and not jobs_changed and self._summary == self._summarize():
            return False
        state.ledger.revision += 1
        state.ledger.cause = "; ".join(f"{event.code}: {event.message}" for event in causes[:5]) or "progress"
        for name in changed:
            state.drones[name].revision = state.ledger.revision
        self._sorties |= changed
        self._unsent |= changed.keys()
        self._summary, self._plan_unsent = self._summarize(), True
        return True

    def _write(self) -> None:
        state = self._state
        self._store.write(
            ledger=state.ledger,
            jobs=[state.jobs[name] for name in state.changed_jobs],
            drones=[state.drones[name] for name in state.changed_drones],
            flown=state.flown,
        )
        state.changed_jobs, state.changed_drones, state.flown = set(), set(), []

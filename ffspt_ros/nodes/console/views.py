"""From the scheduler's messages to the console's views."""

import math

from ffspt_ros import msg
from ffspt_ros.console.views import (
    DroneView,
    EventView,
    FleetView,
    JobView,
    PlanView,
    SortieView,
    StationView,
    StopView,
)
from ffspt_ros.model.geometry import Chart
from ffspt_ros.nodes.common.conversions import from_drone_state, from_time, get_where

JOB_STATES = {
    getattr(msg.JobStatus, name): name.lower() for name in ("UNASSIGNED", "PLANNED", "ACTIVE", "DONE", "CANCELLED")
}
_LEVELS = {msg.Event.INFO: "info", msg.Event.WARNING: "warning"}


def chart_of(status: msg.FleetStatus) -> Chart:
    return Chart(status.frame, (status.origin_longitude, status.origin_latitude))


def fleet_view(status: msg.FleetStatus) -> FleetView:
    chart = chart_of(status)
    return FleetView(
        now_s=from_time(status.header.stamp),
        name=status.mission_name,
        frame=chart.frame,
        stages=tuple(status.stages),
        stations=tuple(_station_view(station, chart) for station in status.stations),
        drones=tuple(_drone_view(drone, chart) for drone in status.drones),
        jobs_waiting=status.mission_jobs_waiting,
        paused=status.paused,
        planning=status.planning,
        alerts=tuple(map(event_view, status.alerts)),
    )


def _station_view(station: msg.Station, chart: Chart) -> StationView:
    copied = {name: getattr(station, name) for name in StationView._fields if name != "point"}
    return StationView(point=get_where(station, chart), **copied)


def _drone_view(drone: msg.DroneStatus, chart: Chart) -> DroneView:
    report = from_drone_state(drone.state, chart, drone.id)
    return DroneView(
        id=drone.id,
        state="not heard" if not drone.heard else "silent" if drone.silent else report.mode.name.lower(),
        point=report.point if drone.heard else None,
        place=report.place,
        sortie_id=report.sortie_id,
        stops_done=report.stops_done,
        battery=_known(drone.battery),
        drain=_known(drone.drain),
        in_service=drone.in_service,
    )


def event_view(event: msg.Event) -> EventView:
    level = _LEVELS.get(event.level, "error")
    return EventView(from_time(event.header.stamp), level, event.code, event.subject, event.message, event.revision)


def plan_view(plan: msg.Plan, chart: Chart) -> PlanView:
    return PlanView(
        start_s=from_time(plan.start) or None,
        finish_s=from_time(plan.finish) or None,
        cost=plan.cost,
        lower_bound=_known(plan.lower_bound),
        jobs=tuple(_job_view(status, chart) for status in plan.jobs),
        sorties=tuple(
            SortieView(sortie.id, itinerary.drone_id, sortie.job_id, tuple(map(_stop_view, sortie.stops)))
            for itinerary in plan.itineraries
            for sortie in itinerary.sorties
            if sortie.stops
        ),
    )


def _job_view(status: msg.JobStatus, chart: Chart) -> JobView:
    job = status.job
    return JobView(
        id=status.id,
        state=JOB_STATES[status.state],
        point=get_where(job, chart),
        drone=status.drone_id,
        priority=job.priority,
        earliest_s=job.earliest_s,
        latest_s=job.latest_s,
        reason=": ".join(filter(None, (status.reason.replace("_", " "), status.detail))),
    )


def _stop_view(stop: msg.Stop) -> StopView:
    return StopView(stop.place, stop.kind, from_time(stop.arrival), from_time(stop.departure))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None

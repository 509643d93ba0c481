"""The console's whole contact with the scheduler: its public topics in, its public services out."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ffspt_ros import msg, srv
from ffspt_ros.console.commands import Fault, FleetCommand, Reply
from ffspt_ros.console.picture import Picture
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.mission import Job
from ffspt_ros.nodes.common import qos
from ffspt_ros.nodes.common.conversions import to_job
from ffspt_ros.nodes.common.newest import Newest
from ffspt_ros.nodes.console.views import chart_of, event_view, fleet_view, plan_view, sky_view, visit_view

_SERVICES = {
    "plan_mission": srv.PlanMission,
    "cancel_jobs": srv.CancelJobs,
    "set_in_service": srv.SetInService,
    "send_home": srv.SendHome,
    "get_history": srv.GetHistory,
    "pause": Trigger,
    "resume": Trigger,
    "recall": Trigger,
    "sim/inject_fault": srv.InjectFault,
}
_PATIENCE_S = 30.0  # for an answer, beyond the time that was given for planning
_EDIT_S = 2.0  # for planning, after a job was edited
_PLAN_SHARE = 0.1  # of the time, at most, goes to decoding plans


class Link:
    """Topics are heard on the node's executor. The commands run on the web server's event loop."""

    def __init__(self, node: Node, picture: Picture) -> None:
        self._node, self._picture = node, picture
        self._chart: Chart | None = None
        self._schedulers: set[bytes] = set()
        self._plan_due_s = 0.0
        self._clients = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._plans = Newest(node, msg.Plan, "plan")
        self._skies = Newest(node, msg.Sky, "sky")
        node.create_subscription(msg.FleetStatus, "status", self._on_status, qos.LATCHED)
        node.create_subscription(msg.Event, "events", self._on_event, qos.EVENTS)

    def _on_event(self, event: msg.Event) -> None:
        self._picture.hear_event(event_view(event))

    def _on_status(self, status: msg.FleetStatus) -> None:
        self._chart = chart_of(status)
        self._picture.hear_fleet(fleet_view(status), time.monotonic())
        self._notice_restart()
        if sky := self._skies.take():
            self._picture.sky = sky_view(sky, self._chart)
        began_s = time.monotonic()
        if began_s >= self._plan_due_s and (plan := self._plans.take()):
            self._picture.hear_plan(plan_view(plan, self._chart))
            self._plan_due_s = began_s + (time.monotonic() - began_s) / _PLAN_SHARE

    def _notice_restart(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name("plan"))
        newcomers = {bytes(publisher.endpoint_gid) for publisher in publishers} - self._schedulers
        if newcomers and self._schedulers:
            self._picture.forget_plan()
            self._plans.start_again()
            self._skies.start_again()
        self._schedulers |= newcomers

    async def plan(
        self,
        jobs: Sequence[Job],
        *,
        request_id: str = "",
        method: str = "",
        time_limit_s: float,
        dry_run: bool,
        again: bool = False,
    ) -> Reply:
        return await self._plan(
            jobs, request_id=request_id, method=method, time_limit_s=float(time_limit_s), dry_run=dry_run, again=again
        )

    async def edit(self, job: Job) -> Reply:
        reply = await self._plan([job], time_limit_s=_EDIT_S, edit=True)
        if any(each.id == job.id for each in self._picture.waiting or ()):
            self._picture.waiting = None  # no plan shows a job that waits, so they are asked for again
        return reply

    async def cancel(self, job_ids: Sequence[str]) -> Reply:
        return await self._call("cancel_jobs", job_ids=list(job_ids))

    async def command_fleet(self, command: FleetCommand) -> Reply:
        return await self._call(command)

    async def set_in_service(self, id: str, in_service: bool) -> Reply:
        return await self._call("set_in_service", id=id, in_service=in_service)

    async def send_home(self, drone: str) -> Reply:
        return await self._call("send_home", drone_id=drone)

    async def history(self) -> Reply:
        return await self._call("get_history")

    async def inject_fault(self, fault: Fault, target: str) -> Reply:
        return await self._call("sim/inject_fault", kind=getattr(srv.InjectFault.Request, fault), target=target)

    def is_simulated(self) -> bool:
        return bool(self._clients["sim/inject_fault"].service_is_ready())

    async def _plan(self, jobs: Sequence[Job], **fields: Any) -> Reply:
        chart = self._chart
        assert chart is not None, "the page plans only once the scheduler is heard"
        messages = await asyncio.to_thread(lambda: [to_job(job, chart) for job in jobs])
        return await self._call("plan_mission", jobs=messages, **fields)

    async def _call(self, service: str, **fields: Any) -> Reply:
        client: Any = self._clients[service]
        if not client.service_is_ready():
            return Reply(False, f"Nothing was sent: no node offers {service}.")
        future = client.call_async(client.srv_type.Request(**fields))
        deadline_s = time.monotonic() + fields.get("time_limit_s", 0) + _PATIENCE_S
        while not future.done():
            if time.monotonic() > deadline_s or not client.service_is_ready():
                client.remove_pending_request(future)
                return Reply(False, f"No answer came from {service}. It may have been carried out all the same.")
            await asyncio.sleep(0.05)
        response = future.result()
        if response.success and fields.get("dry_run") and self._chart:
            return Reply(True, response.message, await asyncio.to_thread(plan_view, response.plan, self._chart))
        visits = response.visits if isinstance(response, srv.GetHistory.Response) else ()
        return Reply(response.success, response.message, visits=tuple(map(visit_view, visits)))

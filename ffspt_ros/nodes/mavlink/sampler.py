"""A sampler that is a ROS service."""

from __future__ import annotations

from concurrent.futures import Future

from rclpy.node import Node

from ffspt_ros import srv
from ffspt_ros.link.messages import StopOrder


class SamplerClient:
    """A SamplerService."""

    def __init__(self, node: Node, name: str) -> None:
        self._client = node.create_client(srv.TakeSample, name)

    def __call__(self, stop: StopOrder) -> Future[str]:
        outcome: Future[str] = Future()
        if not self._client.service_is_ready():
            outcome.set_result(f"nothing serves {self._client.srv_name}")
            return outcome
        request = srv.TakeSample.Request(
            job_id=stop.place, bottle=max(stop.bottle, 1), duration_s=float(stop.depart_s - stop.arrive_s)
        )
        self._client.call_async(request).add_done_callback(lambda call: outcome.set_result(_failure(call.result())))
        return outcome


def _failure(response: srv.TakeSample.Response) -> str:
    return "" if response.success else response.message[:200] or "it gave no reason"

import math
import time

import pytest
import yaml
from support import ROOT, require_ros

require_ros()

import rclpy  # noqa: E402
from geometry_msgs.msg import Point  # noqa: E402
from visualization_msgs.msg import Marker, MarkerArray  # noqa: E402

from ffspt_ros import msg  # noqa: E402
from ffspt_ros.nodes.common import qos  # noqa: E402
from ffspt_ros.nodes.common.conversions import to_time  # noqa: E402
from ffspt_ros.nodes.markers.drawing import markers_of  # noqa: E402
from ffspt_ros.nodes.markers.node import Markers  # noqa: E402

BASE, SITE, LAB, AIR = (Point(x=x, y=y) for x, y in ((0.0, 0.0), (0.0, 4000.0), (3000.0, 4000.0), (900.0, 4000.0)))


def status(position=AIR):
    state = msg.DroneState(position=position, sortie_id="1", stops_done=2)
    return msg.FleetStatus(
        stages=["lab"],
        stations=[msg.Station(id="b", kind="base", position=BASE), msg.Station(id="l", kind="lab", position=LAB)],
        drones=[msg.DroneStatus(id="d", heard=True, battery=0.5, state=state), msg.DroneStatus(id="unheard")],
    )


def plan():
    sortie = msg.Sortie(id="1", stops=[msg.Stop(position=point) for point in (BASE, SITE, LAB, BASE)])
    itinerary = msg.Itinerary(drone_id="d", sorties=[sortie])
    return msg.Plan(itineraries=[itinerary], jobs=[msg.JobStatus(id="s", job=msg.Job(position=SITE))])


def sky():
    spells = [msg.Spell(wind_mps=8.0, wind_from_deg=270.0), msg.Spell(start=to_time(60), wind_mps=3.0)]
    return msg.Sky(weather=spells, no_fly=[msg.Zone(id="z", corners=[BASE, SITE, LAB])])


def test_labels_have_the_consoles_words_and_the_wind_is_that_of_now():
    fleet = status()
    fleet.drones[0].type, fleet.drones[0].in_service = "heavy", False
    markers = markers_of(fleet, plan(), sky(), "map").markers
    assert {"d heavy 50% out of service", "wind 8 m/s from 270"} <= {marker.text for marker in markers}
    tail, tip, *_ = next(marker.points for marker in markers if marker.ns == "wind")
    assert tip.x > tail.x and tip.y == pytest.approx(tail.y)
    fleet.header.stamp = to_time(60)
    assert "wind 3 m/s from 0" in {marker.text for marker in markers_of(fleet, plan(), sky(), "map").markers}


def test_markers_of_what_has_gone_are_deleted():
    def actions(array):
        return {(marker.ns, marker.id): marker.action for marker in array.markers}

    before = actions(markers_of(status(), plan(), sky(), "map"))
    after = actions(markers_of(status(Point(x=math.nan, y=math.nan)), msg.Plan(), msg.Sky(), "map"))
    assert before.keys() == after.keys()
    gone = {key for key in before if (before[key], after[key]) == (Marker.ADD, Marker.DELETE)}
    assert gone == {("sites", 0), ("drones", 0), ("routes", 0), ("labels", 2), ("labels", 3), ("zones", 0), ("wind", 0)}


def test_the_node_draws_the_fleet_where_the_rviz_file_looks():
    rviz = yaml.safe_load((ROOT / "config" / "fleet.rviz").read_text())["Visualization Manager"]
    (topic,) = (display["Topic"]["Value"] for display in rviz["Displays"] if "Topic" in display)
    drawn = {}
    rclpy.init(args=["--ros-args", "-r", "__ns:=/markers_test"])
    try:
        node = Markers()
        node.create_publisher(msg.Plan, "plan", qos.LATCHED).publish(plan())
        node.create_publisher(msg.Sky, "sky", qos.LATCHED).publish(sky())
        statuses = node.create_publisher(msg.FleetStatus, "status", qos.LATCHED)
        node.create_timer(0.05, lambda: statuses.publish(status()))
        node.create_subscription(
            MarkerArray, topic, lambda got: drawn.update({m.ns: m for m in got.markers}), qos.LATCHED
        )
        deadline_s = time.monotonic() + 60
        while not (drawn and drawn["sites"].points and drawn["zones"].points) and time.monotonic() < deadline_s:
            rclpy.spin_once(node, timeout_sec=0.1)
        node.destroy_node()
    finally:
        rclpy.shutdown()

    points = {name: list(marker.points) for name, marker in drawn.items() if name not in ("labels", "wind")}
    assert points.pop("zones") == [BASE, SITE, SITE, LAB, LAB, BASE]
    assert points == {"stations": [BASE, LAB], "sites": [SITE], "drones": [AIR], "routes": [AIR, LAB, LAB, BASE]}
    assert {marker.header.frame_id for marker in drawn.values()} == {rviz["Global Options"]["Fixed Frame"]}

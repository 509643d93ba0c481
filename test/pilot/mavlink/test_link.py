"""Connections: shared, signed, closed and noisy. And what a mission must say before anything connects."""

import os
import socket
import time
from contextlib import closing
from random import Random

import pytest
from autopilot_support import KEYS, Endpoint, Rig, at, cove, free_port
from pymavlink.dialects.v20 import ardupilotmega as mav
from scripted_autopilot import Scripted

from ffspt_ros import InputError
from ffspt_ros.pilot.mavlink.fitness import flown_drones
from ffspt_ros.pilot.mavlink.fleet import MavlinkFleet
from ffspt_ros.pilot.mavlink.link import Link, signing_key

KEY = signing_key(b"low tide")


def heartbeat(system=1):
    return mav.MAVLink_heartbeat_message(2, 3, 0, 0, 3, 3).pack(mav.MAVLink(None, system, 1))


def exchange_until(link, condition, now_s=0.0):
    for tick in range(2_000):
        if condition(link.exchange(now_s + tick / 100)):
            return
        time.sleep(0.002)
    raise AssertionError(link.trouble)


def test_two_drones_share_one_link_by_their_system_ids():
    mission = cove(2, jobs=[at(100, 200, id="s1"), at(-100, 200, id="s2")])
    mission = mission.replace(drones=[dict(drone) | {"mavlink": mission.drones[0].mavlink} for drone in mission.drones])
    with Rig(mission, Scripted) as rig:
        rig.start().finish()
        assert [len(aircraft.samples) for aircraft in rig.aircraft.values()] == [1, 1]


def test_a_drone_with_no_system_id_takes_neither_of_two_autopilots():
    mission = cove()
    mission = mission.replace(drones=[dict(mission.drones[0]) | {"system_id": None}])
    port = int(mission.drones[0].mavlink.rpartition(":")[2])
    with closing(MavlinkFleet(mission, mission.drones)) as fleet, Endpoint(1, 1, port).socket as sender:
        for tick in range(2_000):
            for system in (1, 2):
                sender.sendto(heartbeat(system), ("127.0.0.1", port))
            fleet.tick(tick)
            if "systems [1, 2]" in fleet.silence(mission.drones[0]):
                break
            time.sleep(0.002)
        assert not fleet.drones and "system_id" in fleet.silence(mission.drones[0])


@pytest.mark.parametrize(("theirs", "flies"), [(KEY, True), (signing_key(b"high tide"), False), (None, False)])
def test_a_signed_link_hears_and_is_obeyed_only_with_its_key(theirs, flies):
    with Rig(cove(), Scripted, key=KEY) as rig:
        signing = rig.aircraft["d1"].link.mav.signing
        signing.secret_key, signing.sign_outgoing = theirs, theirs is not None
        rig.run(70)
        assert ("d1" in rig.states and not rig.states["d1"].detail) == flies
        assert flies or "not signed with this key" in rig.fleet.silence(rig.mission.drones[0])


def test_a_key_is_given_in_hex_or_as_a_passphrase():
    assert signing_key(KEY.hex().encode()) == KEY and len(KEY) == 32


def test_tcp_is_opened_once_it_listens_and_again_after_it_closes():
    port = free_port()
    with closing(Link(f"tcp:127.0.0.1:{port}", 255)) as link:
        exchange_until(link, lambda _: "refused" in link.trouble)
        with socket.create_server(("127.0.0.1", port)) as server:
            server.settimeout(30)
            for system in (1, 2):
                exchange_until(link, lambda _: not link.trouble, 100.0 * system)
                with server.accept()[0] as connection:
                    connection.sendall(heartbeat(system))
                    exchange_until(link, lambda heard, system=system: system in heard, 100.0 * system + 20)
                exchange_until(link, lambda _: link.trouble, 100.0 * system + 25)


def test_a_serial_port_is_read_through_noise():
    ours, theirs = os.openpty()
    random = Random(1)
    with closing(Link(f"{os.ttyname(theirs)},115200", 255)) as link:

        def heard(messages):
            os.write(ours, random.randbytes(40) + heartbeat())
            return any(message.get_type() == "HEARTBEAT" for message in messages.get(1, ()))

        exchange_until(link, heard)
    os.close(ours)
    os.close(theirs)


def drone(**keys):
    return {"id": "d1", "base": "base", "mavlink": "udpin:127.0.0.1:14550"} | keys


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drones": [drone(mavlink=None)]}, "connection"),
        ({"drones": [drone(mavlink="/usr/bin/true")]}, r"drones\[0\].mavlink"),
        ({"drones": [drone(mavlink="udpin:127.0.0.1:99999")]}, "not a connection"),
        ({"drones": [drone(), drone(id="d2", system_id=2)]}, r"drones\[0\].system_id"),
        ({"autopilot": KEYS | {"sample_height_m": None}}, "blindly"),
        ({"autopilot": KEYS | {"sampler": None}}, "autopilot.sampler"),
        ({"autopilot": KEYS | {"sample_height_m": 18}}, "altitude_m"),
        ({"autopilot": KEYS | {"station_heights_m": {"bass": 2}}}, "did you mean 'base'"),
        ({"autopilot": KEYS | {"pads": {"base": [at(0, 90)]}}}, "within 25 m"),
    ],
)
def test_a_mission_that_an_autopilot_cannot_fly_is_refused_by_its_key(changes, words):
    with pytest.raises(InputError, match=words):
        flown_drones(cove().replace(**changes))


def test_on_board_it_flies_the_one_drone_that_is_named():
    assert [each.id for each in flown_drones(cove(3), "d2")] == ["d2"]
    with pytest.raises(InputError, match="no 'd4'"):
        flown_drones(cove(3), "d4")

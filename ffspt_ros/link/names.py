"""Where a drone's topics are."""

import re
from hashlib import sha256

from ffspt_ros.model.mission import Drone

_VALID = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_LONGEST = 120


def topic_namespace(drone: Drone) -> str:
    """The prefix of the drone's topics: its `namespace`, or else its id.

    One that is not a valid ROS name is made into one, with a digest that keeps it apart from the others.
    """
    name = drone.namespace or drone.id
    if _VALID.fullmatch(name) and "__" not in name and len(name) <= _LONGEST:
        return name
    words = re.findall(r"[A-Za-z0-9]+", name[:40])
    if not words or words[0][0].isdigit():
        words.insert(0, "drone")
    return "_".join([*words, sha256(name.encode()).hexdigest()[:6]])

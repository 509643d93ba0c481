"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# A drone's state and battery. A best effort subscriber hears reliable publishers too.
TELEMETRY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
# Every station shares one topic, so a whole round of reports must fit.
OCCUPANCY = QoSProfile(depth=2048, reliability=ReliabilityPolicy.BEST_EFFORT)
# Itineraries, the plan and the status: a late subscriber gets the newest.
LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
EVENTS = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A forecast is sent once, and must not be lost. A latched publisher is heard too, but not for what it sent before.
WEATHER = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
# The default depth of 10 drops requests that come in a burst.
SERVICES = QoSProfile(depth=1000, reliability=ReliabilityPolicy.RELIABLE)

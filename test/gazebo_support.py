"""A kinematic double of the drones in a generated world. It is not Gazebo: it only obeys the world file's figures."""

from xml.etree import ElementTree


def drone_models(world_sdf):
    models = ElementTree.fromstring(world_sdf).iter("model")
    return {model.get("name"): model for model in models if model.find("plugin") is not None}


def system(model, name):
    """The settings of one of a model's systems."""
    (plugin,) = (plugin for plugin in model.iter("plugin") if plugin.get("name").endswith(f"::{name}"))
    return {child.tag: child.text for child in plugin}


class KinematicDrone:
    """Moves at the commanded velocity. Its battery has a fixed load, and a charger that stops at 90%."""

    def __init__(self, model):
        self.position = tuple(map(float, model.findtext("pose").split()[:3]))
        self.velocity, self.draining, self.charging = (0.0, 0.0, 0.0), False, False
        battery = system(model, "LinearBatteryPlugin")
        capacity_ah = float(battery["capacity"])
        self.percentage = 100 * float(battery["initial_charge"]) / capacity_ah
        self._drain_per_s = 100 * float(battery["power_load"]) / float(battery["voltage"]) / capacity_ah / 3600
        self._charge_per_s = 100 / float(battery["charging_time"]) / 3600

    def step(self, seconds):
        self.position = tuple(at + speed * seconds for at, speed in zip(self.position, self.velocity))
        self.percentage -= self.draining * self._drain_per_s * seconds
        if self.charging and self.percentage < 90:
            self.percentage = min(90.0, self.percentage + self._charge_per_s * seconds)

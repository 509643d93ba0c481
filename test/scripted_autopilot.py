"""A stand-in for ArduCopter with the habits of the real one, each as seen in its simulator."""

import math

from autopilot_support import CHART, GROUND_M, SERVOS, TICK_S, Endpoint
from pymavlink.dialects.v20 import ardupilotmega as mav

STABILIZE, GUIDED, LOITER, RTL, LAND = 0, 4, 5, 6, 9
ACCEPTED, DENIED, UNSUPPORTED, FAILED = 0, 2, 3, 4
STOCK = {"FS_GCS_ENABLE": 0, "SYSID_MYGCS": 255, "WPNAV_SPEED": 1000, "BATT_FS_LOW_ACT": 0, "BATT_LOW_VOLT": 10.5}
STOCK |= {"BATT_LOW_MAH": 0, "BATT_CAPACITY": 12_000, "FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 100}
SET_UP = {"FS_GCS_ENABLE": 1, "BATT_FS_LOW_ACT": 2, "WPNAV_SPEED": 1500}
# The speed that it goes back to at the first target after a take-off.
_DEFAULT_MPS = 4.0
_WATTS, _BATTERY_WH, _LINK_LOST_S = 360.0, 150.0, 5.0


class Scripted:
    def __init__(self, system, relay, metres, **parameters):
        self.link, self.system = Endpoint(system, 1, peer=relay.port), system
        self.parameters = STOCK | SET_UP | parameters
        self.metres, self.height_m, self.level, self.now_s = metres, 0.0, 1.0, 0.0
        self.water_m, self.range_m, self.top_mps = 0.0, 0.0, 15.0  # range_m: of its rangefinder
        self.refusal, self.refuses, self.charger_works = "", set(), True
        self.samples, self.commands, self.fence, self.homes = [], [], [], []
        self.reboot()

    def reboot(self):
        """Its gauge starts full, and it has forgotten what to send."""
        self.uptime_s, self.armed, self.mode, self.failsafe, self.counted = 0.0, False, STABILIZE, "", 1.0
        self.home, self.home_pinned, self.height_m = (*self.metres, 0.0), False, 0.0
        self._rates, self._sent_s, self._open = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0}, {}, set()
        self._target, self._taking_off, self._speed_mps, self._velocity = None, False, _DEFAULT_MPS, (0, 0, 0)
        self._idle_s, self._heard_s, self._upload = 0.0, None, None

    def close(self):
        self.link.socket.close()

    def charge(self):
        """The gauge does not see it."""
        if self.charger_works:
            self.level = 1.0

    def take_over(self, mode=LOITER):
        self.mode, self._target = mode, None

    def fail_safe(self, kind):
        self.failsafe = kind
        self._say(f"{kind} Failsafe")
        if self.armed:
            self.take_over(RTL)

    def send_to(self, metres):
        """As another ground station would, with no change of mode."""
        self._target = (*metres, self.height_m)

    def listen(self):
        for message in self.link.read():
            if getattr(message, "target_system", self.system) == self.system:
                getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)

    def advance(self, now_s):
        self.now_s, self.uptime_s = now_s, self.uptime_s + TICK_S
        self.listen()
        lost = self._heard_s is not None and self.now_s - self._heard_s > _LINK_LOST_S
        if lost and self.parameters["FS_GCS_ENABLE"] and not self.failsafe:
            self.fail_safe("GCS")
        elif not lost and self.failsafe == "GCS":
            self.failsafe = ""
        self._fly()
        for number, interval_s in self._rates.items():
            if self.uptime_s - self._sent_s.get(number, -9) >= interval_s:
                self._sent_s[number] = self.uptime_s
                self._stream(mav.mavlink_map[number].msgname)

    def _fly(self):
        self._velocity = 0, 0, 0
        if not self.armed:
            return
        self.level -= (used := _WATTS * TICK_S / 3600 / _BATTERY_WH)
        self.counted -= used
        goal = {GUIDED: self._target, LAND: (*self.metres, 0.0)}.get(self.mode)
        if self.mode == RTL:
            goal = (*self.home[:2], 15.0 if math.dist(self.metres, self.home[:2]) > 0.1 else 0.0)
        if goal:
            way_m, speed_mps = math.dist(self.metres, goal[:2]), min(self._speed_mps, self.top_mps)
            share = min(1.0, (10 if self.mode == RTL else speed_mps) * TICK_S / way_m) if way_m else 0.0
            east, north = ((goal[i] - self.metres[i]) * share for i in (0, 1))
            up = min(max(goal[2] - self.height_m, -1.5 * TICK_S), 2.5 * TICK_S)
            self.metres, self.height_m = (self.metres[0] + east, self.metres[1] + north), self.height_m + up
            self._velocity = north / TICK_S, east / TICK_S, -up / TICK_S
        assert self.height_m >= self.water_m, "it is in the sea"
        self._idle_s = self._idle_s + TICK_S if self._landed else 0.0
        if self._idle_s > (0.5 if self.mode in (LAND, RTL) else 10):
            self.armed, self._target = False, None

    @property
    def _landed(self):
        return abs(self.height_m) < 1e-6

    @property
    def _has_position(self):
        return self.uptime_s > 42

    def _stream(self, kind):
        out, boot_ms = self.link.mav, round(self.uptime_s * 1000)
        if kind == "HEARTBEAT":
            status = 5 if self.failsafe else 3 if self._landed else 4
            out.heartbeat_send(2, 3, 1 | 128 * self.armed, self.mode, status)
            out.wind_send(0, 0, 0)
        elif kind == "SYSTEM_TIME":
            out.system_time_send(0, boot_ms)
        elif kind == "SYS_STATUS":
            bit, volts = mav.MAV_SYS_STATUS_PREARM_CHECK, 10.8 + 1.8 * self.level - 0.4 * self.armed
            centiamps = round(100 * _WATTS / volts) * self.armed
            left = -1 if self.counted != self.counted else round(100 * self.counted)
            out.sys_status_send(bit, bit, bit * (self.uptime_s > 24), 0, round(1000 * volts), centiamps, left, *[0] * 6)
        elif kind == "EXTENDED_SYS_STATE":
            out.extended_sys_state_send(0, 1 if self._landed else 2)
        elif kind == "EKF_STATUS_REPORT":
            out.ekf_status_report_send(831 if self._has_position else 167, 0, 0, 0, 0, 0)
        elif kind == "GLOBAL_POSITION_INT":
            where = _global(*self.metres, self.height_m) if self.uptime_s > 10 else (0, 0, 0)
            heights_mm = round(1000 * where[2]), round(1000 * (self.height_m - self.home[2]))
            out.global_position_int_send(boot_ms, *where[:2], *heights_mm, *(round(100 * v) for v in self._velocity), 0)
        elif kind == "POSITION_TARGET_GLOBAL_INT" and self._target and self.mode == GUIDED and not self._taking_off:
            out.position_target_global_int_send(boot_ms, 0, 0, *_global(*self._target), *[0] * 8)
        elif kind == "DISTANCE_SENSOR" and self.range_m:
            most_cm = round(100 * self.range_m)
            seen_cm = min(round(100 * (self.height_m - self.water_m)), most_cm)
            out.distance_sensor_send(boot_ms, 20, most_cm, seen_cm, 0, 0, mav.MAV_SENSOR_ROTATION_PITCH_270, 0)

    def _say(self, text):
        self.link.mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, text.encode())

    def _on_heartbeat(self, message):
        if message.get_srcSystem() == self.parameters["SYSID_MYGCS"]:
            self._heard_s = self.now_s

    def _on_param_request_read(self, message):
        if message.param_id in self.parameters:
            self.link.mav.param_value_send(message.param_id.encode(), self.parameters[message.param_id], 9, 0, 0)

    def _on_param_set(self, message):
        raise AssertionError(f"it changed {message.param_id}")

    def _on_mission_count(self, message):
        self._upload = [message.count, []]
        self._ask_for_item()

    def _on_mission_item_int(self, message):
        if self._upload and message.seq == len(self._upload[1]):
            self._upload[1].append(message)
        self._ask_for_item()

    def _ask_for_item(self):
        if self._upload is None:
            self.link.mav.mission_ack_send(255, 0, mav.MAV_MISSION_ERROR, 1)
        elif len(self._upload[1]) < self._upload[0]:
            self.link.mav.mission_request_send(255, 0, len(self._upload[1]), 1)
        else:
            self.fence, self._upload = self._upload[1], None
            self.link.mav.mission_ack_send(255, 0, mav.MAV_MISSION_ACCEPTED, 1)

    def _on_command_long(self, m):
        self._obey(m, (m.param1, m.param2, m.param3, m.param4, m.param5, m.param6, m.param7))

    def _on_command_int(self, m):
        assert m.frame == mav.MAV_FRAME_GLOBAL
        self._obey(
            m, (m.param1, m.param2, m.param3, m.param4, *CHART.to_metres((m.y / 1e7, m.x / 1e7)), m.z - GROUND_M)
        )

    def _obey(self, message, params):
        name = mav.enums["MAV_CMD"][message.command].name.removeprefix("MAV_CMD_").lower()
        self.commands.append((self.now_s, name, params))
        result = FAILED if name in self.refuses else getattr(self, f"_{name}", lambda *_: UNSUPPORTED)(*params)
        self.link.mav.command_ack_send(message.command, result or ACCEPTED, 0, 0, 255, message.get_srcComponent())

    def _set_message_interval(self, number, interval_us, *_):
        self._rates[int(number)] = interval_us / 1e6

    def _do_set_mode(self, _, mode, *__):
        """It cancels a failsafe's return, and takes the aircraft from its pilot."""
        self.take_over(int(mode))

    def _nav_land(self, *_):
        self.take_over(LAND)

    def _nav_return_to_launch(self, *_):
        self.take_over(RTL)

    def _component_arm_disarm(self, on, force, *_):
        assert not force
        if not on:
            self.armed &= not self._landed
            return FAILED * self.armed
        causes = self.refusal, "Mode not armable" * (self.mode == LAND), "Need Position" * (not self._has_position)
        if not self.armed and (cause := next(filter(None, causes), self.failsafe and f"{self.failsafe} failsafe")):
            self._say(f"Arm: {cause}")
            return FAILED
        if not self.armed and not self.home_pinned:
            self.home = *self.metres, self.height_m
        self.armed, self._idle_s = True, self._idle_s * self.armed
        return ACCEPTED

    def _do_set_home(self, *params):
        self.home, self.home_pinned = params[4:], True
        self.homes.append(self.home)

    def _nav_takeoff(self, *params):
        if not (self.armed and self._landed and self.mode == GUIDED):
            return FAILED
        self._target, self._taking_off = (*self.metres, self.home[2] + params[6]), True
        return ACCEPTED

    def _do_reposition(self, _, flags, *params):
        if self.mode != GUIDED and not int(flags) & 1:
            return DENIED
        if self._taking_off:
            self._speed_mps, self._taking_off = _DEFAULT_MPS, False
        self.mode, self._target = GUIDED, params[2:]
        return ACCEPTED

    def _do_change_speed(self, _, speed_mps, *__):
        self._speed_mps = speed_mps

    def _battery_reset(self, _, percent, *__):
        self.counted, self.failsafe = percent / 100, "" if self.failsafe == "Battery" else self.failsafe

    def _do_set_servo(self, servo, pwm, *_):
        if pwm > 1_800 and servo in SERVOS and servo not in self._open:
            self.samples.append((self.now_s, self.metres, self.height_m - self.water_m, servo))
        (self._open.add if pwm > 1_800 else self._open.discard)(servo)

    def _do_gripper(self, number, grabs, *_):
        self._do_set_servo(SERVOS[0] if number == 1 else 0, 1_100 if grabs else 1_900)

    def _do_winch(self, _, action, length_m, *__):
        self._do_set_servo(SERVOS[0], 1_900 if length_m > 0 else 1_100)


def _global(east, north, height_m):
    lon, lat = CHART.from_metres((east, north))
    return round(lat * 1e7), round(lon * 1e7), GROUND_M + height_m

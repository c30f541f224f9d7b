"""A stand-in Bebop 2. It takes every message's name, number and layout from pyparrot's copy of Parrot's tables.

Its speed follows its tilt as in AutonomyLab's model.
It prints a line that starts with `wrong` for anything that would go wrong on a real drone.

Instructions on standard input:

    battery N    report N per cent
    away, back   leave the reach of Wi-Fi, and return
    ignore N     miss the next N commands that need an acknowledgement
    wind         drift forward at 2 m/s
"""

import collections
import contextlib
import json
import math
import socket
import struct
import time
import warnings
from typing import Any

from aircraft import Instructions, Motion

with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
    from pyparrot.commandsandsensors.DroneCommandParser import DroneCommandParser
    from pyparrot.commandsandsensors.DroneSensorParser import DroneSensorParser

HEADER = struct.Struct("<BBBI")
ACK, DATA, DATA_WITH_ACK = 1, 2, 4
PING, PONG, EVENTS, REPORTS = 0, 1, 126, 127
BUFFERS = {"PCMD": (DATA, 10), "Emergency": (DATA_WITH_ACK, 12)}
NEXT_STATE = {"motor_ramping": "takingoff", "takingoff": "hovering", "landing": "landed", "emergency": "landed"}
STATE_S = 1.0
REPORT_S = 0.2
MAX_TILT, YAW = 15, 2.0


class Bebop:
    def __init__(self) -> None:
        self.encoder, self.decoder = DroneCommandParser(), DroneSensorParser("Bebop2")
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.udp.bind(("127.0.0.1", 0))
        self.listener.setblocking(False)
        self.udp.setblocking(False)
        self.controller: tuple[str, int] | None = None
        self.sent: collections.Counter[int] = collections.Counter()
        self.newest: dict[int, int] = {}
        self.seen: set[str] = set()
        self.state, self.state_at, self.battery, self.to_ignore, self.away = "landed", 0.0, 80, 0, False
        self.motion = Motion()
        # `tilt` and `speed` are [forward, right]. With no tilt, the drone brakes.
        self.tilt: list[float] = []
        self.speed, self.wind = [0.0, 0.0], 0.0
        self.flown_at = self.reported_at = time.monotonic()

    def accept(self) -> None:
        with self.listener.accept()[0] as stream:
            handshake = json.loads(stream.recv(4096))
            if not self.away and {"controller_type", "controller_name"} <= handshake.keys():
                self.controller, self.newest = ("127.0.0.1", handshake["d2c_port"]), {}
                stream.sendall(json.dumps({"status": 0, "c2d_port": self.udp.getsockname()[1]}).encode() + b"\0")
                print("connected")

    def send(self, kind: int, buffer: int, payload: bytes) -> None:
        self.sent[buffer] += 1
        if self.controller:
            header = HEADER.pack(kind, buffer, self.sent[buffer] % 256, HEADER.size + len(payload))
            self.udp.sendto(header + payload, self.controller)

    def event(self, name: str, layout: str = "", *arguments: float) -> None:
        numbers = self.encoder.get_command_tuple(*name.split("."))
        kind, buffer = (
            (DATA, REPORTS) if name.endswith((".SpeedChanged", ".AttitudeChanged")) else (DATA_WITH_ACK, EVENTS)
        )
        self.send(kind, buffer, struct.pack("<BBH" + layout, *numbers, *arguments))

    def fly(self) -> None:
        now = time.monotonic()
        elapsed, self.flown_at = min(now - self.flown_at, 0.2), now
        for axis, speed in enumerate(self.speed):
            self.speed[axis] += elapsed * (9.81 * math.tan(self.tilt[axis]) - 0.58 * speed if self.tilt else -4 * speed)
        if now >= self.reported_at + REPORT_S:
            self.reported_at = now
            over_ground = complex(self.speed[0] + self.wind, self.speed[1]) * complex(math.cos(YAW), math.sin(YAW))
            self.event("ardrone3.PilotingState.AttitudeChanged", "fff", 0, 0, YAW)
            self.event("ardrone3.PilotingState.SpeedChanged", "fff", over_ground.real, over_ground.imag, 0)

    def enter(self, state: str) -> None:
        self.state, self.state_at = state, time.monotonic()
        name = "ardrone3.PilotingState.FlyingStateChanged"
        self.event(name, "I", self.encoder.get_command_tuple_with_enum(*name.split("."), state)[1])

    def report_battery(self, percent: int) -> None:
        self.battery = percent
        self.event("common.CommonState.BatteryStateChanged", "B", percent)

    def print_once(self, line: str) -> None:
        if line not in self.seen:
            self.seen.add(line)
            print(line)

    def receive(self, datagram: bytes) -> None:
        kind, buffer, sequence, size = HEADER.unpack_from(datagram)
        payload = datagram[HEADER.size :]
        if size != len(datagram):
            print("wrong size")
        elif kind == ACK:
            self.print_once("acknowledged" if buffer == EVENTS + 128 and len(payload) == 1 else "wrong acknowledgement")
        elif buffer == PONG:
            self.print_once("pong" if payload == b"any time" else "wrong pong")
        elif kind == DATA_WITH_ACK and self.to_ignore:
            self.to_ignore -= 1
        else:
            if kind == DATA_WITH_ACK:
                self.send(ACK, buffer + 128, bytes([sequence]))
            if self.newest.get(buffer) != sequence:
                self.newest[buffer] = sequence
                values = {name: value for name, value, *_ in self.decoder.extract_sensor_values(payload)}
                name = next(iter(values)).split("_")[0]
                if (kind, buffer) != BUFFERS.get(name, (DATA_WITH_ACK, 11)) or None in values.values():
                    print("wrong buffer or arguments for", name)
                self.command(name, values)

    def command(self, name: str, values: dict[str, Any]) -> None:
        match name, self.state:
            case "AllSettings", _:
                self.event("ardrone3.PilotingSettingsState.MaxTiltChanged", "fff", MAX_TILT, 5, 35)
                self.event("ardrone3.SpeedSettingsState.MaxVerticalSpeedChanged", "fff", 1, 0.5, 6)
                self.event("ardrone3.SpeedSettingsState.MaxRotationSpeedChanged", "fff", 100, 10, 200)
                self.event("common.SettingsState.AllSettingsChanged")
            case "AllStates", _:
                self.report_battery(self.battery)
                self.enter(self.state)
                self.event("common.CommonState.AllStatesChanged")
            case "TakeOff", "landed":
                print("takeoff")
                self.enter("motor_ramping")
            case "Landing", "takingoff" | "hovering":
                print("land")
                self.enter("landing")
            case "Emergency", state if state not in ("landed", "emergency"):
                print("cut")
                self.enter("emergency")
            case "PCMD", "landing" if values["PCMD_gaz"] > 0:
                print("wrong: gaz cancelled the landing")
                self.enter("hovering")
            case "PCMD", "takingoff" | "hovering":
                flag, roll, pitch, yaw, gaz = (values[f"PCMD_{key}"] for key in ("flag", "roll", "pitch", "yaw", "gaz"))
                self.motion.set(pitch * flag, -roll * flag, gaz, -yaw)
                self.tilt = [math.radians(stick * MAX_TILT / 100) for stick in (pitch, roll) if flag]
                self.print_once(f"sticks {roll} {pitch} {yaw} {gaz}")

    def instruct(self, words: list[str]) -> None:
        match words:
            case ["battery", percent]:
                self.report_battery(int(percent))
            case ["ignore", count]:
                self.to_ignore = int(count)
            case ["wind"]:
                self.wind = 2.0
            case ["away"]:
                self.away, self.controller = True, None
                self.motion.set()
            case ["back"]:
                self.away = False


def main() -> None:
    bebop, instructions = Bebop(), Instructions()
    print(f"address 127.0.0.1:{bebop.listener.getsockname()[1]}\nready")
    while True:
        with contextlib.suppress(OSError, json.JSONDecodeError):
            bebop.accept()
        with contextlib.suppress(BlockingIOError):
            while datagram := bebop.udp.recv(4096):
                if bebop.controller:
                    bebop.receive(datagram)
        for words in instructions:
            bebop.instruct(words)
        if bebop.state in NEXT_STATE and time.monotonic() > bebop.state_at + STATE_S:
            bebop.enter(NEXT_STATE[bebop.state])
        bebop.fly()
        bebop.send(DATA, PING, b"any time")
        time.sleep(0.03)


main()

"""A stand-in Sphero that accepts only what spherov2 would have sent to its model, and prints what it does.

A packet is parsed by spherov2's decoder. It counts as a command only if that model's own method
in spherov2, given the same values, makes the very same bytes. Anything else prints `fault`.

When run with a robot's name, the script reads lines of `UUID HEX` and ends its answer to each with `reply UUID HEX`.
"""

import math
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from spherov2.commands.sphero import Options
from spherov2.controls import v1, v2
from spherov2.toy.bb8 import BB8
from spherov2.toy.bolt import BOLT
from spherov2.toy.mini import Mini
from spherov2.toy.ollie import Ollie
from spherov2.toy.rvr import RVR
from spherov2.toy.sprk2 import Sprk2

number = int.from_bytes


def options(data: bytes) -> list[Options]:
    return [Options(*(bool(number(data) >> bit & 1) for bit in (0, 1, 2, 3, 4, 8, 10)))]


# spherov2's methods, each with a function that decodes a packet's data into that method's arguments.
METHODS: dict[str, Callable[[bytes], list[Any]]] = {
    **dict.fromkeys(["wake", "reset_yaw", "get_battery_percentage", "get_persistent_options"], lambda d: []),
    **dict.fromkeys(["set_heading", "set_motion_timeout", "set_custom_control_system_timeout"], lambda d: [number(d)]),
    **dict.fromkeys(["set_main_led", "set_compressed_frame_player_one_color", "set_back_led_brightness"], list),
    **dict.fromkeys(["set_persistent_options", "set_temporary_options"], options),
    **dict.fromkeys(["roll", "drive_with_heading"], lambda d: [d[0], number(d[1:3]), *d[3:]]),
    "set_all_leds_with_8_bit_mask": lambda d: [number(d[:1]), d[1:]],
    "set_all_leds_with_16_bit_mask": lambda d: [number(d[:2]), d[2:]],
    "set_all_leds_with_32_bit_mask": lambda d: [number(d[:4]), d[4:]],
    "ping": lambda d: [],
}


def sign(value: float) -> str:
    return "0" if abs(value) < 1e-6 else "+" if value > 0 else "-"


class Robot:
    def __init__(self, name: str) -> None:
        model = next(m for m in (Sprk2, BB8, Ollie, Mini, BOLT, RVR) if name.startswith(m.toy_type.filter_prefix))
        self.toy = model(SimpleNamespace(name=name, address=""), None)
        self.is_v1 = model._packet is v1.Packet
        self.commands, self.replies = model._send_uuid, model._response_uuid
        self.unlocking = [(uuid, bytes(value)) for uuid, value in model._handshake]
        if self.is_v1:
            self.toy._Toy__adapter = SimpleNamespace(write=lambda uuid, v: self.unlocking.append((uuid, bytes(v))))
            self.toy.wake()
            self.toy._Toy__adapter = None
        self.options = 0x02
        self.velocity = "0 0 0 0"
        self.forward = 0
        self.disconnect()

    def disconnect(self) -> None:
        self.locks = list(self.unlocking)
        self.awake = self.is_v1

    def write(self, uuid: str, value: bytes) -> bytes:
        """Handles a write to a characteristic. Returns the reply, which may be empty."""
        if self.locks[:1] == [(uuid, value)]:
            self.locks.pop(0)
            return b""
        try:
            assert uuid == self.commands and not self.locks and len(value) <= 20
            return self.answer(value)
        except Exception as error:
            print("fault", uuid, value.hex(), repr(error))
            return b""

    def answer(self, value: bytes) -> bytes:
        if self.is_v1:
            # spherov2 parses only replies, which have the same checksum and one byte less of header.
            sequence, data = value[4], v1.Packet.parse_response(list(value[2:])).data[1:]
            reply = self.handle(*self.recognize(value, sequence, bytes(data)))
            return bytes(v1.Packet.Response(v1.Packet.Error.command_succeeded, sequence, reply).build())
        packet = v2.Packet.parse_response(value)
        reply = self.handle(*self.recognize(value, packet.seq, bytes(packet.data)))
        flags = packet.flags & ~v2.Packet.Flags.requests_response | v2.Packet.Flags.is_response
        return bytes(packet._replace(flags=flags, tid=packet.sid, sid=packet.tid, data=reply).build())

    def recognize(self, value: bytes, sequence: int, data: bytes) -> tuple[str, list[Any]]:
        made = []

        def new_packet(*fields: Any) -> None:
            made.append(self.toy._packet.Manager().new_packet(*fields)._replace(seq=sequence).build())

        self.toy._packet_manager = SimpleNamespace(new_packet=new_packet)
        self.toy._execute = lambda _: SimpleNamespace(data=bytes(4))
        for method, read in METHODS.items():
            try:
                # The second generation's ping takes data to echo.
                arguments = [b""] if method == "ping" and not self.is_v1 else read(data)
                getattr(self.toy, method)(*arguments)
            except (AttributeError, IndexError, OverflowError, TypeError, ValueError):
                continue
            if made[-1:] == [value]:
                return method, arguments
        raise ValueError("spherov2 has no such command for this model")

    def handle(self, method: str, arguments: list[Any]) -> bytes:
        self.awake |= method == "wake"
        assert self.awake
        match method, *arguments:
            case ("get_battery_percentage",):
                return bytes([87])
            case ("get_persistent_options",):
                return self.options.to_bytes(4)
            case "set_persistent_options", chosen:
                self.options = sum(on << bit for bit, on in enumerate(chosen[:5]))
                print(f"options {self.options:#04x}")
            case "set_temporary_options", chosen if chosen[0]:
                print("stop on disconnect")
            case "set_motion_timeout" | "set_custom_control_system_timeout", milliseconds:
                print("timeout", milliseconds)
            case ("reset_yaw",) | ("set_heading", 0):
                self.forward = 0
                print("aim")
            case ("roll", speed, heading, 1, reverse) | ("drive_with_heading", speed, heading, reverse):
                self.drive(speed, heading, reverse)
            case "roll", _, heading, 0, _:
                self.drive(0, heading, 0)
            case "set_main_led" | "set_compressed_frame_player_one_color", *colour:
                self.print_light("light", colour)
            case "set_back_led_brightness", level:
                self.print_light("tail", [level])
            case _, mask, levels if "leds" in method:
                lamps = [lamp.name for lamp in self.toy.LEDs if mask >> lamp & 1]
                assert len(lamps) == len(levels) == mask.bit_count()
                (is_tail,) = {any(word in lamp for word in ("AIMING", "BACK", "BRAKE")) for lamp in lamps}
                self.print_light("tail" if is_tail else "light", list(levels))
            case _:
                assert method in ("wake", "ping")
        return b""

    def print_light(self, lamp: str, levels: list[int]) -> None:
        print(lamp, "off" if max(levels) == 0 else "dim" if max(levels) < 32 else "bright")

    def drive(self, speed: int, heading: int, reverse: int) -> None:
        """Prints the motion. Whole multiples of 45° in a change of heading are a new direction; the rest is a turn."""
        assert heading < 360 and reverse in (0, 1)
        clockwise = (heading - self.forward + 22) % 45 - 22
        self.forward += clockwise
        aside = math.radians(heading - self.forward + 180 * reverse)
        print("drive", speed, heading, *["reverse"] * reverse)
        velocity = " ".join(map(sign, [speed * math.cos(aside), -speed * math.sin(aside), 0, -clockwise]))
        if velocity != self.velocity:
            self.velocity = velocity
            print("velocity", velocity)


if __name__ == "__main__":
    robot = Robot(sys.argv[1])
    print("has", *[uuid for uuid, _ in robot.unlocking])
    for line in sys.stdin:
        if line.strip() == "disconnect":
            robot.disconnect()
        else:
            uuid, value = line.split()
            print("reply", robot.replies, robot.write(uuid, bytes.fromhex(value)).hex())

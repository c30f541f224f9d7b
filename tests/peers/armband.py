"""A stand-in Myo and its wearer, shared by the dongle and Bluetooth stand-ins. It prints each command it receives.

Instructions for the wearer:

    fist, right   make these gestures in turn, over and over, until the next instruction
    vanish        clench until the armband buzzes for a wake, then walk out of reach
    return        come back
"""

import itertools
import random
import struct
from collections.abc import Iterator

SERVICE = "d5060001-a904-deb9-4748-2c7f4a124842"
FIRMWARE = struct.pack("<4H", 1, 5, 1970, 2)
BATTERY = bytes([73])
IMU = "imu"
# At rest with the thumb up.
MOTION = struct.pack("<10h", 16384, 0, 0, 0, 0, 0, 2048, 0, 0, 0)
# Each pod's RMS, as in src/devices/source/sim/poses.rs.
RELAXED = [1.4, 2.4, 4.0, 2.4, 3.0, 2.1, 1.4, 1.3]
POSES = {"fist": [50, 47, 26, 28, 16, 13, 22, 35], "right": [12, 33, 64, 53, 25, 13, 10, 9]}
REST_SAMPLES, RISE_SAMPLES, HOLD_SAMPLES = 200, 30, 150


class Armband:
    def __init__(self, name: str) -> None:
        self.name = name
        self.in_reach = True
        self.streaming = False
        self.leaving = False
        self.gestures: list[str] = []
        self.samples = self.perform()
        self.slices = itertools.cycle(range(4))

    def instruct(self, words: list[str]) -> None:
        self.leaving = words == ["vanish"]
        self.in_reach |= words == ["return"]
        self.gestures = ["fist"] if self.leaving else [word for word in words if word in POSES]

    def command(self, value: bytes) -> None:
        print(self.name, "command", value.hex(" "))
        if value[:2] == b"\x01\x03":
            self.streaming = value[2] == 2
        if self.leaving and value == b"\x03\x01\x01":
            self.instruct([])
            self.in_reach = False

    def disconnected(self) -> None:
        print(self.name, "disconnected")
        self.streaming = False
        self.samples = self.perform()

    def packets(self) -> Iterator[tuple[int | str, bytes]]:
        """Yields the next 20 ms of packets: one of motion, and two of the four EMG characteristics."""
        if self.streaming and self.in_reach:
            yield IMU, MOTION
            for _ in range(2):
                yield next(self.slices), next(self.samples) + next(self.samples)

    def perform(self) -> Iterator[bytes]:
        for turn in itertools.count():
            yield from TAKES["rest"]
            if self.gestures:
                yield from TAKES[self.gestures[turn % len(self.gestures)]]


def take(peak: list[int], length: int) -> list[bytes]:
    noise = random.Random(1)
    rows = []
    for at in range(length):
        effort = min(1, at / RISE_SAMPLES, (length - at) / RISE_SAMPLES)
        row = (round(noise.gauss(0, rest + effort * added)) for rest, added in zip(RELAXED, peak))
        rows.append(struct.pack("8b", *(max(-128, min(127, count)) for count in row)))
    return rows


# Generated in advance, because an emulated processor could not generate them in real time.
TAKES = {"rest": take([0] * 8, REST_SAMPLES)} | {name: take(peak, HOLD_SAMPLES) for name, peak in POSES.items()}

"""A stand-in BLED112 dongle on a pseudo-terminal. Two Myos are in reach: ours and a stranger's.

Usage: myo_dongle.py PATH, which becomes a link to the terminal. Besides armband.py's instructions it takes
`unplug`, `plug`, and `noise`, which garbles one EMG packet.
"""

import os
import select
import struct
import sys
import time
import tty
import uuid
from pathlib import Path

from armband import BATTERY, FIRMWARE, IMU, SERVICE, Armband

OURS, STRANGER = bytes.fromhex("0100000000EE"), bytes.fromhex("0200000000EE")
ADVERTISEMENT = b"\x02\x01\x06\x11\x06" + uuid.UUID(SERVICE).bytes[::-1]
HANDLES = {IMU: 0x1C, 0: 0x2B, 1: 0x2E, 2: 0x31, 3: 0x34}
CONNECTION = 1
WRONG_STATE, NOT_CONNECTED, TIMED_OUT, HUNG_UP = 0x0181, 0x0186, 0x0208, 0x0216


class Dongle:
    def __init__(self, link: Path, armband: Armband) -> None:
        self.armband = armband
        self.port, self.terminal = os.openpty()
        tty.setraw(self.terminal)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(self.terminal))
        self.received = b""
        # The dongle starts in a scan, as if an earlier program had been killed.
        self.scanning = True
        self.connected = self.garble = False
        self.subscribed: set[int] = set()
        self.writing: tuple[int, bytes] | None = None

    def send(self, kind: int, message: tuple[int, int], payload: bytes) -> None:
        os.write(self.port, bytes([kind, len(payload), *message]) + payload)

    def value(self, handle: int, how: int, value: bytes) -> None:
        self.send(0x80, (4, 5), struct.pack("<BHBB", CONNECTION, handle, how, len(value)) + value)

    def hang_up(self, reason: int) -> None:
        self.connected, self.subscribed, self.writing = False, set(), None
        self.send(0x80, (3, 4), struct.pack("<BH", CONNECTION, reason))
        self.armband.disconnected()

    def read(self) -> None:
        self.received += os.read(self.port, 1024)
        while len(self.received) >= 4 and len(self.received) >= (end := 4 + self.received[1]):
            frame, self.received = self.received[:end], self.received[end:]
            self.handle_command((frame[2], frame[3]), frame[4:])

    def handle_command(self, message: tuple[int, int], payload: bytes) -> None:
        if message == (6, 4):
            # First send a stale reply, which an earlier program left unread.
            self.send(0, (3, 0), struct.pack("<BH", 0, NOT_CONNECTED))
        if message in [(6, 2), (6, 4)]:
            wanted = message == (6, 2)
            self.send(0, message, struct.pack("<H", WRONG_STATE if self.scanning == wanted else 0))
            self.scanning = wanted
        elif message == (6, 3):
            print("connecting to", payload[5::-1].hex(":"))
            self.send(0, message, struct.pack("<HB", WRONG_STATE if self.scanning else 0, CONNECTION))
            if not self.scanning and payload[:7] == OURS + b"\0" and self.armband.in_reach:
                self.connected = True
                self.send(0x80, (3, 0), struct.pack("<BB7s3HB", CONNECTION, 5, payload[:7], 6, 64, 0, 255))
        else:
            error = NOT_CONNECTED if not self.connected or payload[0] != CONNECTION else 0
            error = error or (WRONG_STATE if self.writing and message != (3, 0) else 0)
            self.send(0, message, struct.pack("<BH", payload[0], error))
            handle = int.from_bytes(payload[1:3], "little")
            if not error and message == (3, 0):
                self.hang_up(HUNG_UP)
            elif not error and message == (4, 4):
                self.value(handle, 0, {0x17: FIRMWARE, 0x11: BATTERY}[handle])
            elif not error:
                self.writing = handle, payload[4:]

    def tick(self) -> None:
        if self.scanning:
            for address in [STRANGER, OURS] if self.armband.in_reach else [STRANGER]:
                head = struct.pack("<bB6sBBB", -60, 0, address, 0, 255, len(ADVERTISEMENT))
                self.send(0x80, (6, 0), head + ADVERTISEMENT)
        for stream, packet in self.armband.packets():
            if self.garble and stream != IMU:
                self.garble = False
                os.write(self.port, b"\x80\x15\xff\x05\x13")
            elif HANDLES[stream] + 1 in self.subscribed:
                self.value(HANDLES[stream], 1, packet)
        if self.writing:
            (handle, value), self.writing = self.writing, None
            if handle == 0x19:
                self.armband.command(value)
            elif value == b"\x01\x00":
                self.subscribed.add(handle)
            self.send(0x80, (4, 1), struct.pack("<BHH", CONNECTION, 0, handle))
        if self.connected and not self.armband.in_reach:
            self.hang_up(TIMED_OUT)

    def unplug(self) -> None:
        os.close(self.port)
        os.close(self.terminal)
        self.armband.disconnected()


def main() -> None:
    link, armband = Path(sys.argv[1]), Armband("armband")
    dongle: Dongle | None = Dongle(link, armband)
    # Unbuffered, so that select sees every instruction.
    instructions = open(0, "rb", buffering=0)
    print("ready")
    due = time.monotonic()
    while True:
        ready, _, _ = select.select([0, dongle.port] if dongle else [0], [], [], max(0, due - time.monotonic()))
        if dongle and dongle.port in ready:
            dongle.read()
        if time.monotonic() >= due:
            due = max(due + 0.02, time.monotonic())
            if dongle:
                dongle.tick()
        if 0 in ready:
            match instructions.readline().decode().split():
                case []:
                    return
                case ["unplug"] if dongle:
                    link.unlink()
                    dongle.unplug()
                    dongle = None
                case ["plug"]:
                    dongle = Dongle(link, armband)
                case ["noise"] if dongle:
                    dongle.garble = True
                case words:
                    armband.instruct(words)


main()

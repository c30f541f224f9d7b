"""The code that the stand-in drones share."""

import queue
import sys
import threading
from collections.abc import Iterator


class Motion:
    """Prints the signs of forward, left, up and counter-clockwise whenever they change."""

    def __init__(self) -> None:
        self.signs = "0 0 0 0"

    def set(self, forward: float = 0, left: float = 0, up: float = 0, turn: float = 0) -> None:
        signs = " ".join("+" if value > 0 else "-" if value < 0 else "0" for value in (forward, left, up, turn))
        if signs != self.signs:
            self.signs = signs
            print("velocity", signs)


class Instructions:
    """The test's lines on standard input, split into words. Prints `done` and the line after each is handled."""

    def __init__(self) -> None:
        self.lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=lambda: list(map(self.lines.put, sys.stdin)), daemon=True).start()

    def __iter__(self) -> Iterator[list[str]]:
        while not self.lines.empty():
            words = self.lines.get().split()
            yield words
            print("done", *words)

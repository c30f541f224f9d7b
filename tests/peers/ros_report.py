"""Prints what the two stand-in ROS robots receive.

By REP 103, x is forward, y left, z up, and yaw counter-clockwise.
"""

import time
from typing import Any

last: dict[str, str] = {}


def on_change(kind: str, text: str) -> None:
    if last.get(kind) != text:
        last[kind] = text
        print(f"{kind} {text}\n", end="")


def twist(message: Any) -> None:
    linear, angular = message.linear, message.angular
    values = (linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
    on_change("twist", " ".join(f"{value:.4g}" for value in values))
    on_change(
        "velocity", " ".join("+" if value > 0 else "-" if value < 0 else "0" for value in values[:3] + values[5:])
    )


def header(frame: str, seconds: float) -> None:
    on_change("header", f"{frame} {'fresh' if abs(time.time() - seconds) < 60 else 'stale'}")


def gesture(name: str) -> None:
    print(f"gesture {name}\n", end="")

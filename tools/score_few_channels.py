#!/usr/bin/env python3
"""Scores `poses` on one or two of an armband's channels, trained on one second of each pose.

The scoring rule is score.py's. Each channel represents a sensor placed on a muscle, so the script picks the one
on which a pose stands out most in the training recording. The test recording plays no part in that choice.
"""

import argparse
import math
import statistics
import tempfile
from pathlib import Path

from score import CORPUS, Clip, Recording, Sinew, each_tick

SETTLE_S = 0.5
# The poses whose muscles get a sensor, and the poses to tell apart.
SETUPS = (
    (("fist",), ("fist",)),
    (("flexion",), ("flexion",)),
    (("extension",), ("extension",)),
    (("flexion", "extension"), ("flexion", "extension")),
    (("flexion", "extension"), ("flexion", "extension", "fist")),
    (("flexion", "extension"), ("flexion", "extension", "fist", "open")),
)


def loudness(recording: Recording, label: str) -> list[float]:
    rows = (map(float, row.split(",")) for clip in recording.of(label) for row in clip.rows)
    return [math.hypot(*channel) / math.sqrt(len(channel)) for channel in zip(*rows)]


def place(recording: Recording, muscles: tuple[str, ...]) -> list[int]:
    """For each pose, returns the channel on which it most exceeds rest and the other poses."""
    levels = {label: loudness(recording, label) for label in ("rest", *muscles)}
    channels = []
    for pose in muscles:
        rivals = zip(*(level for label, level in levels.items() if label != pose))
        leads = [own - max(others) for own, others in zip(levels[pose], rivals)]
        channels.append(leads.index(max(leads)))
    return channels


def narrowed(recording: Recording, channels: list[int], poses: tuple[str, ...]) -> Recording:
    def keep(row: str) -> str:
        cells = row.split(",")
        return ",".join(cells[channel] for channel in channels)

    clips = [Clip(c.label, list(map(keep, c.rows))) for c in recording.clips if c.label in ("rest", *poses)]
    return Recording(recording.preamble, ",".join(f"emg{n + 1}" for n in range(len(channels))), clips)


def correct(sinew: Sinew, person: list[Recording], muscles: tuple[str, ...], poses: tuple[str, ...]) -> float:
    channels = place(person[0], muscles)
    taught, stream = (narrowed(recording, channels, poses) for recording in person)
    events = sinew.replay("poses", sinew.train("poses", [taught]), stream)
    return statistics.fmean(each_tick(stream, events, SETTLE_S))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    args = parser.parse_args()
    folders = sorted((args.corpus / "minimal").glob("*"))
    if not folders:
        parser.error(f"{args.corpus} has no `minimal` set; make it with build_corpus.py")
    people = [[Recording.read(f / f"{name}.csv.gz") for name in ("train", "test")] for f in folders]
    print("| Channels | Poses, besides rest | Correct | Worst person |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        sinew = Sinew(args.binary, Path(folder))
        for muscles, poses in SETUPS:
            shares = [correct(sinew, person, muscles, poses) for person in people]
            figures = f"{statistics.fmean(shares):.1%} | {min(shares):.1%}"
            print(f"| {len(muscles)} | {', '.join(poses)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()

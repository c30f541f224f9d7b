#!/usr/bin/env python3
"""Measures how soon `primitives` finds real brief fists, which stand in for strums.

Usage: strum_delay.py BINARY CORPUS
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from score import Cue, Recording, Sinew, one_each

CALIBRATING = 2  # the number of fists that are used for training, and never scored


def first_activity(cue: Cue, rate: float) -> float:
    """Returns when the level, in 20 ms bins, last rose past a tenth of its range before the peak."""
    step = round(rate / 50)
    level = [sum(abs(float(cell)) for cell in row.split(",")[:8]) for row in cue.rows]
    bins = [sum(level[i : i + step]) for i in range(0, len(level) - step, step)]
    threshold = min(bins) + (max(bins) - min(bins)) / 10
    quiet = [i + 1 for i in range(bins.index(max(bins))) if bins[i] < threshold]
    return cue.start + max(quiet, default=0) * step / rate


def measure(sinew: Sinew, days: list[Recording], method: str | None) -> None:
    """Prints a row for strums and one for squeezes. With no method, nothing is trained."""
    tries = []
    for day in days:
        fists, rests = day.of("fist"), day.of("rest")
        lesson = day.spaced(fists[:CALIBRATING], rests)
        profile = sinew.train("primitives", [lesson], "--method", method) if method else None
        stream = day.spaced(fists[CALIBRATING:], rests)
        tries.append((stream, sinew.replay("primitives", profile, stream)))
    for gesture in ("strum", "squeeze"):
        verdicts, from_third, from_first = [], [], []
        for stream, events in tries:
            starts = [event for event in events if event.gesture == gesture and event.phase == "start"]
            right, delays = one_each(stream, starts, {"fist": gesture})
            verdicts += right
            from_third += delays
            cues = [cue for cue in stream.cues() if cue.label == "fist"]
            for cue in (cue for cue, once in zip(cues, right) if once):
                found = next(event.t for event in starts if event.t >= cue.start)
                from_first.append(1000 * (found - first_activity(cue, stream.rate)))
        print(
            f"{gesture}, {method or 'untrained'}: exactly one for {statistics.fmean(verdicts):.0%} of {len(verdicts)};"
            f" median {statistics.median(from_first):.0f} ms from first activity"
            f" (nine in ten within {statistics.quantiles(from_first, n=10)[-1]:.0f}),"
            f" {statistics.median(from_third):.0f} ms from the scorer's onset"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("corpus", type=Path)
    args = parser.parse_args()
    recordings = [Recording.read(path) for path in sorted(args.corpus.glob("disco/*/day1.csv.gz"))]
    if not recordings:
        parser.error(f"{args.corpus} holds no recordings: name the folder that contains disco/")
    with tempfile.TemporaryDirectory() as scratch:
        for choice in (None, "default", "published"):
            measure(Sinew(args.binary, Path(scratch)), recordings, choice)

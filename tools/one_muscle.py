"""Scores `one-muscle` on real contractions: python tools/one_muscle.py BINARY CORPUS

One channel is cut from each recording, converted to what a MyoWare on a 10-bit converter would give, and
sent through a pseudo-terminal. Sinew is given only the rate, in the header that the sketch prints.
"""

import argparse
import itertools
import json
import os
import select
import subprocess
import tty
from pathlib import Path

import numpy as np
from score import Recording

RATE_HZ = 200
SIGNALS = [("raw", 200), ("envelope", 200), ("envelope", 20)]
# People follow a cue late, and let go late.
EARLY_S, LATE_S = 0.5, 1.0


def read(path: Path) -> tuple[np.ndarray, list[tuple[str, int, int]]]:
    """Returns the samples, and each run of one label with its first and last row."""
    clips = Recording.read(path).clips
    edges = list(itertools.accumulate((len(clip.rows) for clip in clips), initial=0))
    runs = [(clip.label, first, last) for clip, first, last in zip(clips, edges, edges[1:])]
    return np.array([row.split(",")[:8] for clip in clips for row in clip.rows], dtype=float), runs


def dress(emg: np.ndarray, kind: str, rate_hz: int) -> np.ndarray:
    """Imitates a MyoWare, with an offset and one count of noise. The envelope is rectified and low-passed at 3.6 Hz."""
    if kind == "raw":
        volts = 512 + 3 * emg
    else:
        decay = np.exp(-2 * np.pi * 3.6 * np.arange(RATE_HZ) / RATE_HZ)
        volts = 30 + 10 * np.convolve(np.abs(emg), decay / decay.sum())[: len(emg)]
    noisy = volts + np.random.default_rng(0).normal(size=len(volts))
    return noisy.round().clip(0, 1023).astype(int)[:: RATE_HZ // rate_hz]


def presses(binary: str, counts: np.ndarray, rate_hz: int) -> np.ndarray:
    """Returns the times of key presses. Sends rest in real time until Sinew connects, then all the samples at once."""
    board, port = os.openpty()
    tty.setraw(port)
    lines = [b"%d\r\n" % count for count in counts]
    source = f"serial:{os.ttyname(port)}"
    command = [binary, "run", "one-muscle", "--source", source, "--headless", "--dry-run", "--json"]
    times = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sinew:
        assert sinew.stdout
        for line in itertools.cycle(lines[:rate_hz]):
            os.write(board, b"# rate_hz: %d\r\n" % rate_hz + line)
            if select.select([sinew.stdout], [], [], 1 / rate_hz)[0]:
                if json.loads(sinew.stdout.readline())["event"] == "sensor":
                    break
        os.write(board, b"".join(lines))
        for event in map(json.loads, sinew.stdout):
            if event.get("action") == "press":
                times.append(event["t"])
            if "no samples are arriving" in event.get("detail", ""):
                sinew.terminate()
    os.close(board)
    os.close(port)
    return np.array(times)


def cut(path: Path, gesture: str) -> tuple[np.ndarray, list[tuple[float, float]]]:
    """Returns one gesture's repetitions on its strongest channel, and the start and end of each cue."""
    emg, runs = read(path)
    cues = [(first, last) for label, first, last in runs if label == gesture]
    start = max(0, cues[0][0] - 3 * RATE_HZ)
    channel = np.concatenate([emg[first:last] for first, last in cues]).std(axis=0).argmax()
    times = [((first - start) / RATE_HZ, (last - start) / RATE_HZ) for first, last in cues]
    return emg[start : cues[-1][1], channel], times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("corpus", type=Path)
    args = parser.parse_args()
    paths = sorted(args.corpus.glob("holds/*/wearing1.csv.gz"))
    if not paths:
        parser.error(f"{args.corpus} holds no recordings: name the folder that contains holds/")
    takes = [cut(path, gesture) for path in paths for gesture in ("flexion", "fist")]
    for kind, rate_hz in SIGNALS:
        each, stray = [], 0
        for emg, cues in takes:
            times = presses(args.binary, dress(emg, kind, rate_hz), rate_hz)
            counts = [int(((times > a - EARLY_S) & (times < b + LATE_S)).sum()) for a, b in cues]
            each += counts
            stray += len(times) - sum(counts)
        none, one, more = np.bincount(np.minimum(each, 2), minlength=3) / len(each)
        print(f"{kind} at {rate_hz} Hz, {len(each)} flexes: ", end="")
        print(f"one press {one:.1%}, none {none:.1%}, more {more:.1%}; {stray} presses between flexes")


if __name__ == "__main__":
    main()

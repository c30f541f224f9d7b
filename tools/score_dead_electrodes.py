#!/usr/bin/env python3
"""Runs score.py's `grid` suite with some electrodes' samples replaced by a constant or by noise."""

import argparse
import random
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from score import CORPUS, TARGETS, Clip, Recording, Sinew, grid

CHANNELS = 64
# The array's converter has 15 bits.
FULL_SCALE = 32767


class Faults(NamedTuple):
    flat: list[int]
    noisy: list[int]


def scattered(count: int, seed: int) -> Faults:
    """Picks `count` channels at random: half to be flat, and half noisy."""
    channels = random.Random(seed).sample(range(CHANNELS), count)
    return Faults(channels[::2], channels[1::2])


NONE = Faults([], [])
# Each case's faults: those during training, then those during calibration and use.
CASES = {
    "8 scattered, after training": (NONE, scattered(8, 1)),
    "16 scattered, after training": (NONE, scattered(16, 2)),
    "8 in training, and another 8 in use": (scattered(8, 3), scattered(8, 4)),
    "Two neighbouring rows flat, after training": (NONE, Faults(list(range(24, 32)), [])),
}


class Damaged(Sinew):
    """Runs Sinew as the scorer does, on recordings with faulty electrodes."""

    in_training = in_use = NONE
    training = False

    def train(self, recognizer: str, recordings: list[Recording], *options: str) -> Path:
        self.training = True
        profile = super().train(recognizer, recordings, *options)
        self.training = False
        return profile

    def save(self, recording: Recording, labelled: bool = True) -> Path:
        faults, noise = self.in_training if self.training else self.in_use, random.Random(0)

        def damage(row: str) -> str:
            cells = row.split(",")
            for channel in faults.flat:
                cells[channel] = str(FULL_SCALE)
            for channel in faults.noisy:
                cells[channel] = str(int(noise.random() * FULL_SCALE))
            return ",".join(cells)

        clips = [Clip(clip.label, list(map(damage, clip.rows))) for clip in recording.clips]
        return super().save(recording.made_of(clips), labelled)


def measure(binary: str, corpus: Path, in_training: Faults, in_use: Faults) -> list[float]:
    verdicts: dict[str, list[bool]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sinew = Damaged(binary, Path(folder))
        sinew.in_training, sinew.in_use = in_training, in_use
        grid(
            sinew,
            lambda folder, pattern="*": sorted((corpus / folder).glob(pattern)),
            lambda figure, more: verdicts[figure].extend(more),
        )
    return [statistics.fmean(verdicts[figure]) for figure in TARGETS["grid"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    args = parser.parse_args()
    if not (args.corpus / "grid").is_dir():
        parser.error(f"{args.corpus} has no `grid` set; make it with build_corpus.py")
    print(f"| Dead electrodes, of {CHANNELS} | Same wearing | Array moved |\n|---|---|---|")
    for name, faults in CASES.items():
        same, moved = measure(args.binary, args.corpus, *faults)
        print(f"| {name} | {same:.1%} | {moved:.1%} |", flush=True)


if __name__ == "__main__":
    main()

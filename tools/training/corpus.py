"""Reads corpus recordings and computes the features that Sinew's `Signal` gives a recognizer."""

import gzip
import itertools
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

TICK_HZ = 50
HIGH_PASS_HZ = 20


class Clip(NamedTuple):
    label: str
    emg: np.ndarray  # samples x channels, unfiltered


@dataclass(frozen=True)
class Recording:
    rate: float
    clips: list[Clip]

    def of(self, label: str) -> list[Clip]:
        return [clip for clip in self.clips if clip.label == label]

    def emg(self) -> np.ndarray:
        return np.concatenate([clip.emg for clip in self.clips])

    def spans(self) -> list[tuple[str, int, int]]:
        """Each clip's label, first tick and end tick."""
        edges = itertools.accumulate((len(clip.emg) for clip in self.clips), initial=0)
        ticks = [int(edge * TICK_HZ / self.rate) for edge in edges]
        return [(clip.label, start, end) for clip, start, end in zip(self.clips, ticks, ticks[1:])]


def people(corpus: Path, folder: str, pattern: str = "*") -> list[Path]:
    found = sorted((corpus / folder).glob(pattern))
    if not found:
        raise SystemExit(f"{corpus / folder} holds no recordings: name the folder that contains {folder}/")
    return found


@cache
def read(path: Path) -> Recording:
    """The EMG columns of a labelled, gzipped recording, cut wherever the label changes."""
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    preamble = list(itertools.takewhile(lambda line: line.startswith("#"), lines))
    header, rows = lines[len(preamble)].split(","), lines[len(preamble) + 1 :]
    columns = [n for n, name in enumerate(header) if name.startswith("emg")]
    emg = np.loadtxt(rows, delimiter=",", usecols=columns, dtype=np.float32)
    clips, start = [], 0
    for label, run in itertools.groupby(row.rpartition(",")[2] for row in rows):
        end = start + len(list(run))
        clips.append(Clip(label, emg[start:end]))
        start = end
    return Recording(float(preamble[0].split(":")[1]), clips)


def high_pass(emg: np.ndarray, rate: float) -> np.ndarray:
    """Applies a causal second-order Butterworth high-pass, after subtracting the first sample."""
    b, a = signal.butter(2, HIGH_PASS_HZ, "highpass", fs=rate)
    return signal.lfilter(b, a, emg - emg[0], axis=0).astype(np.float32)


def power(emg: np.ndarray, rate: float) -> np.ndarray:
    """Each channel's filtered mean square over every whole tick: ticks x channels."""
    size = round(rate / TICK_HZ)
    squares = high_pass(emg, rate)[: len(emg) // size * size] ** 2
    return squares.reshape(-1, size, emg.shape[1]).mean(axis=1)


def smoothed(powers: np.ndarray, ticks: int) -> np.ndarray:
    """The mean over the newest `ticks` at every tick; the first tick is repeated to fill the start."""
    padded = np.concatenate([np.repeat(powers[:1], ticks - 1, axis=0), powers])
    return np.lib.stride_tricks.sliding_window_view(padded, ticks, axis=0).mean(axis=-1)


def log_rms(powers: np.ndarray, ticks: int, floor: float = 1e-3) -> np.ndarray:
    """ln RMS over the newest `ticks` at every tick; `floor` is added to the power."""
    return 0.5 * np.log(smoothed(powers, ticks) + floor)


def turned(ring: np.ndarray, turn: float, mirrored: bool = False) -> np.ndarray:
    """Rotates a ring on its last axis: channel k is read at position `turn + k` (mirrored: `turn - k`)."""
    channels = ring.shape[-1]
    position = turn + np.arange(channels) * (-1 if mirrored else 1)
    below = np.floor(position).astype(int)
    share = (position - below).astype(ring.dtype)
    return ring[..., below % channels] * (1 - share) + ring[..., (below + 1) % channels] * share

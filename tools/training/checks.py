"""Shared parts of the check files, with which Rust tests confirm that Rust computes what training does."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

RATE_HZ = 200
ROWS, CHANNELS = 1400, 8
# Each burst's middle row, half-width in rows and strongest channel.
BURSTS = ((300, 24, 1), (700, 80, 6), (1100, 60, 3))


def made_up_emg() -> np.ndarray:
    """Noise with three bursts and an offset: samples x channels. Every value is exact in float32.

    `made_up_emg` in src/recognize/testing.rs must give the same values.
    """
    row, channel = np.ogrid[:ROWS, :CHANNELS]
    hashed = (row * CHANNELS + channel) * 2654435761 % 2**32
    hashed = (hashed ^ hashed >> 15) * 73244475 % 2**32
    noise = (hashed >> 24) - 128
    amplitude = np.full((ROWS, CHANNELS), 16)
    for middle, half_width, strongest in BURSTS:
        height = 32 * (half_width - abs(row - middle)).clip(0) // half_width
        amplitude += height * (CHANNELS - (channel - strongest) % CHANNELS)
    return (noise * amplitude / 256 + 10 * channel).astype(np.float32)


def write(path: Path, ticks: Iterable[int], outputs: np.ndarray) -> None:
    """Writes one line for each tick: its number, counted from 0, and then its row of `outputs`."""
    lines = [" ".join([str(tick), *(f"{value:.5f}" for value in row)]) for tick, row in zip(ticks, outputs)]
    path.write_text("".join(f"{line}\n" for line in lines), newline="\n")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the arguments that every training script takes."""
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("corpus", type=Path, nargs="?", help="the corpus folder to train on")
    task.add_argument("--check-only", action="store_true", help="rewrite the check file from the weights in OUT")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "weights")

#!/usr/bin/env python3
"""Converts public EMG data sets into Sinew recordings.

Usage: build_corpus.py CLONES OUT [--split dev|held-out]

CLONES holds one checkout per data set, named OWNER+REPO after its GitHub repository.
Needs numpy and scipy. Samples are copied as published: nothing is filtered here.
"""

import argparse
import csv
import gzip
import json
import re
import statistics
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from scipy.io import loadmat

IMU = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]
Clip = tuple[str, list[str]]  # a label and its rows, already formatted
Wanted = Callable[[int], bool]  # whether to convert a subject


def held_out(subject: int) -> bool:
    return subject % 3 == 0


def rows(samples: Iterable[Iterable[float]]) -> list[str]:
    return [",".join(f"{value:g}" for value in sample) for sample in samples]


def numbers(path: Path) -> np.ndarray:
    """Reads a headerless CSV, leaving out the few malformed lines that the sets contain."""
    lines = [line.split(",") for line in path.read_text(errors="replace").splitlines()]
    width, table = statistics.mode(map(len, lines)), []
    for cells in lines:
        try:
            if len(cells) == width:
                table.append([float(cell) for cell in cells])
        except ValueError:
            continue
    return np.array(table)


def with_imu(emg: np.ndarray | list, accel: np.ndarray | list, gyro: np.ndarray | list) -> list[str]:
    """Spreads the slower IMU samples evenly over the EMG rows."""
    cells = [",,,,,"] * len(emg)
    for k, text in enumerate(rows(np.hstack([accel, gyro]).round(4))):
        cells[k * len(emg) // len(accel)] = text
    return [f"{left},{right}" for left, right in zip(rows(emg), cells)]


def write(
    path: Path, clips: list[Clip], rate: int = 200, channels: int = 8, imu: bool = False, grid: str | None = None
) -> None:
    columns = [f"emg{i + 1}" for i in range(channels)] + (IMU if imu else []) + ["label"]
    lines = [f"# rate_hz: {rate}"] + ([f"# grid: {grid}"] if grid else []) + [",".join(columns)]
    lines += [f"{row},{label}" for label, clip in clips for row in clip]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress("\n".join(lines).encode() + b"\n", mtime=0))


def disco(clones: Path, out: Path, wanted: Wanted) -> None:
    names = "double_tap extension finger_gun flexion fist open point snap thumbs_up rest".split()
    for s in filter(wanted, range(1, 15)):
        source, target = clones / f"LibEMG+MyoDisCo/S{s}", out / f"disco/s{s:02}"

        def clips(folder: str, repeats: int) -> list[Clip]:
            return [
                (name, rows(numbers(source / folder / f"R_{r}_C_{c}_EMG.csv")))
                for r in range(repeats)
                for c, name in enumerate(names)
            ]

        write(target / "day1.csv.gz", clips("day1", 20))
        write(target / "day2.csv.gz", clips("day2", 20))
        write(target / "day2-arm-moved.csv.gz", [c for p in "1234" for c in clips(f"positions/{p}", 5)])
        # The daily-activity set has one more person, numbered 10.
        daily = clones / f"eeddy+DiscreteMCI/DiscoDataset/S{s + (s >= 10)}/ADL"
        for path in sorted(daily.glob("*_EMG.csv")):
            name = path.name.removesuffix("_EMG.csv")
            name = "everyday-sample" if name == "calibration" else f"daily-{name}"
            write(target / f"{name}.csv.gz", [("other", rows(numbers(path)[:, 1:]))])


def ciil(clones: Path, out: Path, wanted: Wanted) -> None:
    names = ["fist", "open", "rest", "extension", "flexion"]

    def clips(folder: Path, pattern: str) -> list[Clip]:
        return [(names[int(p.stem[-1])], rows(numbers(p))) for p in sorted(folder.glob(pattern))]

    for s in filter(wanted, range(1, 22)):
        source = clones / f"LibEMG+CIILData/ElectrodeShift/subject{s - 1}"
        write(out / f"shift/s{s:02}/before.csv.gz", clips(source, "training/*.csv"))
        write(out / f"shift/s{s:02}/after.csv.gz", clips(source, "trial_[1-4]/*.csv"))
    for s in filter(wanted, range(1, 12)):
        source = clones / f"LibEMG+CIILData/MinimalTrainingData/subject{s - 1}"
        write(out / f"minimal/s{s:02}/train.csv.gz", clips(source, "train/*.csv"))
        write(out / f"minimal/s{s:02}/test.csv.gz", clips(source, "test/*/*.csv"))


def holds(clones: Path, out: Path, wanted: Wanted) -> None:
    names = {0: "rest", 1: "flexion", 2: "extension", 7: "fist"}
    source = clones / "aljazfrancic+myo-readings-dataset"
    for arm in ("right", "left"):
        folder = source / f"_readings_{arm}_hand"
        people = sorted({p.name.split("-")[0] for p in folder.iterdir()})
        for s in filter(wanted, range(1, len(people) + 1)):
            for n, wearing in enumerate(sorted(folder.glob(f"{people[s - 1]}-*"))[:2], 1):
                clips = []
                for code in (2, 1, 7, 0):
                    table = numbers(wearing / f"{code}.txt")
                    for run in np.split(table, np.flatnonzero(np.diff(table[:, 8])) + 1):
                        clips.append((names.get(int(run[0, 8]), ""), rows(run[:, :8])))
                write(out / f"holds/{arm}{s:02}/wearing{n}.csv.gz", clips)


def epn(clones: Path, out: Path, wanted: Wanted) -> None:
    names = dict(noGesture="rest", fist="fist", waveIn="flexion", waveOut="extension", open="open", pinch="pinch")
    source = clones / "laboratorioAI+HGR_AMR_ROB_QLEARNING/PeerJ-QNN_EMG_May2022/Data"
    for s, folder in ((10, "General/testing/user10"), (12, "Specific/user12")):
        if not wanted(s):
            continue
        mat = loadmat(source / folder / "userData.mat", simplify_cells=True)
        # Labels are MATLAB categoricals, which scipy leaves as raw bytes, in order.
        labels = re.findall("|".join(names), mat["__function_workspace__"].tobytes().decode("latin-1"))
        samples = mat["userData"]["training"] + mat["userData"]["testing"]
        by_name: dict[str, list[Clip]] = {}
        for label, x in zip(labels, samples):
            clip = with_imu((x["emg"] * 128).round() + 0.0, x["accel"], x["gyro"])
            by_name.setdefault(label, []).append((names[label], clip))
        write(out / f"imu/s{s}/day1.csv.gz", [c for group in zip(*by_name.values()) for c in group], imu=True)


def fingers(clones: Path, out: Path, wanted: Wanted) -> None:
    names = {0: "rest", 2: "index", 3: "middle", 4: "ring", 5: "pinky"}
    for s in filter(wanted, range(1, 5)):
        clips = []
        for r in range(10):
            for code, name in names.items():
                paths = clones.glob(f"JuliaCJ+FlexType-EMG-Keyboard/Gestures/Gesture {code}/Subject {s}*/*.csv")
                path = sorted(paths, key=lambda p: (len(p.name), p.name))[r]
                table = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
                samples = [[round(float(x[f"FilteredChannel{i}"]), 1) for i in range(1, 9)] for x in table]
                clips.append((name, rows(samples)))
        write(out / f"fingers/s{s:02}/day1.csv.gz", clips, rate=500)


def grid(clones: Path, out: Path, wanted: Wanted) -> None:
    names = {1: "fist", 2: "extension", 3: "flexion", 4: "open"}
    order = np.vstack([np.arange(32).reshape(8, 4)[::-1], np.arange(63, 31, -1).reshape(8, 4)]).ravel()
    trials = [("train", "1Train", (0, 1, 2)), ("same", "1Test", (3, 4)), ("moved", "3Test", (0, 4))]
    for s in filter(wanted, range(1, 4)):
        for name, folder, picks in trials + [("moved-sync", "3Train", (3,))]:
            paths = sorted((clones / f"a-moin+flexemg/data/00{s}-Session{folder}").glob("*.mat"))
            for n, pick in enumerate(picks, 1):
                mat = loadmat(paths[pick], simplify_cells=True)
                labels = ["rest"] + [names[code] for code in mat["p"]["sequence"]]
                clips = [(x, rows(mat["raw"][5000 * k : 5000 * (k + 1), order])) for k, x in enumerate(labels)]
                clips = clips[:2] if name == "moved-sync" else clips
                write(out / f"grid/s{s:02}/{name}{n}.csv.gz", clips, rate=1000, channels=64, grid="16x4")


def signs(clones: Path, out: Path, wanted: Wanted) -> None:
    source = clones / "airtlab+An-EMG-and-IMU-Dataset-for-the-Italian-Sign-Language-Alphabet/Dataset"
    clips = []
    for r in filter(wanted, range(1, 16)):
        for letter in sorted(source.glob("[A-Z]")):
            x = json.loads(sorted(letter.glob("*.json"))[r].read_text())
            imu = x["imu"]["data"][::4]
            accel, gyro = ([sample[key] for sample in imu] for key in ("acceleration", "gyroscope"))
            clips.append((letter.name.lower(), with_imu(x["emg"]["data"], accel, gyro)))
    write(out / "signs/s01/alphabet.csv.gz", clips, imu=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--split", choices=["dev", "held-out"], default="dev")
    args = parser.parse_args()
    for convert in (disco, ciil, holds, epn, fingers, grid, signs):
        convert(args.clones, args.out, lambda s: held_out(s) == (args.split == "held-out"))
        print(convert.__name__, "done", flush=True)

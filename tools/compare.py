#!/usr/bin/env python3
"""Scores each published method and the default on the same recordings, and prints a Markdown table."""

import argparse
import json
import subprocess
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from score import CORPUS, SUITES, TARGETS, Recording, Sinew, judge

METHODS = ("published", "default")


class ByMethod(Sinew):
    """Runs Sinew as the scorer does, adding `--method` to each command that chooses a method."""

    method = "default"

    def call(self, *words: object) -> str:
        chooses = words[0] == "train" or "plug-and-play" in words
        return super().call(*words, *(("--method", self.method) if chooses else ()))


def signs(binary: str, corpus: Path, method: str) -> dict[str, str]:
    """Cross-validates `custom` on the sign alphabet, for which the scorer has no suite."""
    recordings = sorted((corpus / "signs").glob("*/*.csv.gz"))
    command = [binary, "eval", *map(str, recordings), "--recognizer", "custom", "--method", method, "--json"]
    tally = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    return {"custom, EMG and IMU, correct": f"{tally['hits'] / tally['examples']:.1%}"}


def daily(binary: str, corpus: Path, method: str) -> dict[str, str]:
    """Measures how often `custom` reports a gesture during daily activities, when none is intended."""
    events: Counter[str] = Counter()
    hours = 0.0
    with tempfile.TemporaryDirectory() as folder:
        sinew = ByMethod(binary, Path(folder))
        sinew.method = method
        for person in sorted((corpus / "disco").iterdir()):
            day, everyday = (Recording.read(person / f"{name}.csv.gz") for name in ("day1", "everyday-sample"))
            stream = day.made_of([c for path in sorted(person.glob("daily-*")) for c in Recording.read(path).clips])
            hours += stream.cues()[-1].end / 3600
            names = dict.fromkeys(clip.label for clip in day.clips if clip.label != "rest")
            for words, count, more in (("1 example", 1, []), ("9 examples", 9, []), ("9 and `other`", 9, [everyday])):
                taught = day.spaced([c for name in names for c in day.of(name)[:count]], day.of("rest")[:10])
                seen = sinew.replay("custom", sinew.train("custom", [taught, *more]), stream)
                events[words] += sum(event.phase == "start" for event in seen)
    return {f"custom, {words}, false an hour": f"{count / hours:.0f}" for words, count in events.items()}


EXTRAS = {"signs": signs, "daily": daily}


def measure(binary: str, corpus: Path, suite: str, method: str) -> dict[str, str]:
    if suite in EXTRAS:
        return EXTRAS[suite](binary, corpus, method)
    values: dict[str, list[Any]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sinew = ByMethod(binary, Path(folder))
        sinew.method = method
        SUITES[suite](
            sinew,
            lambda name, pattern="*": sorted((corpus / name).glob(pattern)),
            lambda figure, more: values[figure].extend(more),
        )
    verdicts = {figure: judge(figure, values[figure], target)[0] for figure, target in TARGETS[suite].items()}
    return {figure: text.removeprefix("median ").split()[0].rstrip(",") for figure, text in verdicts.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join([*SUITES, *EXTRAS]))
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    args = parser.parse_intermixed_args()
    suites = args.suites or [*SUITES, *EXTRAS]
    if unknown := set(suites) - {*SUITES, *EXTRAS}:
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    print("| Suite | Figure | Published | Default |\n|---|---|---|---|")
    with ProcessPoolExecutor(len(METHODS)) as pool:
        for suite in suites:
            runs = [pool.submit(measure, args.binary, args.corpus, suite, method) for method in METHODS]
            published, default = (run.result() for run in runs)
            for figure in default:
                print(f"| {suite} | {figure} | {published[figure]} | {default[figure]} |", flush=True)


if __name__ == "__main__":
    main()

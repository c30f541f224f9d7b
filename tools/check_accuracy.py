#!/usr/bin/env python3
"""Runs score.py on the suites in accuracy.toml, and fails if a figure is worse than its level there.

The scorer's targets are goals. The levels are the accuracy already reached, which no change may lower.
"""

import argparse
import re
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from score import CORPUS, TARGETS

TOOLS = Path(__file__).resolve().parent


def run_scorer(binary: str, suite: str, corpus: Path) -> str:
    command = [sys.executable, str(TOOLS / "score.py"), binary, suite, "--corpus", str(corpus)]
    # The exit status is ignored: a missed target is not a failure here, and a crash shows as missing figures.
    return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout


def fault(report: str, figure: str, level: float | None) -> str | None:
    """Returns what is wrong with one figure in the scorer's report, or None."""
    found = re.search(rf": {re.escape(figure)}: (?:median )?(-?[\d.]+).*, at (least|most) ", report)
    if not found:
        return "was not measured"
    if level is None:
        return "has no level in accuracy.toml"
    value = float(found[1])
    holds = value >= level if found[2] == "least" else value <= level
    return None if holds else f"is {value:g}, and must be at {found[2]} {level:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--corpus", type=Path, default=CORPUS)
    args = parser.parse_args()
    levels = tomllib.loads((TOOLS / "accuracy.toml").read_text())
    faults = []
    with ThreadPoolExecutor(max_workers=2) as pool:
        reports = pool.map(lambda suite: run_scorer(args.binary, suite, args.corpus), levels)
        for suite, report in zip(levels, reports):
            print(report, end="", flush=True)
            for figure in TARGETS[suite] | levels[suite]:
                if problem := fault(report, figure, levels[suite].get(figure)):
                    faults.append(f"{suite}: {figure} {problem}")
    if faults:
        sys.exit("\n".join(["Accuracy did not hold:", *faults]))
    print("Every figure holds its level.")


if __name__ == "__main__":
    main()

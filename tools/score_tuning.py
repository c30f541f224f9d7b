#!/usr/bin/env python3
"""Measures what tuning does on real recordings: sensitivities, wrong marks, and noticing a band that has moved.

Usage: score_tuning.py BINARY [SUITE ...] [--corpus DIR] [--people N]

It prints figures, and has no targets. A gesture is correct by the rule of score.py. Standard library only.
"""

import argparse
import json
import re
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import journey
import score
from score import Clip, Event, People, Recording, Sinew, one_each, shuffled
from score_patterns import rewired
from transfer import NAMES

LABELS = {label: label for label in NAMES}
MARKS = 5


@dataclass
class Trial:
    """One person's profile for one recognizer, their cued gestures, and their daily activities."""

    name: str
    recognizer: str
    names: dict[str, str]
    profile: Path | None
    gestures: Recording
    activities: list[Recording]

    def mapping(self, sinew: Sinew, sensitivity: float = 0.5) -> Path:
        """A mapping in which each gesture taps a key."""
        levels = ", ".join(f'"{name}": {sensitivity}' for name in self.names.values())
        taps = ", ".join(f'(on: "{name}", to: "keys", action: Tap("A"))' for name in self.names.values())
        path = sinew.path(".ron")
        path.write_text(
            f"(version: 1, recognizers: [{self.recognizer}], sensitivity: {{{levels}}},"
            f' outputs: {{"keys": Keyboard}}, bindings: [{taps}])'
        )
        return path

    def daily(self, start: float, end: float) -> Recording:
        """This share of every activity, after a rest."""
        rows = ([row for clip in activity.clips for row in clip.rows] for activity in self.activities)
        parts = [Clip("other", own[int(start * len(own)) : int(end * len(own))]) for own in rows]
        return self.gestures.made_of(self.gestures.clips[:1] + parts)


def replay(sinew: Sinew, stream: Recording, profile: Path | None, *what: object) -> list[dict]:
    options = ["--profile", profile] if profile else []
    return list(
        map(json.loads, sinew.call("replay", sinew.save(stream, False), "--json", *what, *options).splitlines())
    )


def commands(events: list[dict]) -> list[float]:
    return [event["t"] for event in events if event.get("action") == "press"]


class Table:
    """Each row's verdicts, delays, stray commands and hours of activity."""

    def __init__(self) -> None:
        self.rows: dict[str, list[list]] = defaultdict(lambda: [[], [], [], []])

    def add(self, row: str, sinew: Sinew, trial: Trial, mapping: Path, profile: Path | None, daily: Recording) -> None:
        found = replay(sinew, trial.gestures, profile, "--mapping", mapping)
        events = [Event(x["t"], x["gesture"], x["phase"]) for x in found if x["event"] == "gesture"]
        strays = len(commands(replay(sinew, daily, profile, "--mapping", mapping)))
        measured: tuple[list, ...] = (
            *one_each(trial.gestures, events, trial.names),
            [strays],
            [daily.cues()[-1].end / 3600],
        )
        for column, values in zip(self.rows[row], measured):
            column.extend(values)

    def print(self) -> None:
        for row, (verdicts, delays, strays, hours) in self.rows.items():
            print(
                f"{row}: {statistics.fmean(verdicts):.1%} of {len(verdicts)} correct,"
                f" median delay {statistics.median(delays or [0]):.0f} ms,"
                f" {sum(strays)} stray commands in {60 * sum(hours):.0f} min",
                flush=True,
            )


def trials(sinew: Sinew, people: People) -> Iterator[Trial]:
    """Training is on five of each gesture on day 1. The last ten of day 2 are scored, after one calibration."""
    for person in people("disco"):
        (first, second), activities = journey.days(person), journey.daily(person)
        lesson = first.spaced([clip for label in NAMES for clip in first.of(label)[:5]], first.of("rest"))
        stream = second.spaced(shuffled([c for label in NAMES for c in second.of(label)[10:]]), second.of("rest"))
        yield Trial("plug-and-play", "PlugAndPlay", NAMES, None, stream, activities)
        for name in ("poses", "custom"):
            profile = sinew.calibrate(sinew.train(name, [lesson]), second.sync())
            yield Trial(name, name.title(), LABELS, profile, stream, activities)
        fists = rewired(second.spaced(second.of("fist"), second.of("rest")), [0])
        yield Trial("one muscle", "PlugAndPlay", {"fist": "fist"}, None, fists, [rewired(a, [0]) for a in activities])


def sensitivity(sinew: Sinew, people: People) -> None:
    table = Table()
    for trial in trials(sinew, people):
        for level in (0.2, 0.5, 0.8):
            mapping = trial.mapping(sinew, level)
            table.add(f"{trial.name} at {level}", sinew, trial, mapping, trial.profile, trial.daily(0, 1))
    table.print()


def marked(sinew: Sinew, trial: Trial, mapping: Path, stream: Recording, count: int) -> Path:
    """A copy of the profile in which up to `count` of the stream's commands, evenly spread, are marked as wrong."""
    profile = sinew.path(".ron")
    profile.write_text(trial.profile.read_text() if trial.profile else "(version: 1, bands: {})")
    times = commands(replay(sinew, stream, profile, "--mapping", mapping))
    after = [min(t + 1, until - 0.03) for t, until in zip(times, times[1:] + [stream.cues()[-1].end])]
    if chosen := {after[n * len(after) // count] for n in range(count) if after}:
        at = [f"--at={t}" for t in chosen]
        sinew.call("profile", "mark", sinew.save(stream, False), "--mapping", mapping, "--profile", profile, *at)
    return profile


def marks(sinew: Sinew, people: People) -> None:
    """Strays are marked in the first half of each activity, and counted in the second."""
    table = Table()
    for trial in trials(sinew, people):
        mapping = trial.mapping(sinew)
        for row, profile in (
            ("no marks", trial.profile),
            (f"up to {MARKS} strays marked", marked(sinew, trial, mapping, trial.daily(0, 0.5), MARKS)),
        ):
            table.add(f"{trial.name}, {row}", sinew, trial, mapping, profile, trial.daily(0.5, 1))
    table.print()


def moved(sinew: Sinew, people: People) -> None:
    """Each row counts the runs in which the band was said to have moved."""
    rows: dict[str, list[bool]] = defaultdict(list)

    def run(row: str, name: str, profile: Path, stream: Recording) -> None:
        recognizer = "plug-and-play" if name in ("calibration", "fitting") else name
        events = replay(sinew, stream, profile, "--recognizer", recognizer)
        rows[f"{row}, with {name}"].append(any(event["event"] == "moved" for event in events))

    def profiles(worn: Recording) -> Iterator[tuple[str, Path]]:
        lesson = worn.spaced([clip for label in NAMES for clip in worn.of(label)[:2]], worn.of("rest"))
        yield "calibration", sinew.calibrate(None, worn.sync())
        yield "fitting", sinew.train("plug-and-play", [lesson])
        yield "poses", sinew.train("poses", [lesson])

    def gestures(worn: Recording, skip: int = 0) -> Recording:
        clips = [clip for label in NAMES for clip in worn.of(label)[skip : skip + 5]]
        return worn.spaced(shuffled(clips), worn.of("rest"))

    for person in people("shift"):
        before, after = (Recording.read(person / f"{name}.csv.gz") for name in ("before", "after"))
        for name, profile in profiles(before):
            run("not moved", name, profile, gestures(before, 2))
            run("turned by about one pod", name, profile, gestures(after))
            run("calibrated after a move", name, sinew.calibrate(profile, after.sync()), gestures(after, 1))
    for person in people("holds", "right*"):
        first, second = (Recording.read(person / f"wearing{n}.csv.gz") for n in (1, 2))
        for name, profile in profiles(first):
            later = gestures(first, 2)
            run("not moved", name, profile, first.made_of(later.clips + first.of("other")))
            run("channels turned by two pods", name, profile, rewired(later, [2, 3, 4, 5, 6, 7, 0, 1]))
            said = sinew.call("calibrate", sinew.save(second.sync()), "--profile", copied(sinew, profile))
            if degrees := re.search(r"turned (\d+)", said):
                size = "under 20°" if int(degrees[1]) < 20 else "20° or more"
                run(f"put on again, turned {size}", name, profile, gestures(second))
    for person in people("disco"):
        day = journey.days(person)[0]
        activities = day.made_of([clip for activity in journey.daily(person) for clip in activity.clips])
        for name, profile in profiles(day):
            run("ten minutes of daily activities", name, profile, activities)
    for row, flags in sorted(rows.items()):
        print(f"{row}: {sum(flags)} of {len(flags)}", flush=True)


def copied(sinew: Sinew, profile: Path) -> Path:
    copy = sinew.path(".ron")
    copy.write_bytes(profile.read_bytes())
    return copy


SUITES: dict[str, Callable[[Sinew, People], None]] = {"sensitivity": sensitivity, "marks": marks, "moved": moved}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--corpus", type=Path, default=score.CORPUS)
    parser.add_argument("--people", type=int, help="only the first N people of each set")
    args = parser.parse_intermixed_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if not (args.corpus / "disco").is_dir():
        parser.error(f"there is no corpus at {args.corpus}")

    def people(folder: str, pattern: str = "*") -> list[Path]:
        return sorted((args.corpus / folder).glob(pattern))[: args.people]

    for suite in args.suites or SUITES:
        with tempfile.TemporaryDirectory() as scratch:
            SUITES[suite](Sinew(args.binary, Path(scratch)), people)

#!/usr/bin/env python3
"""Scores what a wearer meets: real recordings through a whole mapping, down to the keys.

Usage: journey.py BINARY [SUITE ...] [--corpus DIR] [--people N] [--keep DIR]

score.py judges one recognizer at a time, after a warm-up. Here there is no warm-up, and the
priorities, the wake gate and the bindings are all in the way. Standard library only.
The exit status is 1 when a figure misses its target.
"""

import itertools
import json
import statistics
from pathlib import Path

import score
from score import GRACE_S, Clip, Event, Note, People, Recording, Sinew, one_each, shuffled

KEYS = {"extension": "Right", "flexion": "Left", "fist": "Space"}
GESTURES = {"right": "Right", "left": "Left", "fist": "Space"}
SNAP, CLENCH = "wake: (),", 'wake: (gesture: "double_fist"),'

# Shares are floors; anything an hour and delays are ceilings.
TARGETS: dict[str, dict[str, float]] = {
    "stranger": {
        "first gesture, correct": 0.95,
        "snap, woke": 0.75,
        "false wakes an hour": 1.5,
        "awake, stray commands an hour": 40,
    },
    "clench": {"two fists, woke": 0.93, "one gesture, stayed asleep": 0.99, "false wakes an hour": 0.3},
    "taught": {
        "through the gate, correct": 0.97,
        "through the gate, delay ms": 200,
        "closing snap, slept and sent nothing": 0.95,
        "asleep at first, stray commands an hour": 0.5,
    },
    "play": {
        "back to back, correct": 0.94,
        "back to back, delay ms": 200,
        "hold to hold, followed": 0.90,
        "hold to hold, delay ms": 300,
        "release, delay ms": 150,
    },
    "together": {"built-in gestures, correct": 0.93, "taught gestures, correct": 0.80, "never two keys": 0.99},
    "switches": {"two muscles, correct": 0.88},
}


def played(
    sinew: Sinew, stream: Recording, settings: str = "", profile: Path | None = None, keys: dict[str, str] = GESTURES
) -> list[Event]:
    """Keys as they go down (`start`) and up (`end`), with `wake` and `sleep` among them."""
    mapping = sinew.path(".ron")
    bindings = ", ".join(f'(on: "{gesture}", to: "keys", action: Hold("{key}"))' for gesture, key in keys.items())
    mapping.write_text(f'(version: 1, {settings} outputs: {{"keys": Keyboard}}, bindings: [{bindings}])')
    options = ["--profile", profile] if profile else []
    out = sinew.call("replay", sinew.save(stream, False), "--mapping", mapping, "--json", *options)
    phases = {"press": "start", "release": "end"}
    return [
        Event(x["t"], x.get("key", ""), phases[x["action"]] if x["event"] == "command" else x["event"])
        for x in map(json.loads, out.splitlines())
        if x["event"] in ("wake", "sleep") or x.get("action") in phases
    ]


def times(events: list[Event], phase: str) -> list[float]:
    return [event.t for event in events if event.phase == phase]


def an_hour(stream: Recording, events: list[Event], phase: str) -> list[tuple[int, float]]:
    return [(len(times(events, phase)), stream.cues()[-1].end / 3600)]


def days(person: Path) -> list[Recording]:
    return [Recording.read(person / f"day{n}.csv.gz") for n in (1, 2)]


def daily(person: Path) -> list[Recording]:
    return [Recording.read(path) for path in sorted(person.glob("daily-*"))]


def levels(clip: Clip) -> list[float]:
    """The muscles' level every 10 samples."""
    rows = [sum(abs(float(cell)) for cell in row.split(",")[:8]) for row in clip.rows]
    return [statistics.fmean(rows[i : i + 10]) for i in range(0, len(rows) - 9, 10)]


def burst(clip: Clip, share: float) -> tuple[int, int]:
    """The first and last rows above this share of the way from the clip's floor to its peak."""
    level = levels(clip)
    above = [i for i, value in enumerate(level) if value >= min(level) + share * (max(level) - min(level))]
    return 10 * above[0], 10 * above[-1] + 10


def stranger(sinew: Sinew, people: People, note: Note) -> None:
    """No profile, no calibration, and a new process for each try."""
    for person in people("disco"):
        for day in days(person):
            rests = day.of("rest")
            for n, label in itertools.product(range(5), KEYS):
                stream = day.spaced([day.of(label)[n]], rests[n:])
                note("first gesture, correct", one_each(stream, played(sinew, stream), KEYS)[0])
            for n, snap in enumerate(day.of("snap")[:10]):
                stream = day.spaced([snap], rests[n:])
                note("snap, woke", [len(times(played(sinew, stream, SNAP), "wake")) == 1])
        for stream in daily(person):
            note("awake, stray commands an hour", an_hour(stream, played(sinew, stream), "start"))
    false_wakes(sinew, people, note, SNAP)


def false_wakes(sinew: Sinew, people: People, note: Note, gate: str) -> None:
    meals = [Recording.read(person / "meal1.csv.gz") for person in people("eating")]
    for stream in itertools.chain(*map(daily, people("disco")), meals):
        note("false wakes an hour", an_hour(stream, played(sinew, stream, gate), "wake"))


def trimmed(clip: Clip) -> Clip:
    """A brief gesture without the rest around it."""
    first, last = burst(clip, 0.15)
    return Clip(clip.label, clip.rows[max(first - 10, 0) : last + 10])


def clench(sinew: Sinew, people: People, note: Note) -> None:
    """Two real fists, spliced a quarter of a second apart, wake it with no profile."""
    for day in itertools.chain(*map(days, people("disco"))):
        fists, rests = day.of("fist"), day.of("rest")
        for n in range(10):
            pause = Clip("rest", rests[n].rows[:50])
            stream = day.made_of([rests[n], trimmed(fists[2 * n]), pause, trimmed(fists[2 * n + 1]), rests[n + 1]])
            note("two fists, woke", [[e.phase for e in played(sinew, stream, CLENCH)] == ["wake"]])
        for clip in day.clips[:30]:
            note("one gesture, stayed asleep", [not played(sinew, day.spaced([clip], rests), CLENCH)])
    false_wakes(sinew, people, note, CLENCH)


def taught(sinew: Sinew, people: People, note: Note) -> None:
    """After the wake lesson of score.py: snap, three commands, snap."""
    controls = (*KEYS, "open")
    for person in people("disco"):
        everyday = Recording.read(person / "everyday-sample.csv.gz")
        for day in days(person):
            rests, snaps = day.of("rest"), day.of("snap")
            examples = snaps[:10] + [clip for label in controls for clip in day.of(label)[:3]]
            profile = sinew.train("wake", [day.spaced(shuffled(examples), rests[:10]), everyday], "--gesture", "snap")
            for n in range(10):
                orders = list(itertools.permutations(KEYS))
                commands = [day.of(label)[10 + n] for label in orders[n % len(orders)]]
                stream = day.spaced([snaps[10 + n], *commands, snaps[10 + (n + 1) % 10]], rests[10:])
                events, closing = played(sinew, stream, SNAP, profile), stream.cues()[-2]
                # A snap that is missed is simply made again; score.py counts those.
                if not any(t < stream.cues()[3].start for t in times(events, "wake")):
                    continue
                verdicts, delays = one_each(stream, [e for e in events if e.t < closing.start], KEYS)
                note("through the gate, correct", verdicts)
                note("through the gate, delay ms", delays)
                after = [e.phase for e in events if e.t >= closing.start and e.phase != "end"]
                note("closing snap, slept and sent nothing", [after == ["sleep"]])
        for stream in daily(person):
            events = played(sinew, stream, SNAP, profile)
            note("asleep at first, stray commands an hour", an_hour(stream, events, "start"))


def play(sinew: Sinew, people: People, note: Note) -> None:
    """A game's pace. These streams are spliced from real gestures, so a real hand may differ."""
    for person in people("disco"):
        for day in days(person):
            rests = itertools.cycle(day.of("rest"))
            clips = [next(rests)]
            for clip in shuffled([clip for label in KEYS for clip in day.of(label)]):
                clips += [trimmed(clip), Clip("rest", next(rests).rows[:30])]
            stream = day.made_of([*clips, next(rests)])
            verdicts, delays = one_each(stream, played(sinew, stream), KEYS)
            note("back to back, correct", verdicts)
            note("back to back, delay ms", delays)
    for person in people("holds", "right*"):
        wearing = Recording.read(person / "wearing1.csv.gz")
        profile, rest = sinew.calibrate(None, wearing.sync()), wearing.of("rest")[0]
        for before, after in itertools.permutations(KEYS, 2):
            held, following = wearing.of(before)[2], wearing.of(after)[2]
            lead = wearing.clips[wearing.clips.index(held) - 1]
            # The second hold is taken from its steady part, so there is no rest between the two.
            parts = [Clip("rest", lead.rows[400:]), Clip(before, held.rows[:700]), Clip(after, following.rows[300:700])]
            stream = wearing.made_of([*parts, Clip("rest", rest.rows[400:800])])
            events, (_, _, second, _) = played(sinew, stream, profile=profile), stream.cues()
            # Only a hold that was recognised can be changed or let go.
            if score.held_at(events)(second.start) == KEYS[before]:
                starts = [e for e in events if e.phase == "start" and e.t > second.start]
                followed = [e.gesture for e in starts] == [KEYS[after]] and starts[0].t <= second.start + GRACE_S
                note("hold to hold, followed", [followed])
                note(
                    "hold to hold, delay ms",
                    [1000 * (e.t - second.start) for e in starts[:1] if e.gesture == KEYS[after]],
                )
        for label in KEYS:
            held = wearing.of(label)[2]
            at = wearing.clips.index(held)
            whole = Clip(label, held.rows + wearing.clips[at + 1].rows[:600])
            stream = wearing.made_of([Clip("rest", wearing.clips[at - 1].rows[400:]), whole])
            cue, events = stream.cues()[1], played(sinew, stream, profile=profile)
            level = levels(whole)
            half = statistics.median(level[30:80]) / 2
            let_go = next((cue.start + i / 20 for i in range(80, len(level) - 1) if max(level[i : i + 2]) < half), None)
            if let_go and score.held_at(events)(let_go - 0.3) == KEYS[label]:
                note("release, delay ms", [1000 * (next(t for t in times(events, "end") if t > let_go - 0.3) - let_go)])


def together(sinew: Sinew, people: People, note: Note) -> None:
    """Three gestures of one's own, from five examples each, in one mapping with the built-in ones."""
    own = {"open": "O", "thumbs_up": "T", "finger_gun": "G"}
    for person in people("disco"):
        everyday = Recording.read(person / "everyday-sample.csv.gz")
        for day in days(person):
            lesson = day.spaced([clip for label in own for clip in day.of(label)[:5]], day.of("rest")[:10])
            profile = sinew.train("custom", [lesson, everyday])
            stream = day.spaced(shuffled([c for label in KEYS | own for c in day.of(label)[10:]]), day.of("rest")[10:])
            events = played(sinew, stream, "recognizers: [PlugAndPlay, Custom],", profile, GESTURES | own)
            cues = [cue for cue in stream.cues() if cue.label != "rest"]
            for cue, right in zip(cues, one_each(stream, events, KEYS | own)[0]):
                note("taught gestures, correct" if cue.label in own else "built-in gestures, correct", [right])
                note("never two keys", [sum(cue.start <= t < cue.end + 2 for t in times(events, "start")) < 2])


def switches(sinew: Sinew, people: People, note: Note) -> None:
    """Two electrodes of a band stand for two cheap sensors, on the flexors and on the extensors."""
    keys = {"flexion": "Left", "extension": "Right"}
    for person in people("holds"):
        wearing = Recording.read(person / "wearing1.csv.gz")
        first_fist = wearing.clips.index(wearing.of("fist")[0])
        cells = {label: [row.split(",") for row in wearing.of(label)[0].rows] for label in keys}
        flexed, extended = ([sum(abs(float(r[c])) for r in cells[label]) for c in range(8)] for label in keys)
        order = sorted(range(8), key=lambda c: flexed[c] - extended[c])
        pair = [
            Clip(clip.label, [",".join(row.split(",")[c] for c in (order[-1], order[0])) for row in clip.rows])
            for clip in wearing.clips[: first_fist - 1]
        ]
        stream = Recording(wearing.preamble, "emg1,emg2", pair)
        events = played(sinew, stream, "recognizers: [Muscles],", keys={"muscle1": "Left", "muscle2": "Right"})
        note("two muscles, correct", one_each(stream, events, keys, lead=0.5)[0])


if __name__ == "__main__":
    score.main(__doc__, TARGETS, dict(zip(TARGETS, (stranger, clench, taught, play, together, switches))))

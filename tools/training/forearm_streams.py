"""Turns the corpus into streams of tick powers, labelled tick by tick, with every armband aligned alike.

The corpus labels say only which clip holds which gesture. The times of onset and release are
model-labelled here, from the signal.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import corpus
import numpy as np

POSES = ("fist", "flexion", "extension")
# The classes. STARTING and HELD are each the first of three, one for each pose. UNSURE is not trained on.
CLASSES = 10
NOTHING, STARTING, HELD, SNAP, EVERYDAY, OTHER, UNSURE = 0, 1, 4, 7, 8, 9, -1
# When a pose is labelled STARTING, in ticks after its onset. Any earlier, a snap cannot be told from a fist.
START_FROM, START_UNTIL = 11, 32


class Piece(NamedTuple):
    power: np.ndarray  # ticks x 8
    classes: np.ndarray
    weight: np.ndarray  # how often each tick is drawn in training


@dataclass
class Session:
    """The recordings made without taking the armband off."""

    person: Path
    main: Path
    daily: list[Path]


def sessions(folder: Path) -> list[Session]:
    found = []
    for name in ("disco", "imu", "holds", "shift", "minimal"):
        for person in corpus.people(folder, name):
            everyday = sorted(person.glob("daily-*.csv.gz"))
            for path in sorted(person.glob("*.csv.gz")):
                if path.name.startswith(("day", "wearing", "before", "after", "test")):
                    found.append(Session(person, path, everyday if path.name == "day1.csv.gz" else []))
    return found


def clips(path: Path) -> list[tuple[str, np.ndarray]]:
    recording = corpus.read(path)
    power = corpus.power(recording.emg(), recording.rate)
    return [(label, power[start:end]) for label, start, end in recording.spans()]


def pattern(power: np.ndarray) -> np.ndarray:
    """Each channel's ln RMS over the strongest third of a clip."""
    levels = corpus.log_rms(power, 10, 1.0)
    mean = levels.mean(axis=1)
    return levels[mean >= np.quantile(mean, 2 / 3)].mean(axis=0)


def patterns(session: Session) -> np.ndarray:
    """Each pose's median pattern, minus its mean: poses x channels."""
    cut = clips(session.main)
    found = np.array([np.median([pattern(p) for name, p in cut if name == pose], axis=0) for pose in POSES])
    return found - found.mean(axis=1, keepdims=True)


def orientations(all_sessions: list[Session]) -> list[tuple[int, bool]]:
    """For each session, the turn and mirror that make it most like the usual orientation in `disco`."""
    measured = [patterns(session) for session in all_sessions]
    usual = np.mean([m for m, s in zip(measured, all_sessions) if s.person.parent.name == "disco"], axis=0)
    candidates = [(turn / 4, mirrored) for turn in range(32) for mirrored in (False, True)]

    def nearest(found: np.ndarray) -> tuple[int, bool]:
        # Few armbands were flipped, so a mirror has to fit clearly better.
        errors = [
            ((corpus.turned(found, *candidate) - usual) ** 2).sum() * (1.25 if candidate[1] else 1)
            for candidate in candidates
        ]
        turn, mirrored = candidates[int(np.argmin(errors))]
        return round(turn) % 8, mirrored

    return [nearest(found) for found in measured]


def uniform_piece(power: np.ndarray, weight: float, kind: int = NOTHING) -> Piece:
    return Piece(power, np.full(len(power), kind), np.full(len(power), weight))


def gesture(power: np.ndarray, pose: int, onset: int, release: int, weight: float) -> Piece:
    """Labels one gesture's ticks. The hand's return to rest, after `release`, is labelled NOTHING."""
    piece = uniform_piece(power, weight)
    piece.classes[onset + START_FROM - 3 : release + 3] = UNSURE
    piece.classes[onset + START_UNTIL + 6 : max(release - 3, 0)] = HELD + pose
    piece.classes[onset + START_FROM - 3 : onset + START_UNTIL + 6] = UNSURE
    last = np.clip(release + 6, onset + START_FROM + 12, onset + START_UNTIL)
    piece.classes[onset + START_FROM : last] = STARTING + pose
    piece.weight[onset + START_FROM : last] *= 3
    piece.weight[onset + 60 : max(release - 3, 0)] *= 0.4
    piece.weight[release + 40 :] *= 0.3
    return piece


def strength(power: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Amplitude in the channels that a pose uses, centred on each tick."""
    share = np.exp(2 * (typical - typical.max()))
    return np.roll(np.sqrt(corpus.smoothed(power, 5)) @ share, -2)


def brief_span(power: np.ndarray, typical: np.ndarray) -> tuple[int, int]:
    level = strength(power, typical)[:-2]
    peak = int(level.argmax())
    onset = int(np.argmax(level >= level.min() + (level[peak] - level.min()) / 3))
    strong = np.flatnonzero(level >= level.min() + (level[peak] - level.min()) * 0.3)
    return onset, int(strong[-1]) + 1


def step_down(level: np.ndarray) -> int:
    """The index at which a series is best split into a high part and a low one."""
    count = np.arange(1, len(level))
    excess = np.cumsum(level - level.mean())[:-1]
    return int(np.argmax(excess / np.sqrt(count * count[::-1]))) + 1


def stretched(power: np.ndarray, random: np.random.Generator) -> np.ndarray:
    speed = np.exp(random.normal(0.05, 0.25))
    return power[np.arange(0, len(power), speed).astype(int)]


class StreamBuilder:
    """Builds one session's stream. Every kind of clip follows a splice, so the network cannot learn from splices."""

    def __init__(self, session: Session, random: np.random.Generator) -> None:
        self.session, self.random = session, random
        self.cut = clips(session.main)
        self.rests = [power for label, power in self.cut if label == "rest"]
        self.typical = patterns(session)

    def rest(self, ticks: int) -> np.ndarray:
        power = self.rests[self.random.integers(len(self.rests))]
        return power[max(len(power) - ticks, 0) :]

    def brief(self) -> list[Piece]:
        pieces = []
        weight = 1.2 if self.session.person.parent.name == "imu" else 0.9
        for index in self.random.permutation(np.tile(np.arange(len(self.cut)), 3)):
            label, power = self.cut[index]
            power = stretched(power, self.random)
            if label in POSES:
                pose = POSES.index(label)
                onset, release = brief_span(power, self.typical[pose])
                # Cutting some clips short gives examples of gestures in quick succession.
                end = release + self.random.integers(12, 90)
                piece = gesture(power[:end], pose, onset, release, weight)
            elif label == "snap":
                piece = uniform_piece(power, 1.3, SNAP)
                piece.weight[55:] = 0.3
            elif self.random.random() < 0.3:
                piece = uniform_piece(power, 0.15, OTHER)
            else:
                continue
            pause = 0 if self.random.random() < 0.3 else int(self.random.integers(10, 90))
            pieces += [uniform_piece(self.rest(pause), 0.15), piece]
        for path in self.session.daily:
            for _, power in clips(path):
                for chunk in np.array_split(power, len(power) // 400):
                    pieces += [uniform_piece(self.rest(40), 0.15), uniform_piece(chunk, 1.05, EVERYDAY)]
        return pieces

    def uncut(self) -> list[Piece]:
        """Labels a continuous recording, whose holds are up to 0.5 s ahead of their cues or 1.5 s behind."""
        power = np.concatenate([power for _, power in self.cut])
        pieces, done = [], 0
        for label, start, end in corpus.read(self.session.main).spans():
            if label in POSES:
                pose = POSES.index(label)
                part = power[done : end + 200]
                first, last = max(start - 25 - done, 0), end - 50 - done
                onset = first + brief_span(part[first : first + 100], self.typical[pose])[0]
                shape = corpus.log_rms(part, 3, 1.0)
                change = shape[last - 100 : last].mean(axis=0) - shape[-75:].mean(axis=0)
                release = last + step_down(shape[last : last + 150] @ change)
                pieces.append(gesture(part, pose, onset, release, 2.5))
                done += len(part)
        return [*pieces, uniform_piece(power[done:], 0.3)]

    def steady(self) -> list[Piece]:
        """Makes gestures from clips that were recorded in mid-hold, by fading them in from rest and out again."""
        pieces = []
        for label, power in self.cut:
            if label in POSES:
                rise, fall = self.random.integers(4, 24, 2)
                tick = np.arange(len(power))
                fade = np.minimum(tick / rise, tick[::-1] / fall).clip(0, 1)
                overshoot = 1 + self.random.uniform(0, 0.8) * np.exp(-tick / 30)
                under = np.resize(self.rest(len(power)), power.shape)
                mixed = power * ((fade * overshoot) ** 2)[:, None] + under * (1 - fade**2)[:, None]
                piece = gesture(mixed, POSES.index(label), rise // 3, len(power) - fall // 3, 1.5)
                pieces += [uniform_piece(self.rest(90), 0.2), piece]
        return pieces

    def stream(self, orientation: tuple[int, bool]) -> Piece:
        make = {"disco": self.brief, "imu": self.brief, "holds": self.uncut}
        pieces = make.get(self.session.person.parent.name, self.steady)()
        power, classes, weight = (np.concatenate(part) for part in zip(*pieces))
        return Piece(corpus.turned(power, *orientation), classes, np.where(classes == UNSURE, 0, weight))

"""Trains the plug-and-play forearm networks on a corpus folder.

The features here mirror src/recognize/plug_and_play/forearm/features.rs and user_templates.rs.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import checks
import corpus
import forearm_streams as streams
import network
import numpy as np

RING = 8
# Window lengths in frames of two ticks, newest first.
WINDOWS = (1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 6, 10)
INPUTS = len(WINDOWS) * (RING + 1)
# Orientation n reads the armband at `n % 8 + k`, or from 8 on at `n % 8 - k`, as the usual channel k.
ORIENTATIONS = np.array([corpus.turned(np.arange(RING), n % RING, n >= RING) for n in range(2 * RING)])
SIMILARITY_INPUTS = 4 * len(streams.POSES)
BATCH = 256
# `holds` has most of the people but little data from each, so the pose network samples it this much more often.
HOLDS_WEIGHT = 2.5


def windows(power: np.ndarray) -> np.ndarray:
    """From tick powers, each window's ln RMS at every frame: frames x windows x channels."""
    frames = power[: len(power) // 2 * 2].reshape(-1, 2, RING).mean(axis=1)
    levels = {size: corpus.log_rms(frames, size, 1.0).astype(np.float16) for size in set(WINDOWS)}
    ages = np.cumsum((0, *WINDOWS))
    now = np.arange(len(frames))
    return np.stack([levels[size][(now - age).clip(0)] for size, age in zip(WINDOWS, ages)], axis=1)


def inputs(levels: np.ndarray) -> np.ndarray:
    """Splits each window into its shape around the ring and its mean level."""
    split = np.hstack([np.eye(RING) - 1 / RING, np.full((RING, 1), 1 / RING)]).astype(np.float32)
    flat = levels.reshape(-1, RING) @ split
    flat[:, RING] -= 2
    return flat.reshape(len(levels), INPUTS)


def rise(levels: np.ndarray) -> np.ndarray:
    """How far the last 240 ms rise above the time before them, from 0 to 1."""
    mean = levels.astype(np.float32).mean(axis=2)
    return (mean[:, 1:4].mean(axis=1) - mean[:, 7:10].mean(axis=1) - 0.3).clip(0, 1)


def span(levels: np.ndarray, count: int) -> np.ndarray:
    """ln RMS over the newest `count` windows together."""
    lengths = np.array(WINDOWS[:count], np.float32)
    return 0.5 * np.log((lengths / lengths.sum()) @ np.exp(2 * levels[:, :count].astype(np.float32)))


def similarity(levels: np.ndarray, templates: np.ndarray, known: np.ndarray) -> np.ndarray:
    """How each frame compares with the user's own templates (frames x poses x channels)."""
    short, long = (span(levels, count)[:, None] - templates for count in (4, 8))
    distances = [3 * gaps.std(axis=2) - 1 for gaps in (short, long)]
    measures = [np.ones(short.shape[:2]), *distances, short.mean(axis=2).clip(-2, 2)]
    return (np.stack(measures, axis=2) * known[..., None]).reshape(-1, SIMILARITY_INPUTS).astype(np.float32)


def simulated_similarity(levels: np.ndarray, classes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Similarity to templates made from other repetitions in the stream. Some are left out or wrong on purpose."""
    count, shapes = len(levels), span(levels, 8)
    strong = np.flatnonzero(shapes.mean(axis=1) > np.quantile(shapes.mean(axis=1), 0.7))
    templates = np.zeros((count, len(streams.POSES), RING), np.float32)
    for pose in range(len(streams.POSES)):
        starting = classes == streams.STARTING + pose
        repetitions = (np.flatnonzero(starting & ~np.roll(starting, 1)) + 6).clip(0, count - 1)
        own = np.searchsorted((repetitions[1:] + repetitions[:-1]) / 2, np.arange(count))
        first, second = (
            repetitions[(own + random.integers(1, len(repetitions), count)) % len(repetitions)] for _ in range(2)
        )
        first = np.where(random.random(count) < 0.12, random.choice(strong, count), first)
        second = np.where(random.random(count) < 0.5, first, second)
        templates[:, pose] = (shapes[first] + shapes[second]) / 2
    templates += random.normal(0, 0.15, (count, len(streams.POSES), 1)) + random.normal(0, 0.06, templates.shape)
    return similarity(levels, templates, random.random(templates.shape[:2]) < random.uniform(0.2, 1.1, (count, 1)))


@dataclass
class Examples:
    """One session's frames."""

    person: Path
    levels: np.ndarray
    similarity: np.ndarray
    classes: np.ndarray
    weight: np.ndarray


def examples(folder: Path) -> list[Examples]:
    all_sessions, random = streams.sessions(folder), np.random.default_rng(0)
    found = []
    for session, orientation in zip(all_sessions, streams.orientations(all_sessions)):
        stream = streams.StreamBuilder(session, random).stream(orientation)
        classes, weight = stream.classes[1::2], stream.weight[1::2]
        used = weight > 0
        levels = windows(stream.power)
        alike = simulated_similarity(levels, classes, random)
        found.append(Examples(session.person, levels[used], alike[used], classes[used], weight[used]))
    return found


def ring_transforms(random: np.random.Generator, count: int, slack: float) -> np.ndarray:
    """Matrices that turn the ring a little, vary the contrast between channels, or keep only four."""
    eye = np.eye(RING, dtype=np.float32)
    spread = eye + np.roll(eye, 1, 1) / 2 + np.roll(eye, -1, 1) / 2
    four = [spread * (np.arange(RING) % 2 == n)[:, None] for n in (0, 1)]
    found = []
    for _ in range(count):
        turn = random.normal(0, slack)
        matrix = corpus.turned(eye, round(turn) if random.random() < 0.5 else turn)
        if random.random() < 0.08:
            matrix = matrix @ four[random.integers(2)]
        contrast = np.exp(random.normal(0, 0.15))
        found.append(matrix * contrast + (1 - contrast) / RING)
    return np.array(found, np.float32)


def batch_sampler(
    levels: np.ndarray, classes: np.ndarray, weight: np.ndarray, steps: int, slack: float
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """Returns a function that draws a batch: row numbers, and those rows augmented to imitate other wearers."""
    random = np.random.default_rng(1)
    drawn = np.repeat(np.arange(len(weight)), random.multinomial(steps * BATCH, weight / weight.sum()))
    batches = iter(random.permutation(drawn).reshape(steps, BATCH))
    matrices = ring_transforms(random, 2000, slack)

    def noise(spread: float, *shape: int) -> np.ndarray:
        return spread * random.standard_normal((BATCH, *shape), np.float32)

    def draw() -> tuple[np.ndarray, np.ndarray]:
        rows = next(batches)
        rows = rows[np.argsort(classes[rows], kind="stable")]
        varied = levels[rows].astype(np.float32)
        # Blends of two examples of one class simulate the people that the corpus lacks.
        alike = (classes[rows] == np.roll(classes[rows], 1)) & (classes[rows] != streams.NOTHING)
        varied += (np.roll(varied, 1, axis=0) - varied) * noise(0.25, 1, 1) * alike[:, None, None]
        level = varied @ np.full((RING, 1), 1 / RING, np.float32)
        below_peak = level - level.max(axis=1, keepdims=True)
        # The depth of rest varies, and so do the patterns of rest and of effort, each in its own way.
        varied += below_peak * (noise(0.2, 1, 1) + noise(0.12, 1, RING))
        varied += noise(0.25, 1, 1) + noise(0.2, 1, RING) + noise(0.08, len(WINDOWS), 1)
        varied = varied @ matrices[random.integers(len(matrices), size=BATCH)]
        return rows, np.maximum(varied, 0, out=varied)

    return draw


def write_check(folder: Path) -> None:
    """Writes both networks' logits at the end of a made-up burst, from the weights in `folder`.

    src/recognize/plug_and_play/forearm/tests.rs must reproduce them.
    """
    poses, orientation = (network.load(folder / f"plug-and-play.{name}.bin") for name in ("poses", "orientation"))
    row, channel = np.ogrid[:600, :RING]
    noise = (row * row * 31 + row * channel * 17 + channel * 7) % 101 / 25 - 2
    levels = windows(corpus.power(noise * np.where(row < 540, 1, 5 + 4 * channel), 200))[-1:]
    templates = np.full((1, len(streams.POSES), RING), 0.5 * np.log(np.exp(2 * 3.2) + 1))
    alike = similarity(levels, templates, np.array([[False, False, True]]))
    x = inputs(levels[..., ORIENTATIONS[11]].astype(np.float32))
    outputs = np.hstack([network.run(poses, np.hstack([x, alike])), network.run(orientation, x)])
    (folder / "plug-and-play.check.txt").write_text("".join(f"{value:.3f}\n" for value in outputs[0]))


def train(found: list[Examples], out: Path, steps: int = 20000) -> None:
    levels = np.concatenate([part.levels for part in found])
    classes = np.concatenate([part.classes for part in found])
    weight = np.concatenate([part.weight for part in found])
    alike = np.concatenate([part.similarity for part in found])
    favoured = [part.weight * (HOLDS_WEIGHT if part.person.parent.name == "holds" else 1) for part in found]
    draw = batch_sampler(levels, classes, np.concatenate(favoured), steps, 0.55)

    def poses() -> tuple[np.ndarray, np.ndarray]:
        rows, varied = draw()
        return np.hstack([inputs(varied), alike[rows]]), classes[rows]

    pose_layers = network.train([INPUTS + SIMILARITY_INPUTS, 192, 64, streams.CLASSES], poses, steps)

    draw_rising = batch_sampler(levels, classes, weight * rise(levels), steps // 3, 0.25)
    targets = np.arange(BATCH) % len(ORIENTATIONS)
    undo = np.eye(RING, dtype=np.float32)[ORIENTATIONS[targets]]

    def orientation() -> tuple[np.ndarray, np.ndarray]:
        return inputs(draw_rising()[1] @ undo), targets

    orientation_layers = network.train([INPUTS, 128, 64, len(ORIENTATIONS)], orientation, steps // 3)
    network.save(pose_layers, out / "plug-and-play.poses.bin")
    network.save(orientation_layers, out / "plug-and-play.orientation.bin")
    write_check(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    checks.add_arguments(parser)
    arguments = parser.parse_args()
    if arguments.check_only:
        write_check(arguments.out)
    else:
        train(examples(arguments.corpus), arguments.out)

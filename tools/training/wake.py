"""Trains the built-in snap network. src/recognize/wake/snap.rs runs it, and must compute the same."""

import argparse
from pathlib import Path
from typing import NamedTuple

import checks
import corpus
import jax
import jax.numpy as jnp
import network
import numpy as np
import optax
from numpy.lib.stride_tricks import sliding_window_view

# The network learns the other gestures too, which makes up for the small number of snaps.
CLASSES = "other snap double_tap extension finger_gun fist flexion open point thumbs_up".split()
OTHER, SNAP, FILLER = 0, 1, -1  # filler is not a snap, and is drawn mostly while the network mistakes it for one
RING = 8
BEFORE, TICKS = 36, 56  # a window's ticks before the peak, and its total length
KEPT_BEFORE, KEPT = 48, 76  # the same for a stored window, which has room for stretching
STAGES = {"patch": [(24, 16)], "phase": [(48, 32)], "channel": [(128, 48)], "ring": [(96, 48), (48, 10)]}
SNAPS, GESTURES, EVERYDAY, MISTAKEN = 14, 16, 16, 18  # how many of each are in a batch

Stages = dict[str, network.Layers]


class Peaks(NamedTuple):
    windows: np.ndarray  # peaks x ticks x channels: ln power, relative to the peak's
    classes: np.ndarray


def find_peaks(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ticks at which effort peaks, and the smoothed level at every tick."""
    level = np.convolve(np.sqrt(power).mean(axis=1), [1, 2, 3, 2, 1], "same")
    around = sliding_window_view(np.pad(level, (40, 12), "edge"), 53)
    ticks = np.flatnonzero((level >= around[:, 30:].max(axis=1)) & (level > 1.4 * around.min(axis=1)))
    return ticks, level


def windows_around(power: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    """The `Peaks.windows` of the peaks at `ticks`."""
    padded = np.pad(power, ((KEPT_BEFORE, KEPT), (0, 0)), "symmetric") + 1e-3
    windows = padded[ticks[:, None] + np.arange(KEPT)]
    peak = windows[:, KEPT_BEFORE - 3 : KEPT_BEFORE + 3].mean(axis=(1, 2), keepdims=True)
    return np.log(windows / peak)


def peaks(path: Path, filler: bool = False) -> Peaks:
    """Every peak of effort in a recording. The highest in a gesture's clip gets that gesture's label."""
    recording = corpus.read(path)
    power = corpus.power(recording.emg(), recording.rate)
    ticks, level = find_peaks(power)
    classes, keep = np.full(len(ticks), FILLER if filler else OTHER), np.ones(len(ticks), bool)
    for label, start, end in [] if filler else recording.spans():
        inside = np.flatnonzero((ticks >= start) & (ticks < end))
        if label in CLASSES[SNAP:] and len(inside):
            highest = inside[level[ticks[inside]].argmax()]
            classes[inside], keep[inside] = FILLER, label != "snap"
            classes[highest], keep[highest] = CLASSES.index(label), True
    return Peaks(windows_around(power, ticks[keep]), classes[keep])


def patches(power: np.ndarray) -> np.ndarray:
    """Twelve overlapping patches for each channel. Gain does not alter them; a whole turn or mirror reorders them."""
    frames = power[:, ::2] + power[:, 1::2]
    peak = frames[:, BEFORE // 2 - 1 : BEFORE // 2 + 2].mean(axis=(1, 2), keepdims=True)
    level = (0.5 * np.log(frames / peak + 0.002) + 1.2).transpose(0, 2, 1)
    mean = level.mean(axis=1, keepdims=True)
    own = 2 * (level - mean)
    beside = 0.5 * sum(np.roll(own, turn, axis=1) for turn in (1, 7))
    opposite = 0.4 * sum(np.roll(own, turn, axis=1) for turn in (3, 4, 5))
    rows = np.stack([own, beside, opposite, np.broadcast_to(mean, own.shape)], axis=-1)
    return sliding_window_view(rows.reshape(len(power), RING, -1), 24, axis=2)[:, :, ::8].astype(np.float32)


def logits(stages: Stages, x: network.Array) -> jax.Array:
    count = len(x)
    for name in ("patch", "phase", "channel"):
        x = jax.nn.relu(network.run(stages[name], x.reshape(-1, STAGES[name][0][0])))
    x = x.reshape(count, RING, -1)
    return jnp.asarray(network.run(stages["ring"], jnp.concatenate([x.mean(axis=1), x.max(axis=1)], axis=1)))


def augmented(windows: np.ndarray, everyday: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Augments the windows' power to imitate another person, session or sensor, amid other movement."""
    count, ticks = len(windows), np.arange(TICKS)

    def uniform(low: float, high: float) -> np.ndarray:
        return random.uniform(low, high, (count, 1)).astype(np.float32)

    at = KEPT_BEFORE + uniform(-1.2, 1.2) + (ticks - BEFORE) * np.exp(uniform(-0.2, 0.2))
    x = windows[np.arange(count)[:, None], np.rint(at).astype(int).clip(0, KEPT - 1)]
    x = x * np.exp(uniform(-0.15, 0.15))[..., None] + 0.3 * random.standard_normal((count, 1, RING), "f")
    x += uniform(0, 0.4)[..., None] * (np.roll(x, 1, axis=2) - x)
    # A faster sensor gives steadier power, and one with four electrodes is interpolated to eight.
    steady, sparse = random.random(count) < 0.2, random.random(count) < 0.08
    x += 0.2 * ~steady[:, None, None] * random.standard_normal(x.shape, "f")
    power = np.exp(x)
    power[steady, 1:-1] = (power[steady, :-2] + power[steady, 1:-1] + power[steady, 2:]) / 3
    power[sparse, :, 1::2] = (power[sparse, :, ::2] + np.roll(power[sparse, :, ::2], -1, axis=2)) / 2
    background = np.exp(everyday[:, :TICKS])
    share = np.exp(uniform(-9, -3.5)) + (ticks < uniform(-60, BEFORE - 18)) * np.exp(uniform(-4, -1))
    return power + background / background.mean(axis=(1, 2), keepdims=True) * share[..., None]


def train(sets: list[Peaks], steps: int) -> Stages:
    windows, classes = (np.concatenate(part) for part in zip(*sets))
    snaps, gestures, everyday, others = (
        np.flatnonzero(chosen) for chosen in (classes == SNAP, classes > SNAP, classes == OTHER, classes != SNAP)
    )
    random = np.random.default_rng(0)
    stages: Stages = {
        name: [(random.normal(0, (1.5 / a) ** 0.5, (a, b)).astype("f"), np.zeros(b, "f")) for a, b in shapes]
        for name, shapes in STAGES.items()
    }
    rate = optax.warmup_cosine_decay_schedule(0, 5e-3, steps // 20, steps)
    optimizer = optax.flatten(optax.adamw(rate, weight_decay=0.1))

    def loss(stages: Stages, x: jax.Array, y: jax.Array) -> tuple[jax.Array, jax.Array]:
        log_p = jax.nn.log_softmax(logits(stages, x))
        return -(log_p * jax.nn.one_hot(y, len(CLASSES))).sum(axis=1).mean(), jnp.exp(log_p[:, SNAP])

    @jax.jit
    def step(
        stages: Stages, state: optax.OptState, x: jax.Array, y: jax.Array
    ) -> tuple[Stages, optax.OptState, jax.Array]:
        gradient, snap = jax.grad(loss, has_aux=True)(stages, x, y)
        updates, state = optimizer.update(gradient, state, stages)
        return optax.apply_updates(stages, updates), state, snap

    state, snap_probability = optimizer.init(stages), np.full(len(classes), 0.02)
    for _ in range(steps // 50):
        for mistaken in random.choice(
            others, (50, MISTAKEN), p=snap_probability[others] / snap_probability[others].sum()
        ):
            drawn = ((snaps, SNAPS), (gestures, GESTURES), (everyday, EVERYDAY))
            batch = np.concatenate([mistaken, *(random.choice(pool, count) for pool, count in drawn)])
            x = patches(augmented(windows[batch], windows[random.choice(everyday, len(batch))], random))
            stages, state, snap = step(stages, state, x, classes[batch].clip(OTHER))
            snap_probability[batch] = 0.5 * (snap_probability[batch] + np.asarray(snap)) + 0.0005
    return stages


def write_check(folder: Path) -> None:
    """Writes the logits and the snap's log odds at each peak of a made-up signal, from the weights in `folder`.

    src/recognize/wake/snap.rs must reproduce them.
    """
    stages = {name: network.load(folder / f"wake.{name}.bin") for name in STAGES}
    power = corpus.power(checks.made_up_emg(), checks.RATE_HZ)
    ticks, _ = find_peaks(power)
    # Training and Rust pad the ends of a signal differently, so only whole windows are compared.
    ticks = ticks[(ticks >= BEFORE) & (ticks - BEFORE + TICKS <= len(power))]
    windows = windows_around(power, ticks)[:, KEPT_BEFORE - BEFORE :][:, :TICKS]
    outputs = np.asarray(logits(stages, patches(np.exp(windows))))
    log_odds = outputs[:, SNAP] - np.logaddexp.reduce(np.delete(outputs, SNAP, axis=1), axis=1)
    checks.write(folder / "wake.check.txt", ticks, np.column_stack([outputs, log_odds]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    checks.add_arguments(parser)
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--folds", type=int, help="instead, fill OUT/0, OUT/1... each without every Nth person")
    args = parser.parse_args()
    if args.check_only:
        write_check(args.out)
        return
    people = corpus.people(args.corpus, "disco")
    own = {person: [peaks(path) for path in sorted(person.glob("*.csv.gz"))] for person in people}
    filler = [peaks(arm / "wearing1.csv.gz", filler=True) for arm in corpus.people(args.corpus, "holds")]
    folds = {args.out / str(n): people[n :: args.folds] for n in range(args.folds or 0)}
    for folder, left_out in (folds or {args.out: []}).items():
        sets = [found for person in people if person not in left_out for found in own[person]]
        for name, layers in train(sets + filler, args.steps).items():
            network.save(layers, folder / f"wake.{name}.bin")
        write_check(folder)


if __name__ == "__main__":
    main()

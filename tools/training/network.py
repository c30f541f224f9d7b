"""Trains networks of dense layers, and writes the weight files that src/recognize/math/network.rs reads."""

import io
import itertools
import struct
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
import optax

MAGIC = b"SNW1"

Array: TypeAlias = np.ndarray | jax.Array
Layers = list[tuple[Array, Array]]  # each layer's weights (inputs x outputs) and biases


def run(layers: Layers, x: Array) -> Array:
    """Returns the last layer's outputs, with ReLU between layers."""
    for weights, biases in layers[:-1]:
        x = (x @ weights + biases).clip(0)
    return x @ layers[-1][0] + layers[-1][1]


def train(
    sizes: list[int],
    batch: Callable[[], tuple[np.ndarray, np.ndarray]],
    steps: int,
    learning_rate: float = 4e-3,
    decay: float = 0.05,
) -> Layers:
    """Fits a classifier by cross-entropy. `batch` gives fresh inputs and their class numbers."""
    random = np.random.default_rng(0)
    layers: Layers = [
        (random.normal(0, inputs**-0.5, (inputs, outputs)).astype(np.float32), np.zeros(outputs, np.float32))
        for inputs, outputs in itertools.pairwise(sizes)
    ]
    optimizer = optax.adamw(optax.cosine_onecycle_schedule(steps, learning_rate, 0.1), weight_decay=decay)

    def loss(layers: Layers, x: Array, classes: Array) -> jax.Array:
        return optax.softmax_cross_entropy_with_integer_labels(jnp.asarray(run(layers, x)), classes).mean()

    @jax.jit
    def step(layers: Layers, state: optax.OptState, x: Array, classes: Array) -> tuple[Layers, optax.OptState]:
        updates, state = optimizer.update(jax.grad(loss)(layers, x, classes), state, layers)
        return optax.apply_updates(layers, updates), state

    state = optimizer.init(layers)
    for _ in range(steps):
        layers, state = step(layers, state, *batch())
    return [(np.asarray(weights), np.asarray(biases)) for weights, biases in layers]


def save(layers: Layers, path: Path) -> None:
    parts = [MAGIC]
    for weights, biases in layers:
        parts += [struct.pack("<II", *weights.shape), *(np.asarray(x, "<f4").tobytes() for x in (weights, biases))]
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_bytes(b"".join(parts))
    partial.replace(path)


def load(path: Path) -> Layers:
    """Reads a weight file that `save` wrote."""
    file = io.BytesIO(path.read_bytes())
    if file.read(len(MAGIC)) != MAGIC:
        raise SystemExit(f"{path} is not a weight file")
    layers: Layers = []
    while shape := file.read(8):
        inputs, outputs = struct.unpack("<II", shape)
        values = np.frombuffer(file.read(4 * (inputs + 1) * outputs), "<f4").reshape(inputs + 1, outputs)
        layers.append((values[:-1], values[-1]))
    return layers

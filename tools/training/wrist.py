"""Trains DelPreto and Rus's wrist network, on people chosen by clustering their gestures."""

import argparse
from pathlib import Path

import checks
import corpus
import network
import numpy as np
from scipy import signal
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score

POSES = ("flexion", "extension")  # classes 1 and 2; class 0 is nothing
INNER, OUTER = [6, 7], [2, 3]  # the pods of a Myo worn in the usual way
POINTS = np.arange(1, 97) * corpus.TICK_HZ / 80 - 30  # 1.2 s at 80 Hz, in ticks from the window's centre
COVERAGE = 0.25
CENTRED = (0, 5)  # shifts from the centre, in ticks, at which a window is labelled with its gesture
OFF_CENTRE = (15, 55)  # shifts at which a window is labelled as no gesture
REACH = 90  # ticks of rest put on either side of a clip, so that every window fits


def envelopes(emg: np.ndarray, rate: float) -> np.ndarray:
    """The inner and outer envelopes at the end of every tick: 2 x ticks."""
    b, a = signal.butter(2, 5, fs=rate)
    size = round(rate / corpus.TICK_HZ)
    smooth = signal.lfilter(b, a, abs(corpus.high_pass(emg, rate)), axis=0)[size - 1 :: size]
    return np.array([smooth[:, pods].mean(axis=1) for pods in (INNER, OUTER)])


def examples(person: Path, label: str) -> list[np.ndarray]:
    """The envelopes around each of a person's clips, centred on its strongest half second."""
    found = []
    for day in (corpus.read(person / f"day{n}.csv.gz") for n in (1, 2)):
        rest = day.of("rest")[0].emg
        for clip in day.of(label):
            both = envelopes(np.concatenate([rest, clip.emg, rest]), day.rate)
            centre = REACH + np.convolve(both.sum(axis=0), np.hanning(25), "same")[REACH:-REACH].argmax()
            found.append(both[:, centre - REACH : centre + REACH])
    return found


def features(example: np.ndarray, shift: float = 0) -> np.ndarray:
    """Each envelope shifted to a minimum of 0, then both scaled to a joint maximum of 1."""
    sides = np.array([np.interp(REACH + shift + POINTS, np.arange(len(side)), side) for side in example])
    sides -= sides.min(axis=1, keepdims=True)
    return (sides / sides.max()).ravel().astype(np.float32)


def cluster_counts(by_person: list[list[np.ndarray]]) -> np.ndarray:
    """How many of each person's gestures fall in each k-means cluster; the silhouette picks k."""
    points = np.array([features(example) for own in by_person for example in own])
    owners = np.repeat(np.arange(len(by_person)), [len(own) for own in by_person])
    tries = (KMeans(k, n_init=5, random_state=0).fit_predict(points) for k in range(2, 7))
    clusters = max(tries, key=lambda clusters: silhouette_score(points, clusters))
    counts = np.zeros((len(by_person), clusters.max() + 1), int)
    np.add.at(counts, (owners, clusters), 1)
    return counts


def choose(counts: np.ndarray) -> list[int]:
    """Adds people until every cluster is covered. Each is the one with most gestures in the least covered cluster."""
    chosen: list[int] = []
    while (covered := counts[chosen].sum(axis=0) / counts.sum(axis=0)).min() < COVERAGE:
        others = [person for person in range(len(counts)) if person not in chosen]
        chosen.append(others[counts[others, covered.argmin()].argmax()])
    return chosen


def train(people: list[Path]) -> network.Layers:
    poses = [[examples(person, label) for person in people] for label in POSES]
    chosen = choose(np.hstack([cluster_counts(by_person) for by_person in poses]))
    print("chosen:", *(people[n].name for n in chosen))

    random = np.random.default_rng(0)
    rows = [(features(rest), 0) for n in chosen for rest in examples(people[n], "rest")]
    for pose, by_person in enumerate(poses, 1):
        for example in (example for n in chosen for example in by_person[n]):
            for span, target in ((CENTRED, pose), (OFF_CENTRE, 0)):
                shifts = random.uniform(*span, 20) * random.choice((-1, 1), 20)
                rows += [(features(example, shift), target) for shift in shifts]
    inputs, classes = (np.array(column) for column in zip(*rows))

    def batch() -> tuple[np.ndarray, np.ndarray]:
        picked = random.integers(len(rows), size=128)
        return inputs[picked], classes[picked]

    return network.train([2 * len(POINTS), 20, 3], batch, steps=3000)


def write_check(folder: Path) -> None:
    """Writes the logits at intervals through a made-up signal, from the weights in `folder`.

    src/recognize/plug_and_play/published.rs must reproduce them.
    """
    both = envelopes(checks.made_up_emg(), checks.RATE_HZ)
    centres = np.arange(REACH, both.shape[1] - REACH, 20)
    inputs = np.array([features(both[:, centre - REACH : centre + REACH]) for centre in centres])
    outputs = np.asarray(network.run(network.load(folder / "wrist.bin"), inputs))
    checks.write(folder / "wrist.check.txt", centres + round(POINTS[-1]), outputs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    checks.add_arguments(parser)
    parser.add_argument("--without", nargs="+", default=[], metavar="PERSON", help="people to leave out")
    args = parser.parse_args()
    if args.check_only:
        write_check(args.out)
        return
    people = corpus.people(args.corpus, "disco")
    if unknown := set(args.without) - {person.name for person in people}:
        parser.error(f"{args.corpus / 'disco'} has no {', '.join(sorted(unknown))}")
    network.save(train([person for person in people if person.name not in args.without]), args.out / "wrist.bin")
    write_check(args.out)


if __name__ == "__main__":
    main()

"""Scores a sinew binary's plug-and-play recognizer on people left out of its weights.

Each fold trains without its people, then replays them through the binary by score.py's rules.
"""

import argparse
import os
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import score  # noqa: E402

SUITE = "plug-and-play"


@dataclass(frozen=True)
class Armband:
    """Another orientation or sensor, simulated from a Myo's samples."""

    pods: tuple[int, ...] = tuple(range(8))  # the pod that each channel reads
    gain: int = 1
    calibrated: bool = False  # whether brief gestures are calibrated too; holds always are

    def row(self, row: str) -> str:
        cells = row.split(",")
        emg = [cells[pod] for pod in self.pods]
        return ",".join((emg if self.gain == 1 else [str(int(x) * self.gain) for x in emg]) + cells[8:])


ARMBANDS = {
    "usual": Armband(),
    "calibrated": Armband(calibrated=True),
    "mirrored": Armband((7, 6, 5, 4, 3, 2, 1, 0)),
    "mirrored-calibrated": Armband((7, 6, 5, 4, 3, 2, 1, 0), calibrated=True),
    "turned": Armband((3, 4, 5, 6, 7, 0, 1, 2)),
    "turned-calibrated": Armband((3, 4, 5, 6, 7, 0, 1, 2), calibrated=True),
    "four-channels": Armband((0, 2, 4, 6)),
    "other-units": Armband(gain=37),
}


class SinewWithArmband(score.Sinew):
    """Runs the binary with every recording converted to what `armband` would have recorded."""

    def __init__(self, binary: str, folder: Path, armband: Armband) -> None:
        super().__init__(binary, folder)
        self.armband = armband

    def save(self, recording: score.Recording, labelled: bool = True) -> Path:
        if self.armband != Armband():
            names = [f"emg{n + 1}" for n in range(len(self.armband.pods))] + recording.columns.split(",")[8:]
            clips = [score.Clip(clip.label, list(map(self.armband.row, clip.rows))) for clip in recording.clips]
            recording = score.Recording(recording.preamble, ",".join(names), clips)
        return super().save(recording, labelled)

    def replay(self, recognizer: str, profile: Path | None, recording: score.Recording) -> list[score.Event]:
        if self.armband.calibrated and not profile:
            # The first warm-up is an extension, and is not scored.
            extension = score.Clip("extension", recording.of("warm-up")[0].rows)
            profile = self.calibrate(None, recording.made_of([recording.of("rest")[0], extension]))
        return super().replay(recognizer, profile, recording)


def everyday_use(sinew: score.Sinew, people: score.People, note: score.Note) -> None:
    """Measures what the suite leaves out: first gestures, everyday movement, and how holds last and end."""
    names = {"extension": "right", "flexion": "left", "fist": "fist"}
    for person in people("disco"):
        for path in sorted(person.glob("daily-*")):
            stream = score.Recording.read(path)
            starts = [event for event in sinew.replay(SUITE, None, stream) if event.phase == "start"]
            note("everyday movement, commands an hour", [3600 * len(starts) / stream.cues()[-1].end])
        day = score.Recording.read(person / "day1.csv.gz")
        for clip in (clip for label in names for clip in day.of(label)[:4]):
            stream = day.spaced([clip], day.of("rest"))
            note(
                "very first gesture, % correct",
                [100 * score.one_each(stream, sinew.replay(SUITE, None, stream), names)[0][0]],
            )
    for person in people("holds", "right*"):
        wearing = score.Recording.read(person / "wearing1.csv.gz")
        stream = score.after_sync(wearing)
        held = score.held_at(sinew.replay(SUITE, sinew.calibrate(None, wearing.sync()), stream))
        for cue in (cue for cue in stream.cues() if held(cue.start + 2) == names.get(cue.label)):
            for figure, time in (("0.5 s before", cue.end - 0.5), ("1.5 s after", cue.end + 1.5)):
                note(f"holds, % still active {figure} the cue ends", [100 * (held(time) == names[cue.label])])


def fold_of(person: Path, folds: int) -> int:
    return sorted(person.parent.iterdir()).index(person) % folds


def train_missing(corpus: Path, folders: list[Path]) -> None:
    missing = [n for n, folder in enumerate(folders) if not (folder / "plug-and-play.orientation.bin").exists()]
    if missing:
        import plug_and_play  # only training needs JAX

        found = plug_and_play.examples(corpus)
        for fold in missing:
            plug_and_play.train([e for e in found if fold_of(e.person, len(folders)) != fold], folders[fold])


def measure(suite: Callable, sinew: score.Sinew, corpus: Path, folders: list[Path], limit: int | None) -> dict:
    figures: dict[str, list] = defaultdict(list)
    for fold, weights in enumerate(folders):

        def people(folder: str, pattern: str = "*", fold: int = fold) -> list[Path]:
            return [p for p in sorted((corpus / folder).glob(pattern))[:limit] if fold_of(p, len(folders)) == fold]

        os.environ["SINEW_WEIGHTS"] = str(weights)
        suite(sinew, people, lambda figure, values: figures[figure].extend(values))
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--folds", type=int, default=2)
    parser.add_argument("--only", nargs="+", choices=[*ARMBANDS, "everyday"], default=[*ARMBANDS, "everyday"])
    parser.add_argument("--people", type=int, help="score only the first N people of each set")
    parser.add_argument("--keep", type=Path, help="keep each fold's weights here, and reuse those that are here")
    args = parser.parse_args()
    if args.folds < 2:
        parser.error("--folds must be at least 2, so that someone is left to train on")
    with tempfile.TemporaryDirectory() as scratch:
        folders = [(args.keep or Path(scratch)) / f"{fold + 1}-of-{args.folds}" for fold in range(args.folds)]
        train_missing(args.corpus, folders)
        for name in args.only:
            # Each armband gets its own folder, or it would calibrate the profiles that the last one left.
            sinew = SinewWithArmband(args.binary, Path(tempfile.mkdtemp(dir=scratch)), ARMBANDS.get(name, Armband()))
            suite = score.plug_and_play if name in ARMBANDS else everyday_use
            for figure, values in measure(suite, sinew, args.corpus, folders, args.people).items():
                if target := score.TARGETS[SUITE].get(figure):
                    print(f"{name}: {figure}: {score.judge(figure, values, target)[0]}", flush=True)
                else:
                    print(f"{figure}: {statistics.fmean(values):.1f} over {len(values)}", flush=True)


if __name__ == "__main__":
    main()

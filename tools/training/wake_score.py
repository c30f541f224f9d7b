"""Runs score.py's wake suite through the real binary, on people left out of the weights if asked."""

import argparse
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import score  # noqa: E402


class Variant(score.Sinew):
    """Runs the binary with the suite's training skipped or changed."""

    def __init__(self, args: argparse.Namespace, folder: Path) -> None:
        super().__init__(args.binary, folder)
        self.args = args

    def train(self, recognizer: str, recordings: list[score.Recording], *options: str) -> Path:
        if self.args.untrained:
            return self.calibrate(None, recordings[0].sync())
        relabelled = [swapped(recording, self.args.gesture) for recording in recordings]
        return super().train(recognizer, relabelled, "--gesture", self.args.gesture, "--method", self.args.method)


def swapped(recording: score.Recording, gesture: str) -> score.Recording:
    """Swaps the labels of `gesture` and `snap`, because the suite looks only for `snap`."""
    trade = {"snap": gesture, gesture: "snap"}
    return recording.made_of([score.Clip(trade.get(label, label), rows) for label, rows in recording.clips])


def thinned(recording: score.Recording, every: int) -> score.Recording:
    if every == 1:
        return recording
    clips = [score.Clip(label, [",".join(r.split(",")[::every]) for r in rows]) for label, rows in recording.clips]
    return score.Recording(recording.preamble, ",".join(recording.columns.split(",")[: 8 // every]), clips)


def measure(args: argparse.Namespace, person: Path) -> dict[str, list]:
    """One person's figures, or none if Sinew refuses one of their lessons."""
    figures: dict[str, list] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            score.wake(
                Variant(args, Path(scratch)),
                lambda folder, pattern="*": [person],
                lambda figure, values: figures[figure].extend(values),
            )
        except SystemExit as failure:
            if "stand out from rest" not in str(failure):
                raise
            print(f"{person.name} is not scored: training found `{args.gesture}` too weak", flush=True)
            return {}
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--folds", type=Path, help="the folder that wake.py --folds filled")
    parser.add_argument(
        "--untrained", "--untaught", action="store_true", help="use the built-in snap, with no examples"
    )
    parser.add_argument("--gesture", default="snap")
    parser.add_argument("--method", default="default")
    parser.add_argument("--channels", type=int, default=8, choices=(1, 2, 4, 8), help="keep this many, evenly spaced")
    args = parser.parse_args()
    if args.gesture == "extension":
        parser.error("the suite calibrates with `extension`; choose another gesture")
    if args.untrained and args.gesture != "snap":
        parser.error("only the snap is known with no examples")
    people = sorted((args.corpus / "disco").iterdir())
    folds = [args.folds / str(n) for n, _ in enumerate(args.folds.iterdir())] if args.folds else [None]
    read = score.Recording.read
    score.Recording.read = lambda path: thinned(swapped(read(path), args.gesture), 8 // args.channels)  # type: ignore[method-assign]
    figures: dict[str, list] = defaultdict(list)
    for n, person in enumerate(people):
        if fold := folds[n % len(folds)]:
            os.environ["SINEW_WEIGHTS"] = str(fold)
        for figure, values in measure(args, person).items():
            figures[figure] += values
    for figure, target in score.TARGETS["wake"].items():
        text, met = score.judge(figure, figures[figure], target)
        print(f"{'ok  ' if met else 'MISS'} {figure}: {text}")


if __name__ == "__main__":
    main()

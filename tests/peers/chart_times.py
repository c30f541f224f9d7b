"""An independent parser of Clone Hero charts, to check Sinew's note times against.

chart_times.py read FILE DIFFICULTY   prints the guitar's note times as JSON
chart_times.py write FOLDER           writes made.chart and made.mid, with many tempo changes
"""

import json
import random
import re
import sys
from fractions import Fraction
from pathlib import Path

import mido

LEVELS = ["Easy", "Medium", "Hard", "Expert"]


def chart_times(path: Path, level: str) -> list[float]:
    sections = dict(re.findall(r"\[(\w+)\]\s*\{(.*?)\n\}", path.read_text("utf-8-sig"), re.DOTALL))
    resolution = int(re.search(r"Resolution = (\d+)", sections["Song"])[1])
    offset = Fraction(re.search(r"Offset = (\S+)", sections["Song"])[1])
    tempos = [(int(tick), int(bpm)) for tick, bpm in re.findall(r"(\d+) = B (\d+)", sections["SyncTrack"])]
    ends = [tick for tick, _ in tempos[1:]] + [sys.maxsize]
    ticks = {int(tick) for tick in re.findall(r"(\d+) = N [0-47] ", sections.get(level + "Single", ""))}

    def seconds(tick: int) -> float:
        spans = ((max(0, min(tick, end) - start), bpm) for (start, bpm), end in zip(tempos, ends))
        return float(offset + sum(Fraction(60_000 * span, bpm * resolution) for span, bpm in spans))

    return [seconds(tick) for tick in sorted(ticks)]


def midi_times(path: Path, level: str) -> list[float]:
    """Returns a .mid chart's note times. mido applies the tempos as it merges the tempo and guitar tracks."""
    song = mido.MidiFile(path, clip=True)
    song.tracks[1:] = [track for track in song.tracks if track.name == "PART GUITAR"]
    has_opens = any("ENHANCED_OPENS" in getattr(message, "text", "") for message in song)
    green = 60 + 12 * LEVELS.index(level)
    now, times = 0.0, set()
    for message in song:
        now += message.time
        if message.type == "note_on" and message.velocity and green - has_opens <= message.note < green + 5:
            times.add(now)
    return sorted(times)


def write(folder: Path) -> None:
    rng = random.Random(3)
    tempos = [(tick, rng.randrange(80_000, 170_000)) for tick in range(0, 9000, 700)]
    ticks = [48 * step for step in sorted(rng.sample(range(200), 90))]
    notes = [(tick, fret) for tick in ticks for fret in rng.sample(range(5), rng.choice([1, 1, 2]))]
    sections = {
        "Song": ["Resolution = 192", "Offset = 0.35"],
        "SyncTrack": [f"{tick} = B {bpm}" for tick, bpm in tempos],
        "ExpertSingle": [f"{tick} = N {fret} 0" for tick, fret in notes],
    }
    text = "".join(f"[{name}]\n{{\n" + "\n".join(lines) + "\n}\n" for name, lines in sections.items())
    (folder / "made.chart").write_text(text, "utf-8-sig", newline="\r\n")

    def track(name: str, events: list[tuple[int, mido.Message | mido.MetaMessage]]) -> mido.MidiTrack:
        events = sorted(events, key=lambda event: event[0])
        before = [0] + [tick for tick, _ in events]
        timed = [message.copy(time=tick - last) for (tick, message), last in zip(events, before)]
        return mido.MidiTrack([mido.MetaMessage("track_name", name=name), *timed])

    changes = [(tick, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm / 1e3))) for tick, bpm in tempos]
    keys = [
        (tick + later, mido.Message("note_on", note=96 + fret, velocity=velocity))
        for tick, fret in notes
        for later, velocity in [(0, 100), (24, 0)]
    ]
    tracks = [track("made", changes), track("PART BASS", keys[:20]), track("PART GUITAR", keys)]
    mido.MidiFile(ticks_per_beat=192, tracks=tracks).save(folder / "made.mid")


if sys.argv[1] == "write":
    write(Path(sys.argv[2]))
else:
    file = Path(sys.argv[2])
    print(json.dumps((midi_times if file.suffix == ".mid" else chart_times)(file, sys.argv[3])))

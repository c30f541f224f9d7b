"""Rebuilds the keyboard's word list, words/en.txt: pip install wordfreq==3.1.1; python tools/word_list.py"""

import importlib
import re
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "words"
WORDS = 20_000
HEADER = """\
# English words, the commonest first, from wordfreq 3.1.1 by Robyn Speer (doi 10.5281/zenodo.7199437).
# Licence: CC BY-SA 4.0, https://creativecommons.org/licenses/by-sa/4.0/. README.md credits its sources."""
SHORT_WORDS = "a i ad ah am an as at be by do go he hi if in is it me my no of oh ok on or so to tv up us we"
# A slip of the switch must not send one of these to someone. They can still be spelled, and learned.
NOT_OFFERED = re.compile(r".*(fuck|shit|nigg|cunt|bitch|fagg|whore|slut|asshole).*|fags?|retard(s|ed)?")


def is_offered(word: str) -> bool:
    is_abbreviation = len(word) <= 2 and word not in SHORT_WORDS.split()
    return bool(re.fullmatch(r"[a-z]+('[a-z]+)?", word)) and not is_abbreviation and not NOT_OFFERED.fullmatch(word)


def spelled(word: str) -> str:
    return word.capitalize() if word == "i" or word.startswith("i'") else word


def main() -> None:
    words = list(filter(is_offered, importlib.import_module("wordfreq").top_n_list("en", 2 * WORDS)))[:WORDS]
    (FOLDER / "en.txt").write_text("\n".join([HEADER, *map(spelled, words), ""]))


if __name__ == "__main__":
    main()

"""Rebuilds words/en-pairs.txt from words/en.txt, by asking GPT-2 which words follow each common word.

pip install numpy safetensors tokenizers==0.21.4 huggingface_hub; python tools/word_pairs.py
"""

import importlib
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent.parent / "words"
MODEL, LAYERS, HEADS = "openai-community/gpt2", 12, 12
LEADING_WORDS, FOLLOWERS, BATCH = 2000, 30, 200
# Followers come from this many of the commonest words.
VOCABULARY = 2000
# Each word is shown as the middle of something that someone says.
OPENING = '\n"...'
# These are offered only once they are begun.
NEVER_FOLLOW = {"sex", "sexual", "sexy", "porn", "rape", "kill", "killed", "murder", "ass", "dick", "damn", "hell"}
HEADER = """\
# Each line is an English word, and then the words that are likeliest to follow it, by OpenAI's GPT-2.
# Licence: CC BY-SA 4.0, as for en.txt, which the words come from. See README.md."""

Weights = dict[str, np.ndarray]


def normalised(x: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    scaled = (x - x.mean(-1, keepdims=True)) / np.sqrt(x.var(-1, keepdims=True) + 1e-5)
    return scaled * weights[f"{name}.weight"] + weights[f"{name}.bias"]


def dense(x: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    product = x.reshape(-1, x.shape[-1]) @ weights[f"{name}.weight"]
    return (product + weights[f"{name}.bias"]).reshape(*x.shape[:-1], -1)


def attention(x: np.ndarray) -> np.ndarray:
    batch, length, _ = x.shape
    query, key, value = x.reshape(batch, length, 3, HEADS, -1).transpose(2, 0, 3, 1, 4)
    scores = query @ key.swapaxes(-1, -2) / query.shape[-1] ** 0.5
    scores += np.triu(np.full((length, length), -1e9, np.float32), 1)
    shares = np.exp(scores - scores.max(-1, keepdims=True))
    return (shares / shares.sum(-1, keepdims=True) @ value).swapaxes(1, 2).reshape(batch, length, -1)


def last_states(tokens: np.ndarray, weights: Weights) -> np.ndarray:
    x = weights["wte.weight"][tokens] + weights["wpe.weight"][: tokens.shape[1]]
    for layer in (f"h.{number}" for number in range(LAYERS)):
        attended = attention(dense(normalised(x, weights, f"{layer}.ln_1"), weights, f"{layer}.attn.c_attn"))
        x = x + dense(attended, weights, f"{layer}.attn.c_proj")
        y = dense(normalised(x, weights, f"{layer}.ln_2"), weights, f"{layer}.mlp.c_fc")
        x = x + dense(y / 2 * (1 + np.tanh(0.7978846 * (y + 0.044715 * y * y * y))), weights, f"{layer}.mlp.c_proj")
    return normalised(x[:, -1], weights, "ln_f")


def main() -> None:
    download = importlib.import_module("huggingface_hub").hf_hub_download
    weights = importlib.import_module("safetensors.numpy").load_file(download(MODEL, "model.safetensors"))
    tokenizer = importlib.import_module("tokenizers").Tokenizer.from_file(download(MODEL, "tokenizer.json"))
    words = [line for line in (FOLDER / "en.txt").read_text().splitlines() if not line.startswith("#")]
    spelled = {word: tokenizer.encode(f" {word}").ids for word in words[: max(VOCABULARY, LEADING_WORDS)]}
    # A contraction is judged by its first part, where that is no word, as in "don't".
    followers = [w for w in words[:VOCABULARY] if (len(spelled[w]) == 1 or w.endswith("n't")) and w not in NEVER_FOLLOW]
    followers = [word for word in followers if word not in ("don", "can't")]
    outputs = weights["wte.weight"][[spelled[word][0] for word in followers]]
    leading, found = words[:LEADING_WORDS], {}
    for length in {len(spelled[word]) for word in leading}:
        alike = [word for word in leading if len(spelled[word]) == length]
        for batch in (alike[at : at + BATCH] for at in range(0, len(alike), BATCH)):
            tokens = np.array([tokenizer.encode(OPENING).ids + spelled[word] for word in batch])
            for word, scores in zip(batch, last_states(tokens, weights) @ outputs.T):
                found[word] = [followers[at] for at in np.argsort(-scores) if followers[at] != word][:FOLLOWERS]
    lines = [" ".join([word.lower(), *found[word]]) for word in leading]
    (FOLDER / "en-pairs.txt").write_text("\n".join([HEADER, *lines, ""]))


if __name__ == "__main__":
    main()

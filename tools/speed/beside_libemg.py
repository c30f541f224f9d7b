#!/usr/bin/env python3
"""Times one pose decision in LibEMG (Hudgins features and LDA), and then in Sinew's benchmark.

It needs: pip install scikit-learn && pip install --no-deps libemg
"""

import importlib
import importlib.util
import re
import statistics
import subprocess
import sys
import time
from unittest.mock import MagicMock

import numpy as np

BENCHMARK = ["cargo", "bench", "--quiet", "--no-default-features", "--bench", "speed", "--"]
# LibEMG imports these for plots, devices and other features. None is on the path that is timed.
UNUSED = "PIL librosa pywt libemg.environments.controllers matplotlib"
UNUSED_PLOTTING = "animation backends.backend_agg cm lines patches pyplot"


def libemg_micros() -> float:
    spec = importlib.util.find_spec("libemg")
    if spec is None:
        sys.exit(__doc__)
    sys.modules["libemg"] = importlib.util.module_from_spec(spec)
    for name in UNUSED.split() + [f"matplotlib.{name}" for name in UNUSED_PLOTTING.split()]:
        sys.modules[name] = MagicMock()
    extractor = importlib.import_module("libemg.feature_extractor").FeatureExtractor()
    classifier = importlib.import_module("libemg.emg_predictor").EMGClassifier("LDA")
    labels = np.repeat(np.arange(5), 20)
    gains = np.where(np.arange(8) // 2 == labels[:, None], 80.0, 6.0)
    windows = np.random.default_rng(0).normal(size=(len(labels), 8, 40)) * gains[:, :, None]
    features = ["MAV", "ZC", "SSC", "WL"]
    classifier.fit({"training_features": extractor.extract_features(features, windows), "training_labels": labels})
    times = []
    for at in list(range(len(labels))) * 10:
        began = time.perf_counter()
        classifier.run(extractor.extract_features(features, windows[at : at + 1]))
        times.append(time.perf_counter() - began)
    return 1e6 * statistics.median(times)


def main() -> None:
    theirs = libemg_micros()
    print(f"LibEMG: {theirs:.0f} µs")
    report = subprocess.run([*(sys.argv[1:] or BENCHMARK), "poses"], stdout=subprocess.PIPE, text=True, check=True)
    for method, micros in re.findall(r"\((\w+)\) +([\d.]+) µs", report.stdout):
        print(f"Sinew, {method.lower()} method: {micros} µs, {theirs / float(micros):.0f} times as fast")


if __name__ == "__main__":
    main()

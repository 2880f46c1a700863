"""How long a large text export takes to load, as a ratio to pandas.read_csv in the same run. The aim is 1.5.

Run: python benchmarks/text_loading.py [--rows N]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchrig.recordings.read import read_recording

FORMS = {"commas": (",", "."), "semicolons, decimal commas": (";", ","), "tabs": ("\t", ".")}
CHANNELS = 8
REPEATS = 5


def make_text(rows: int) -> str:
    noise = np.random.default_rng(0).normal(140, 5, (1000, CHANNELS))
    cells = [",".join(f"{value:.4f}" for value in row) for row in noise]
    titles = ",".join(["time [s]", *(f"p{number} [bar]" for number in range(1, CHANNELS + 1))])
    return "\n".join([titles, *(f"{row / 102_400:.7f},{cells[row % len(cells)]}" for row in range(rows)), ""])


def processor_time(load: Callable[[], object]) -> float:
    start = time.process_time()
    load()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    text = make_text(parser.parse_args().rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.csv"
        for form, (separator, decimal) in FORMS.items():
            path.write_text(text.replace(",", separator).replace(".", decimal))
            loaders = partial(read_recording, path), partial(pd.read_csv, path, sep=separator, decimal=decimal)
            ours, theirs = np.min([[processor_time(load) for load in loaders] for _ in range(REPEATS)], axis=0)
            print(f"{form}, {len(text) / 1e6:.0f} MB: {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()

"""`benchrig harmonics` as a whole process, beside the usual script and one that only reads the file.

The file is TDMS, written by npTDMS: 8 channels and a tacho at 102.4 kS/s. Exits with 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from nptdms import ChannelObject, TdmsWriter

RATE, CHANNELS, ELEMENTS, HARMONICS = 102_400, 8, 9, 20

READ_ONLY = """
import sys, nptdms
channels = {c.name: c[:] for c in nptdms.TdmsFile.read(sys.argv[1]).groups()[0].channels()}
"""
USUAL = f"""{READ_ONLY}
import json
import numpy as np
from scipy.interpolate import CubicSpline

tacho = channels.pop("tacho").astype(float) - 2.5
before = np.flatnonzero((tacho[:-1] < 0) & (tacho[1:] >= 0))
edges = before - tacho[before] / (tacho[before + 1] - tacho[before])
turns, points = len(edges) - 1, 4096
at = CubicSpline(np.arange(turns + 1), edges)(np.arange(turns * points) / points)
found = dict()
for name, values in channels.items():
    spectrum = 2 * np.fft.rfft(CubicSpline(np.arange(len(values)), values)(at)) / len(at)
    found[name] = [[x.real, x.imag] for x in spectrum[turns * {ELEMENTS} * np.arange(1, {HARMONICS + 1})]]
print(json.dumps(found))
"""


def write_file(path, seconds):
    random, orders = np.random.default_rng(0), np.arange(1, HARMONICS + 1)
    amplitudes = 0.1 * np.exp(2j * np.pi * random.random((CHANNELS, HARMONICS))) / orders
    properties = {"wf_increment": 1 / RATE, "unit_string": "V"}
    with TdmsWriter(path) as writer:
        for second in range(seconds):
            t = second + np.arange(RATE) / RATE
            turns = 24.67 * (t + 0.002 * np.sin(2.1 * t) / 2.1) + 0.3
            waves = np.cumprod(np.tile(np.exp(2j * np.pi * ELEMENTS * turns), (HARMONICS, 1)), axis=0)
            rows = 2.5 + (amplitudes @ waves).real + 1e-3 * random.standard_normal((CHANNELS, RATE))
            phase = (turns + 0.25) % 1 - 0.25
            named = {f"p{number}": row for number, row in enumerate(rows, 1)}
            named["tacho"] = 5 * np.clip(0.5 + np.minimum(phase, 0.3 - phase) / 1e-3, 0, 1)
            writer.write_segment([ChannelObject("run", n, v.astype(np.float32), properties) for n, v in named.items()])


def timed(command):
    start = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, output


def peak_memory(command):
    """In MB. Watching costs time, so this is a run of its own."""
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.005)
    return peak / 1e6


def benchrig(path):
    flags = f"--elements {ELEMENTS} --tacho tacho --harmonics {HARMONICS} --json"
    return [sys.executable, "-m", "benchrig", "harmonics", str(path), *flags.split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="skip the 2.2 GB file of ten times the length")
    skip_long = parser.parse_args().short
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "60.tdms"), Path(folder, "600.tdms")
        write_file(short, 60)
        commands = [benchrig(short), *([sys.executable, "-c", script, str(short)] for script in (USUAL, READ_ONLY))]
        rounds = [[timed(command) for command in commands] for _ in range(5)]
        ours, usual, reading = np.median([[seconds for seconds, _ in each] for each in rounds], axis=0)
        found, expected = json.loads(rounds[0][0][1])["channels"], json.loads(rounds[0][1][1])
        pairs = np.array([[[row["amplitude"] for row in found[name]], expected[name]] for name in expected]) @ [1, 1j]
        difference = abs(pairs[:, 0] / pairs[:, 1] - 1).max()
        print(f"60 s: benchrig {ours:.2f} s, the usual script {usual:.2f} s, reading alone {reading:.2f} s")
        print(f"  {usual / ours:.1f} times as fast as the usual script (target 3)")
        print(f"  {ours / reading:.1f} times as long as reading alone (aim 3)")
        print(f"  largest difference of a harmonic: {difference:.1e} of its value")
        missed = usual / ours < 3 or difference > 1e-3
        if not skip_long:
            write_file(long, 600)
            longer, memory = np.median([timed(benchrig(long))[0] for _ in range(3)]), peak_memory(benchrig(long))
            print(f"600 s: {longer:.2f} s, {longer / ours:.1f} times as long (target 11), {memory:.0f} MB (target 500)")
            missed |= longer / ours > 11 or memory > 500
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

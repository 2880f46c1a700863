"""The commands on three public measurements, which docs/accuracy.md names. Exits with 1 if one misses its target.

The folder holds gearbox/spur1_30hz_Low_1.zip, tube/empty_00_11_22_33_44_55.h5 and
hammer/severe_valve_trace_reference.csv. They are not part of this project.
"""

import argparse
import json
import math
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HAMMER_RIG = """
[fluid]
preset = "water"
temperature = "20 degC"

[loads.line]
chain = [{ type = "pipe", length = "37.23 m", diameter = "22.1 mm", wave_speed = "1319 m/s" }, { type = "throttle" }]
"""


def benchrig(command, file, flags):
    arguments = [sys.executable, "-m", "benchrig", command, str(file), *shlex.split(flags), "--json"]
    return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)


def gearbox(folder):
    flags = "--rate 66666.667 --tacho ch3 --pulses 10 --elements 16"
    found = benchrig("harmonics", folder / "gearbox/spur1_30hz_Low_1.zip", flags)
    first, second = (1e3 * math.hypot(*row["amplitude"]) for row in found["channels"]["ch2"][:2])
    yield "gearbox, speed in rpm", found["speed_rpm"], 1766.8, 0.001
    yield "gearbox, harmonic 1 in mV", first, 2.40, 0.03
    yield "gearbox, harmonic 2 in mV", second, 0.95, 0.05


def tube(folder):
    flags = "--channels ch1,ch2,ch3 --positions '0 mm,415 mm,500 mm' --band 200 1600"
    found = benchrig("wavespeed", folder / "tube/empty_00_11_22_33_44_55.h5", flags)
    yield "tube, wave speed in m/s", found["wave_speed_m_s"], 346, 0.01


def first_pulse(time, pressure, before):
    """Its height in kPa, and the times in ms at which it rises and falls through half of that."""
    height = np.median(pressure[(time > 0.01) & (time < 0.055)]) - before
    above = time[(pressure > before + height / 2) & (time < 0.1)]
    return height / 1e3, above.min() * 1e3, above.max() * 1e3


def hammer(folder):
    head, flow = 22 * 998 * 9.81, 1.4 * math.pi / 4 * 0.0221**2
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "rig.toml").write_text(HAMMER_RIG)
        flags = f"--load line --close '9 ms' --duration 0.1 --pressure '{head} Pa' --flow '{flow} m^3/s'"
        found = benchrig("transient", Path(scratch, "rig.toml"), flags)
    lines = (folder / "hammer/severe_valve_trace_reference.csv").read_text(encoding="utf-8").splitlines()
    time, kilopascals = np.loadtxt([line for line in lines if line[:1].isdigit()], delimiter=",").T
    height, rise, fall = first_pulse(np.array(found["time_s"]), np.array(found["pressure_pa"]["valve"]), head)
    true_height, true_rise, true_fall = first_pulse(time, kilopascals * 1e3, head)
    yield "hammer, height in kPa", height, true_height, 0.05
    yield "hammer, from the valve's start to the fall in ms", fall, true_fall, 0.05
    # The rise depends on the valve's own law, which is not published.
    yield "hammer, width at half height in ms", fall - rise, true_fall - true_rise, None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, missed = parser.parse_args().folder, False
    for name, found, reference, limit in (*gearbox(folder), *tube(folder), *hammer(folder)):
        error = found / reference - 1
        missed |= limit is not None and abs(error) > limit
        print(f"{name:50}{found:9.5g} against {reference:<8.5g}{error:+7.2%}", f"  limit {limit:.1%}" if limit else "")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

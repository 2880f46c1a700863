"""The speed of the hydraulic models, in CPU time. Exits with 1 if one misses its target."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchrig.hydraulics.bench_loads import inertial_load
from benchrig.hydraulics.chain import Branch, Conditions, Element, Load
from benchrig.hydraulics.elements import Cavity, End, Fitting, Throttle
from benchrig.hydraulics.fluid import Fluid
from benchrig.hydraulics.modes import find_modes
from benchrig.hydraulics.pipe import Pipe
from benchrig.hydraulics.tolerance import with_values
from benchrig.hydraulics.transient import Manoeuvre, simulate_transient

CONDITIONS = Conditions(Fluid.preset("iso-vg-46", 313.15), pressure=10e6, flow=20 / 60e3)


def best_time(job: Callable[[], object], repeats: int) -> float:
    """The fastest of three rounds, which leaves out imports."""
    rounds = []
    for _ in range(3):
        start = time.process_time()
        for _ in range(repeats):
            job()
        rounds.append((time.process_time() - start) / repeats)
    return min(rounds)


def twenty_elements() -> Load:
    """Every bore differs, so no pipe can reuse another's viscous loss."""
    chain: list[Element] = []
    for step in range(6):
        chain += [Pipe(0.7, 0.008 + 0.001 * step), Fitting(0.03, 0.0055 + 0.001 * step, 0.5), Cavity(2e-5)]
    return Load((*chain, Branch((Pipe(0.1, 0.004), Cavity(2e-4)), End("closed")), Throttle()))


def main() -> int:
    chain, sweep = twenty_elements(), np.linspace(1, 3000, 2000)
    line = Load((Pipe(50, 0.02), Throttle()))
    steady = Manoeuvre("close", 0.01, duration=20_000 * line.travel_time(CONDITIONS.fluid) / 500, reaches=500)
    unsteady = replace(steady, friction="unsteady")
    bench, harmonics = inertial_load(), 2j * np.pi * 247 * np.arange(1, 11)
    jobs: dict[str, tuple[Callable[[], object], int, float | None]] = {
        "2,000 frequencies, 20 elements": (lambda: chain.impedance(sweep, CONDITIONS), 5, 0.05),
        "500 nodes, 20,000 steps": (lambda: simulate_transient(line, CONDITIONS, steady), 1, 2.0),
        "the same with unsteady friction": (lambda: simulate_transient(line, CONDITIONS, unsteady), 1, 2.0),
        "modes of 20 elements to 3 kHz": (lambda: find_modes(chain, CONDITIONS, "closed", 3000), 1, None),
        "10 harmonics of a bench load": (lambda: bench.respond(harmonics, CONDITIONS), 1000, None),
        "swapping a toleranced value": (lambda: with_values((bench, CONDITIONS), {"fluid.density": 860}), 1000, None),
    }
    missed = False
    for name, (job, repeats, target) in jobs.items():
        taken = best_time(job, repeats)
        missed |= target is not None and taken > target
        print(f"{name:34}{taken * 1e3:10.3f} ms" + (f"   target {target * 1e3:.0f} ms" if target else ""))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

"""Which harmonics of a source must not be trusted, and why."""

from itertools import combinations

import numpy as np

from benchrig.arrays import Reals
from benchrig.source.model import Source
from benchrig.source.problem import Equations, Problem
from benchrig.source.runs import sensor_separation
from benchrig.source.uncertainty import NOISE, Spread

_WIDEST_FLOW, _WIDEST_IMPEDANCE = 0.25, 0.5  # u95 over the value; beyond this, linear error bars no longer hold
_LEAST_SIGNAL = 3.0  # amplitude over RMS noise
_LEAST_CONTRAST = 5.0  # between the two most different loads, in standard deviations
_BLIND, NEARLY_BLIND = 0.04, 0.15  # the sensors' separation of the two waves
_WORST_WIDENING = 10.0


def flags_for(
    source: Source, problem: Problem, x: Reals, spread: Spread, ambiguous: Reals
) -> tuple[tuple[str, ...], ...]:
    ports = problem.ports(x)
    flow_share, impedance_share = source.flow_u95 / abs(source.flow), source.impedance_u95 / abs(source.impedance)
    wide = ~((flow_share < _WIDEST_FLOW) & (impedance_share < _WIDEST_IMPEDANCE))
    signal = np.sort([(abs(run.amplitude) / (run.noise + 1e-100)).max(axis=1) for run in problem.runs], axis=0)
    mostly_noise = (spread.shares(slice(0, 2))[NOISE] > 0.5) & (signal[-2] < 10 * _LEAST_SIGNAL)
    noisy = (signal[-2] < _LEAST_SIGNAL) | (wide & mostly_noise)
    separation = np.sort([sensor_separation(run, port) for run, port in zip(problem.runs, ports, strict=True)], axis=0)
    blind = (separation[-2] < _BLIND) | ((separation[-2] < NEARLY_BLIND) & (flow_share > 0.1))
    misfit = np.asarray(problem.widening) > _WORST_WIDENING
    alike = _contrast(problem.equations(x)) < _LEAST_CONTRAST
    found = {
        "ill_conditioned": (wide | alike) & ~(noisy | blind | misfit | ambiguous),
        "noisy": noisy,
        "blind_spacing": blind,
        "non_passive": source.impedance.real < -source.impedance_u95,
        "misfit": misfit,
        "ambiguous": ambiguous,
    }
    return tuple(tuple(name for name, where in found.items() if where[k]) for k in range(len(source.flow)))


def _contrast(e: Equations) -> Reals:
    """How far the impedances P/Q of the two most different runs are apart, in standard deviations."""

    def variance(of: int, other: int) -> Reals:
        p, q = e.pressure[other], e.flow[other]
        separate = abs(q) ** 2 * e.pressure_variance[of] + abs(p) ** 2 * e.flow_variance[of]
        return np.asarray(abs(separate - 2 * (p * q.conj() * e.cross[of]).real))

    contrasts = [
        abs(e.pressure[a] * e.flow[b] - e.pressure[b] * e.flow[a]) / np.sqrt(variance(a, b) + variance(b, a) + 1e-200)
        for a, b in combinations(range(len(e.pressure)), 2)
    ]
    return np.asarray(np.max(contrasts, axis=0))

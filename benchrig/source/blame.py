"""When runs disagree: is it the stated speed of sound, one run, or the model?"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np

from benchrig.arrays import Complexes
from benchrig.hydraulics.tolerance import Toleranced
from benchrig.source.fitting import Fit, fit_runs
from benchrig.source.runs import Run

SOUND_SPEED = "fluid.sound_speed"
POOR_FIT = 2.5  # a misfit above this calls for an explanation

_WIDE_TOLERANCE = 0.16  # of the speed of sound; the scan reaches 1.6 times as far
_CLEAR_GAIN = 2.0  # an explanation must cut the misfit by this factor, and beat every other one by it
_TOLERABLE_FIT = 6.0
_FEWEST_SPARE = 3
_MOST_FOR_PAIRS = 6  # runs


def best_explanation(runs: tuple[Run, ...]) -> Fit:
    """The fit of all runs if they agree, or else of the smallest change that clearly makes them agree."""
    fit = fit_runs(runs)
    if fit.misfit <= POOR_FIT or fit.problem.spare < _FEWEST_SPARE:
        return fit
    # A wrong speed of sound looks like a wrong long line, so it is ruled out before any run is blamed.
    freed = tuple(_with_free_sound_speed(run) for run in runs)
    refit = fit_runs(freed)
    if refit.misfit <= POOR_FIT and refit.misfit * _CLEAR_GAIN < fit.misfit:
        return refit
    if refit.misfit * _CLEAR_GAIN < fit.misfit and refit.misfit < _TOLERABLE_FIT:
        return _without_wrong_runs(runs, refit.misfit) or _without_wrong_runs(freed, refit.misfit) or refit
    return _without_wrong_runs(runs, fit.misfit) or _without_wrong_runs(freed, refit.misfit) or fit


def distinct_loads(runs: tuple[Run, ...]) -> int:
    """How many different loads the runs have. An unknown end may be a different one each time."""
    s, conditions = runs[0].s[:3], runs[0].setup.conditions
    seen: list[Complexes] = []
    for run in runs:
        if run.solutions == 1:
            # A load is told by its impedance, since a sensor or a cut in a pipe changes the chain but not the load.
            port = run.setup.load.respond(s, conditions).port[:, :2, 0]
            if not any(np.allclose(port[:, 0] * old[:, 1], port[:, 1] * old[:, 0], rtol=1e-6, atol=0) for old in seen):
                seen.append(port)
    return len(seen) + sum(run.solutions == 2 for run in runs)


def _without_wrong_runs(runs: tuple[Run, ...], misfit: float) -> Fit | None:
    """Without one run, or else without two, such as a pair whose labels are swapped."""
    ranked = _ranked_subsets(runs, combinations(runs, len(runs) - 1))
    if ranked and not _stands_out(ranked, misfit) and len(runs) >= 5:
        # Of many runs there are too many pairs to try, so the worst run is one of the two.
        among = runs if len(runs) <= _MOST_FOR_PAIRS else ranked[0][1]
        ranked = _ranked_subsets(runs, combinations(among, len(runs) - 2))
    return ranked[0][0] if _stands_out(ranked, misfit) else None


def _ranked_subsets(runs: tuple[Run, ...], subsets: Iterable[tuple[Run, ...]]) -> list[tuple[Fit, tuple[Run, ...]]]:
    # Two loads fit any data, so a run cannot be cleared if the rest would be down to two.
    fewest = min(3, distinct_loads(runs))
    fits = [(fit_runs(subset), subset) for subset in subsets if distinct_loads(subset) >= fewest]
    return sorted((pair for pair in fits if pair[0].problem.spare >= _FEWEST_SPARE), key=lambda pair: pair[0].misfit)


def _stands_out(ranked: list[tuple[Fit, tuple[Run, ...]]], misfit: float) -> bool:
    if len(ranked) < 2:
        return False
    best, runner_up = ranked[0][0].misfit, ranked[1][0].misfit
    return runner_up > max(_CLEAR_GAIN * best, 0.8 * POOR_FIT) and best < min(misfit / _CLEAR_GAIN, _TOLERABLE_FIT)


def _with_free_sound_speed(run: Run) -> Run:
    conditions = run.setup.conditions
    stated = conditions.fluid.sound_speed
    u95 = max(_WIDE_TOLERANCE * stated, getattr(stated, "u95", 0.0))
    fluid = replace(conditions.fluid, sound_speed=Toleranced(stated, u95, SOUND_SPEED, "m/s"))
    return replace(run, setup=replace(run.setup, conditions=replace(conditions, fluid=fluid)))

"""One set of runs, fitted: the search, then the corrections that need a first answer."""

from dataclasses import dataclass, replace

import numpy as np

from benchrig.arrays import Complexes, Reals
from benchrig.hydraulics.amplitude import settle_orifices
from benchrig.hydraulics.chain import as_pipe
from benchrig.hydraulics.elements import Orifice
from benchrig.hydraulics.tolerance import with_values
from benchrig.source.body import fit_body
from benchrig.source.problem import Problem
from benchrig.source.runs import Run
from benchrig.source.search import Minimum, refine, search
from benchrig.source.speed import doubt_without_a_body
from benchrig.source.uncertainty import radius95, spread_of

_NEGLIGIBLE_SLIP = 5e-4
_WANDER_DOUBT = 0.3  # share of the correction for speed wander that may be wrong


@dataclass(frozen=True)
class Fit:
    problem: Problem
    best: Minimum
    rivals: tuple[Minimum, ...]  # other minima, with their cost above the best one's

    @property
    def misfit(self) -> float:
        """The RMS residual over what the noise and the floor explain; 0 where nothing is left over."""
        return float(np.sqrt(self.best.cost / (2 * self.problem.spare))) if self.problem.spare > 0 else 0.0


def fit_runs(runs: tuple[Run, ...]) -> Fit:
    problem = Problem(runs)
    best, *others = search(problem)
    corrected = _corrected(problem, best.x)
    rivals = tuple(Minimum(other.x, other.cost - best.cost) for other in others)
    return Fit(corrected, refine(corrected, best.x), rivals)


def settled(run: Run, values: dict[str, float]) -> tuple[Run, list[str]]:
    """The run with its orifices at the amplitude that its sensors saw, and warnings about them."""
    setup = with_values(run.setup, values)
    found, warnings = settle_orifices(setup.load, run.s, setup.conditions, run.drive)
    if found is setup.load:
        return run, warnings
    load = run.setup.load  # keeps its tolerances
    for (place, stated), (_, element) in zip(run.setup.load.walk(), found.walk(), strict=True):
        if isinstance(stated, Orifice) and isinstance(element, Orifice):
            load = load.with_element(place, replace(stated, amplitude=element.amplitude))
    return replace(run, setup=replace(run.setup, load=load)), warnings


def port_bore(runs: tuple[Run, ...]) -> float:
    """The bore of the first pipe behind the pump."""
    pipes = (pipe for run in runs for element in run.setup.load.chain if (pipe := as_pipe(element)))
    return next((float(pipe.diameter) for pipe in pipes), 0.01)


def _corrected(problem: Problem, x: Reals) -> Problem:
    values = problem.values(x)
    _, impedance = problem.equations(x).solve()
    runs = tuple(_without_wander(settled(run, values)[0], values, impedance) for run in problem.runs)
    if all(abs(run.speed / problem.speed - 1) < _NEGLIGIBLE_SLIP for run in runs):
        return Problem(runs)
    u95 = radius95(spread_of(problem, x).covariance[:, 2:, 2:])
    fluid = with_values(runs[0].setup.conditions.fluid, values)
    fitted = fit_body(problem.frequency, impedance, u95, fluid, port_bore(runs))
    if fitted and fitted.fits:
        return Problem(runs, fitted.body)
    return Problem(runs, speed_doubt=doubt_without_a_body(runs[0].orders, impedance))


def _without_wander(run: Run, values: dict[str, float], impedance: Complexes) -> Run:
    """The harmonics that a steady speed would have given. Wander blurs the echo of a long line."""
    if run.solutions > 1 or run.speed_spread == 0:
        return run
    setup = with_values(run.setup, values)
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    transfers = []
    for ratio in 1 + run.speed_spread * nodes:
        response = setup.load.respond(run.s * ratio, setup.conditions)
        into_source = response.port[:, 0, 0] + impedance / ratio * response.port[:, 1, 0]
        transfer = run.to_sensors(response)[:, :, 0] / into_source[:, None]
        if run.tracked_on is not None:  # an angle taken from the pressure wanders with that pressure's phase
            transfer = transfer * np.exp(-1j * run.orders * np.angle(transfer[0, run.tracked_on]))[:, None]
        transfers.append(transfer)
    blur = np.average(transfers, axis=0, weights=weights) / (transfers[len(nodes) // 2] + 1e-100)
    doubt = _WANDER_DOUBT * abs(blur - 1) * abs(run.amplitude)
    blur = np.where(abs(blur - 1) < 0.5, blur, 1)
    return replace(run, amplitude=run.amplitude / blur, noise=np.hypot(run.noise, doubt) / abs(blur))

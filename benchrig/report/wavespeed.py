"""The speed of sound from three sensors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from benchrig.report.result import TextTable, measured, percent
from benchrig.report.style import BLUE, RED, new_figure
from benchrig.signals.wavespeed import WaveSpeedFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class WaveSpeed:
    fit: WaveSpeedFit
    u95: float  # with that of the positions
    simulated: bool
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {"wave_speed_m_s": self.fit.speed, "u95": self.u95, "residual": self.fit.residual}

    def text(self) -> list[str | TextTable]:
        return [f"{self._headline()}\nTwo waves leave {percent(self.fit.residual)} of the pressure unexplained."]

    def figure(self) -> "Figure":
        figure, (axes,) = new_figure(1, 1, 3.6, self.simulated, self._headline())
        axes.loglog(self.fit.trial_speeds, self.fit.trial_residuals, color=BLUE)
        axes.plot(self.fit.speed, self.fit.residual, "o", color=RED)
        axes.set(xlabel="Trial speed, m/s", ylabel="Residual, as a share of the pressure")
        return figure

    def _headline(self) -> str:
        return f"Wave speed: {measured(self.fit.speed, self.u95)} m/s (95 %)"

"""Finding the greatest depth at which a layer still explains the data."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...numerics.krylov import Convergence
from ...words import metres
from .suitability import Regional

# A regional is taken up if it lets the layer go this much deeper, or cuts the misfit this much.
WORTH_DEEPER, WORTH_CLOSER = 1.3, 0.5


@dataclass(frozen=True, eq=False)
class Trial:
    """The best layer at one depth."""

    depth: float
    layer: Array
    """Its field just above it, taken as positive."""
    regional: Array
    residual: Array
    misfit: float
    """RMS."""
    convergence: Convergence


Solver = Callable[[float], Trial]


@dataclass(frozen=True)
class DepthSearch:
    chosen: Trial
    trials: Sequence[Trial]
    sign: int
    regional: Regional
    noise: float
    allowed: float
    """The greatest misfit that the noise explains."""
    depth_given: bool
    noise_given: bool
    limits: tuple[float, float]

    def choices(self, unit: str) -> list[str]:
        depth = (
            f"{metres(self.chosen.depth, 6)}, as given"
            if self.depth_given
            else f"{metres(self.chosen.depth)}, the greatest whose misfit the noise explains. "
            "It is an upper bound on the depth to the centre of the shallowest source"
        )
        unit = f" {unit}".rstrip()
        return [
            f"Sources: {'positive' if self.sign > 0 else 'negative'}. Regional: {self.regional}.",
            f"Noise: {self.noise:.3g}{unit}, {'as given' if self.noise_given else 'estimated'}.",
            f"Depth: {depth}.",
            f"Misfit: {self.chosen.misfit:.3g}{unit} RMS, where {self.allowed:.3g} is allowed.",
        ]

    @property
    def warnings(self) -> list[str]:
        chosen, (shallowest, deepest), found = self.chosen, self.limits, not self.depth_given
        checks = {
            "The solver stopped before it converged, so the layer is smoother than the best one.": (
                not chosen.convergence.converged
            ),
            "The misfit is more than the noise explains. The layer may lie below the sources, the "
            "noise may be greater, or the sources may not have one sign.": chosen.misfit
            > self.allowed,
            "The depth found is hardly more than the spacing of the data. Spikes, too low an "
            "estimate of the noise, or sources of both signs do that; try giving the noise.": (
                found and chosen.depth < 1.5 * shallowest
            ),
            "The data do not limit the depth: even the deepest layer tried explains them. "
            "Use a wider survey.": found and chosen.depth >= deepest,
        }
        return [message for message, applies in checks.items() if applies]


def allowance(count: int) -> float:
    """Misfit over noise that chance explains. A threshold of exactly one would be unstable."""
    return math.sqrt(1.03 + 2.5 * math.sqrt(2 / count))


def bisect_depth(solve: Solver, good: Trial, bad: Trial, allowed: float, precision: float) -> Trial:
    while bad.depth > (1 + precision) * good.depth:
        trial = solve(math.sqrt(good.depth * bad.depth))
        good, bad = (trial, bad) if trial.misfit <= allowed else (good, trial)
    return good


def with_best_regional(
    regionals: Sequence[Regional],
    search: Callable[[Regional], DepthSearch],
    solve: Callable[[Regional, float], Trial],
) -> DepthSearch:
    """The search with the first regional, unless the second does clearly better."""
    simple = search(regionals[0])
    if len(regionals) == 1:
        return simple
    chosen = simple.chosen
    if chosen.misfit > simple.allowed:
        depth = chosen.depth
        good = max(WORTH_CLOSER * chosen.misfit, simple.allowed)
    elif simple.depth_given:
        return simple
    else:
        depth, good = WORTH_DEEPER * chosen.depth, simple.allowed
    return search(regionals[1]) if solve(regionals[1], depth).misfit <= good else simple

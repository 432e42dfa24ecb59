"""A layer of dipoles, mostly of one sign, which supplies what is hidden near the equator.

The layer lies on the periodic lattice of the grid's spectrum, thinned to the wavelengths that
hold signal. Douglas–Rachford splitting minimises the sum of three costs: the misfit on the cells
with data, the layer's roughness as the grid's own spectrum prices it, and its total moment. Moment
of the other sign is dear but not forbidden, or one reversed body would throw stripes over the map.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...arrays import Array
from ...progress import Progress
from ..lattice import Lattice
from ..noise_floor import NoiseFloor, crossing
from ..spectrum import Spectrum
from .directions import Directions

# No grid is fitted closer than this share of its deviation.
CLOSEST = 0.01
MOST_CELLS, FEWEST_SIDE = 640**2, 48
# Cells of the layer to each half wavelength of the shortest signal.
OVERSAMPLING = 1.2
# The layer lies at this share of the depth that the spectrum's slope gives, less some of a cell.
DEPTH_SHARE, CELL_SHARE = 0.8, 0.1
# The prices of roughness and of moment, and how many times dearer the other sign is.
ROUGHNESS_PRICE, MOMENT_PRICE, OTHER_SIGN = 3.0, 2e-3, 7.0
# Weights of the splitting. They change its speed, and not its answer.
DATA_WEIGHT, SIGN_WEIGHT, RELAXATION = 0.01, 1e-4, 1.7
FREE_STEPS, SIGNED_STEPS = 60, 160
# Sources suit one sign if it makes the layer no rougher than the first of these many times, and
# not at all beyond the second.
SUITED, UNSUITED = 1.12, 1.2
# A lone body makes it rougher too, but is known by having this little moment of the other sign.
PURE, MIXED = 0.003, 0.01


@dataclass(frozen=True, eq=False)
class DipoleLayer:
    lattice: Lattice
    coefficients: Array
    """Of its pseudo-gravity at the survey, which times |k| is its field at the pole."""
    depth: float
    sign: int
    one_signed: float
    """From 0 to 1: how much of the result comes from the fit that favours that sign."""

    def field(self, spectrum: Spectrum, factors: Array | float) -> Array:
        """On the grid's cells, with its coefficients scaled by `factors`."""
        own = self.coefficients * factors
        half, (height, width) = own.shape[1] // 2, spectrum.lattice.shape
        rows, columns = spectrum.grid.shape
        padded = np.zeros((len(own), height), np.complex64)
        padded[:, :half], padded[:, 1 - half :] = own[:, :half], own[:, 1 - half :]
        padded *= height * width / np.prod(self.lattice.shape)
        values = fft.irfft(fft.ifft(padded[:-1])[:, :rows].T, width)[:, :columns]
        return np.ascontiguousarray(values[spectrum.grid.north_up])


def fit_dipoles(
    spectrum: Spectrum, floor: NoiseFloor, directions: Directions, progress: Progress
) -> DipoleLayer:
    """Fits a layer of free sign, then one of its stronger sign, and keeps what the data suit."""
    fit = _Fit(spectrum, floor, directions)
    free = fit.solve(0, FREE_STEPS, progress.part(0, 0.15))
    sign = fit.stronger_sign(free)
    signed = fit.solve(sign, SIGNED_STEPS, progress.part(0.15, 1))
    rougher = fit.roughness(signed) / (fit.roughness(free) or 1)
    share = float(np.interp(rougher, [SUITED, UNSUITED], [1, 0]))
    share = max(share, float(np.interp(fit.other_share(signed, sign), [PURE, MIXED], [1, 0])))
    coefficients = fit.scale * fit.upward * (share * signed + (1 - share) * free)
    return DipoleLayer(fit.lattice, coefficients, fit.depth, sign, share)


class _Fit:
    """Arrays run as a spectrum's: columns first. Fields are in units of the noise."""

    def __init__(self, spectrum: Spectrum, floor: NoiseFloor, directions: Directions) -> None:
        rings = floor.rings
        noise = max(floor.noise, CLOSEST * math.sqrt(rings.power @ rings.share)) or 1.0
        band = min(crossing(rings, noise), float(rings.wavenumber[-1]))
        self.lattice = _thinned(spectrum.lattice, OVERSAMPLING * band)
        self.k = self.lattice.wavenumbers(slice(None))
        cell = float(np.hypot(*self.lattice.steps).max())
        self.depth = DEPTH_SHARE * _slope_depth(floor, band) - CELL_SHARE * cell
        stride = np.divide(spectrum.lattice.shape, self.lattice.shape)
        self.scale = noise / math.sqrt(stride.prod())

        kept, half = spectrum.coefficients[: len(self.k)], self.lattice.shape[0] // 2
        kept = np.hstack([kept[:, :half], kept[:, -half:]]) / (stride.prod() * self.scale)
        upward = np.exp(-self.k * self.depth)
        if band * cell > np.pi and stride.max() > 1:
            # Signal that the thinned lattice cuts off would ring. Data and layer fade alike.
            taper = np.exp(-((1.3 * self.k * cell / np.pi) ** 8))
            kept, upward = kept * taper, upward * taper
        self.extended = self._inverse(kept).astype(np.float32)
        self.upward = upward / np.max(self.k * upward)
        factor = directions.factor(*self.lattice.components(slice(None)), self.k)
        self.kernel = (self.k * self.upward * factor).astype(np.complex64)

        rows, columns = (
            np.rint(np.arange(0, length - 0.51, step)).astype(int)
            for length, step in zip(spectrum.grid.shape, stride, strict=True)
        )
        self.window = np.s_[: columns.size, : rows.size]
        self.known = spectrum.known[np.ix_(rows, columns)].T
        terms = np.stack([self.known, *np.indices(self.known.shape) * self.known], axis=-1)
        self.planes = np.linalg.qr(terms.reshape(-1, 3).astype(float))[0].T.astype(np.float32)

        seen = (rings.wavenumber <= band) | (np.arange(rings.power.size) < 2)
        k = np.maximum(rings.wavenumber[seen], self.k[1, 0] / 10)
        response = (k * np.exp(-k * self.depth) * self.upward[0, 0]) ** 2
        variance = rings.power[seen] / noise**2 / response / np.mean(directions.strengths() ** 2)
        variance = np.maximum.accumulate(variance[::-1])[::-1] + 1e-6
        self.prior = (ROUGHNESS_PRICE / np.interp(self.k, k, variance)).astype(np.float32)
        weights = (rings.power * rings.share)[seen] + 1e-300
        self.price = MOMENT_PRICE * math.exp(np.average(np.log(variance), weights=weights) / 2)

    def solve(self, sign: int, steps: int, progress: Progress) -> Array:
        """The layer's coefficients. With a sign of zero, moment costs nothing."""
        weight = SIGN_WEIGHT * abs(sign)
        total = DATA_WEIGHT * np.abs(self.kernel) ** 2 + weight + self.prior
        of_data, of_sign = DATA_WEIGHT * self.kernel.conj() / total, weight / total
        data, predicted = self.extended[self.window], self.extended.copy()
        layer = np.zeros_like(predicted)
        low, high = sorted([sign * self.price, -sign * OTHER_SIGN * self.price])
        for step in range(steps):
            progress.step(step / steps)
            pull = self._excess(predicted[self.window] - data) / (1 + DATA_WEIGHT)
            predicted[self.window] -= 2 * pull
            solution = of_data * self._forward(predicted)
            if sign:
                kept = layer - np.clip(layer, low, high)
                solution += of_sign * self._forward(2 * kept - layer)
                layer += RELAXATION * (self._inverse(solution) - kept)
            predicted += RELAXATION * (self._inverse(self.kernel * solution) - predicted)
            predicted[self.window] += (2 - RELAXATION) * pull
        return np.asarray(solution)

    def stronger_sign(self, layer: Array) -> int:
        pole = self._inverse(self.k * self.upward * layer)[self.window]
        return 1 if np.sum(self._excess(pole).astype(float) ** 3) >= 0 else -1

    def other_share(self, layer: Array, sign: int) -> float:
        """Of the RMS moment under the grid."""
        moment = sign * self._inverse(layer)[self.window].astype(float)
        return float(np.linalg.norm(np.minimum(moment, 0)) / (np.linalg.norm(moment) or 1))

    def roughness(self, layer: Array) -> float:
        return float(np.sum((self.prior * np.abs(layer).astype(float) ** 2).ravel()[1:]))

    def _excess(self, difference: Array) -> Array:
        """On the cells with data, less its plane."""
        left = difference * self.known
        sizes = np.einsum("ij,j->i", self.planes, left.ravel())
        return np.asarray(left - np.einsum("i,ij->j", sizes, self.planes).reshape(left.shape))

    def _forward(self, values: Array) -> Array:
        return np.asarray(fft.rfft2(values, axes=(1, 0)))

    def _inverse(self, coefficients: Array) -> Array:
        return np.asarray(fft.irfft2(coefficients, self.lattice.shape, axes=(1, 0)))


def _thinned(lattice: Lattice, wavenumber: float) -> Lattice:
    """The same extent, on the largest cells that hold this wavenumber, or on as many as allowed."""
    shape, cells = np.array(lattice.shape), np.hypot(*lattice.steps)[::-1]
    wanted = np.minimum(np.maximum(shape * cells * wavenumber / np.pi, FEWEST_SIDE), shape)
    wanted *= min(1, math.sqrt(MOST_CELLS / wanted.prod()))
    height, width = (2 * fft.next_fast_len(math.ceil(each / 2), real=True) for each in wanted)
    steps = lattice.steps * (shape / [height, width])[::-1]
    return Lattice((height, width), steps, np.dtype(np.float32))


def _slope_depth(floor: NoiseFloor, band: float) -> float:
    """That of the shallowest dipoles, from the last octave of the signal."""
    k, power = floor.rings.wavenumber, floor.rings.power
    last = (k > band / 2) & (k <= band) & (power > 0)
    if last.sum() < 3:
        return 0.0
    return max(-float(np.polyfit(k[last], np.log(power[last] / k[last] ** 2), 1)[0]) / 2, 0)

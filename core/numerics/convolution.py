"""Convolution of a grid with an even kernel, by FFT and with no wrap-around."""

import numpy as np
from scipy import fft

from ..arrays import Array
from .blocks import WORKERS

# Below this many cells, starting threads costs more than they save.
THREADED_CELLS = 1 << 17


def padded_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    rows, columns = (2 * fft.next_fast_len(length, real=True) for length in shape)
    return rows, columns


class EvenConvolution:
    """`quadrant` holds the weights at offsets from zero up to half of `padded_shape`."""

    def __init__(self, quadrant: Array, dtype: type = np.float32) -> None:
        half = fft.dctn(quadrant, type=1).astype(dtype)
        self.factors = np.vstack([half, half[-2:0:-1]])
        self.shape = len(self.factors), 2 * half.shape[1] - 2
        self._workers = WORKERS if self.factors.size > THREADED_CELLS else 1

    def __call__(self, values: Array) -> Array:
        spectrum = self.transform(values)
        spectrum *= self.factors
        return self.inverse(spectrum, len(values))[:, : values.shape[1]]

    def transform(self, values: Array) -> Array:
        """Padded with zeros, axis by axis, so that rows of zeros are never transformed."""
        spectrum = fft.rfft(values, self.shape[1], workers=self._workers)
        return fft.fft(spectrum, self.shape[0], axis=0, overwrite_x=True, workers=self._workers)

    def inverse(self, spectrum: Array, rows: int | None = None) -> Array:
        """The first `rows` of the padded grid. Overwrites `spectrum`."""
        spectrum = fft.ifft(spectrum, axis=0, overwrite_x=True, workers=self._workers)
        return fft.irfft(spectrum[:rows], self.shape[1], workers=self._workers)

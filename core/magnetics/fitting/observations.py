"""Observed values with their weights, and the regional field that is fitted beside the bodies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import InputError, require_choice
from .freedom import REGIONALS
from .subjects import Subject

# A fit uses at most this many stations, and favours those near the bodies.
MOST_FITTED = 4000
# Stations further from every body than this many of its sizes cannot tell anything about it.
OUT_OF_SIGHT = 2


@dataclass(frozen=True, eq=False)
class Observations:
    rows: Array
    """Of the subject's stations."""
    values: Array
    weights: Array
    terms: Array
    """The regional's, at every station of the subject."""
    usable: Array
    """The rows that have a place and a value, fitted or not."""

    @classmethod
    def of(
        cls, subject: Subject, observed: Array, errors: Array | None, regional: str
    ) -> "Observations":
        require_choice("regional", regional, REGIONALS)
        errors = np.ones(observed.size) if errors is None else errors
        usable = np.flatnonzero(np.isfinite(subject.places.sum(axis=1) + observed))
        if not usable.size:
            raise InputError(
                "No observation has a position, an elevation and a value. Check the field, and "
                "that the inputs overlap."
            )
        if not (errors[usable] > 0).all():
            raise InputError(
                "Some observations have an error that is empty, zero or negative. Fill those in, "
                "or leave the error field out."
            )
        if not np.ptp(observed[usable]):
            raise InputError(
                "The observations are all the same. Choose the field with the anomaly."
            )
        rows = usable[_chosen(subject, subject.places[usable])]
        sideways = subject.places[:, :-1] - subject.places[rows, :-1].mean(axis=0)
        terms = np.c_[np.ones(observed.size), sideways / (np.abs(sideways[rows]).max() or 1)]
        count = {"level": 1, "plane": terms.shape[1], "none": 0}[regional]
        return cls(rows, observed[rows], 1 / errors[rows], terms[:, :count], usable)

    @cached_property
    def _to_coefficients(self) -> Array:
        return np.linalg.pinv(self.terms[self.rows] * self.weights[:, np.newaxis], 1e-9)

    def regional(self, excess: Array) -> Array:
        """At every station: the one that fits the excess at the fitted ones."""
        return self.terms @ (self._to_coefficients @ (excess * self.weights))

    def detrended(self, values: Array) -> Array:
        return values - self.terms[self.rows] @ (self._to_coefficients @ (values * self.weights))


def _chosen(subject: Subject, places: Array) -> Array:
    nearness, gaps = np.zeros(len(places)), []
    for low, high in map(subject.box, range(len(subject.names))):
        gap = np.maximum(np.maximum(places.min(axis=0) - high, low - places.max(axis=0)), 0)
        size = np.linalg.norm(high - low) + gap[-1]
        gaps.append((np.linalg.norm(gap[:-1]), size))
        away = np.linalg.norm((places - np.clip(places, low, high))[:, :-1], axis=1)
        nearness = np.maximum(nearness, 1 / (1 + (away / size) ** 3))
    if all(gap > OUT_OF_SIGHT * size for gap, size in gaps):
        raise InputError(
            "The observations and the model do not overlap: the nearest body is "
            f"{min(gaps)[0]:,.0f} m from the survey. Check their CRSs and units, or move the "
            "bodies under the anomaly."
        )
    draw = np.random.default_rng(0).exponential(size=len(places)) / nearness
    return np.sort(np.argsort(draw)[:MOST_FITTED])

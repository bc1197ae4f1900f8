"""How a customer departs from the standard profile, and what that says of a time that nobody read.

The ratio of consumption to profile is modelled as a Gaussian process with five parts: a constant level, a
level that drifts, a winter-to-summer swing, a shape that recurs each year, and noise. Four kinds of home
differ in the size of these parts, and each counts by how well it explains the readings. Only ratios pass
through here: energy stays in integers.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Times = tuple[tuple[date, date], ...]

YEAR_DAYS = 365.25
MIDWINTER = date(2001, 1, 10).toordinal()
STEP_DAYS = 8
LEVEL_DEVIATION, BROAD_TO_FINE_SHAPE = 2.0, 0.4
DRIFT_DAYS, NOISE_DAYS = 300, 10
PARTS = 10_000
"""Ratios go in and come out in these parts of one."""


class Deviations(NamedTuple):
    """The size of the parts in an ordinary home: standard deviations, as shares of the level."""

    drift: float
    swing: float
    shape: float
    noise: float


USUAL = Deviations(drift=0.10, swing=0.10, shape=0.10, noise=0.13)
"""Chosen, like `HOMES`, on half of the back-test's households."""


class Home(NamedTuple):
    share: float
    swing: float
    """How much more than the profile it takes in midwinter, and less in midsummer."""
    swing_doubt: float
    """Scales the deviation of the swing."""
    unrest: float
    """Scales the drift, the recurring shape and the noise."""


HOMES = (
    Home(0.595, 0.0, 1.0, 1.0),
    Home(0.255, 0.0, 1.0, 2.0),
    # With a heat pump, storage heating or its own PV.
    Home(0.105, 0.5, 3.0, 1.3),
    Home(0.045, 0.5, 3.0, 2.6),
)


class _Model(NamedTuple):
    """One kind of home, for given times. `known` and `wanted` are what it expects before any reading."""

    known: Floats
    wanted: Floats
    precision: Floats
    carry_over: Floats
    log_weight: float


@lru_cache(maxsize=512)
def _models(known: Times, wanted: Times, deviations: Deviations) -> list[_Model]:
    """This is the costly part, and customers who are read on the same days share it."""
    times = known + wanted
    counts = [-((first_day - end).days // STEP_DAYS) for first_day, end in times]
    days = np.concatenate(
        [
            first_day.toordinal() + (np.arange(count) + 0.5) * (end - first_day).days / count
            for (first_day, end), count in zip(times, counts, strict=True)
        ]
    )
    mean = np.repeat(np.diag(1 / np.array(counts)), counts, axis=1)
    apart = np.abs(days[:, None] - days)
    out_of_season = 2 * np.sin(np.pi * apart / YEAR_DAYS) ** 2
    unrest = (
        deviations.drift**2 * np.exp(-apart / DRIFT_DAYS)
        + (BROAD_TO_FINE_SHAPE * deviations.shape) ** 2 * np.exp(-out_of_season)
        + deviations.shape**2 * np.exp(-out_of_season / 0.3**2)
        + deviations.noise**2 * np.exp(-apart / NOISE_DAYS)
    )
    unrest = mean @ unrest @ mean.T
    winter = mean @ np.cos(2 * np.pi * (days - MIDWINTER) / YEAR_DAYS)
    n, models = len(known), []
    for home in HOMES:
        covariance = LEVEL_DEVIATION**2 + (home.swing_doubt * deviations.swing) ** 2 * np.outer(
            winter, winter
        )
        covariance += home.unrest**2 * unrest
        precision = np.linalg.inv(covariance[:n, :n]).astype(np.float64)
        log_weight = np.log(home.share) + np.linalg.slogdet(precision).logabsdet / 2
        expected = home.swing * winter
        models.append(_Model(expected[:n], expected[n:], precision, covariance[n:, :n], log_weight))
    return models


def expected_ratios(known: Times, ratios: Sequence[int], wanted: Times, deviations: Deviations) -> list[int]:
    """Return the ratio to the profile for each wanted time, from the ratios of the known times."""
    # On the scale of square roots, a month away from home is no outlier and no estimate is negative.
    seen = 2 * np.sqrt(np.array(ratios) / PARTS) - 2
    forecasts, log_weights = [], []
    for model in _models(known, wanted, deviations):
        surprise = seen - model.known
        pull = model.precision @ surprise
        forecasts.append(model.wanted + model.carry_over @ pull)
        log_weights.append(model.log_weight - surprise @ pull / 2)
    weights = np.exp(np.array(log_weights) - max(log_weights))
    blend = weights @ np.array(forecasts) / weights.sum()
    return [round(PARTS * max(1 + value / 2, 0) ** 2) for value in blend.tolist()]

import math

import numpy as np
import pytest

from neo_mr import NoEstimateError
from neo_mr._avalanches.detection import find_avalanches
from neo_mr._avalanches.scaling import avalanche_scaling


def blocks(durations, height):
    """One flat avalanche for each duration."""
    return find_avalanches([0, *(x for d in durations for x in [height(d)] * d + [0])])


def test_exact_growth_of_size_with_duration():
    durations = [1] * 40 + [2] * 10 + [3] * 5 + [4] * 3 + [9]
    scaling = avalanche_scaling(blocks(durations, lambda d: 3 * d))
    assert (scaling.exponent, scaling.prefactor) == pytest.approx((2, 3))
    assert scaling.durations.tolist() == [1, 2, 3, 4]
    assert scaling.mean_sizes.tolist() == [3, 12, 27, 48]


def test_sizes_equal_to_durations_obey_the_relation():
    scaling = avalanche_scaling(blocks(np.random.default_rng(0).zipf(2.5, 500), lambda d: 1))
    assert (scaling.predicted_exponent, scaling.distance) == pytest.approx((1, 0))


def test_critical_branching_has_the_mean_field_exponents():
    rng, generations = np.random.default_rng(0), [np.ones(100_000, dtype=np.int32)]
    alive, steps = np.arange(100_000), []
    while alive.size and len(steps) < 3000:
        steps.append(alive)
        offspring = rng.poisson(generations[-1])
        alive = alive[offspring > 0]
        generations.append(offspring[offspring > 0])
    owners = np.concatenate([np.arange(100_000), *steps])
    counts = np.concatenate([np.zeros(100_000), *generations[:-1]])
    avalanches = find_avalanches(counts[np.argsort(owners, kind="stable")])
    scaling = avalanche_scaling(
        avalanches, min_size=10, max_size=10_000, min_duration=40, max_duration=400
    )
    assert scaling.size_fit.exponent == pytest.approx(1.5, abs=0.02)
    # The durations approach their limits slowly, from below.
    assert scaling.duration_fit.exponent == pytest.approx(2, abs=0.15)
    assert scaling.exponent == pytest.approx(2, abs=0.15)
    assert scaling.distance < 0.2


def test_flat_laws_predict_nothing():
    avalanches = blocks([1, 2, 3, 4] * 5, lambda d: 1)
    scaling = avalanche_scaling(avalanches, max_size=4, max_duration=4)
    assert math.isnan(scaling.distance)
    assert "predicts nothing" in repr(scaling)


def test_the_cat_has_no_power_law(cat):
    scaling = avalanche_scaling(find_avalanches(cat))
    assert "lognormal" in scaling.size_fit.better_laws
    assert "only for power laws" in repr(scaling)


@pytest.mark.parametrize(
    ("durations", "height", "message"),
    [
        ([1, 2, 3], lambda d: 1, "There are 3 complete avalanches"),
        ([1, 2] * 10, lambda d: 2 // d, "All 20 sizes"),
        ([1, 2] * 10, lambda d: 1, "Only 2 duration"),
    ],
)
def test_too_little_to_fit(durations, height, message):
    with pytest.raises(NoEstimateError, match=message):
        avalanche_scaling(blocks(durations, height))


def test_sizes_alone_are_refused():
    with pytest.raises(TypeError, match="find_avalanches"):
        avalanche_scaling(np.arange(100))

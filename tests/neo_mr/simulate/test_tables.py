"""The fast samplers are exact in distribution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from neo_mr.simulate import _kernels
from neo_mr.simulate._engine import NO_CEILING, EventSampler, Process, UnitSampler
from neo_mr.simulate._finite import FiniteNetwork
from neo_mr.simulate._sampling import (
    BINOMIAL,
    HYPERGEOMETRIC,
    MAX_WIDTH,
    POISSON,
    SPLIT,
    build_table,
    next_bits,
    split_table,
)

N_DRAWS = 30_000


def implied_pmf(table, row):
    """From 0 up: what a row gives if its random bits are uniform."""
    cells, rows = table
    start, width, lowest, _ = rows[row]
    thresholds, aliases = np.divmod(cells[start : start + width], np.uint64(MAX_WIDTH))
    kept = thresholds / (2.0**64 / MAX_WIDTH)
    pmf = (kept + np.bincount(aliases.astype(int), 1 - kept, width)) / width
    return np.concatenate([np.zeros(lowest), pmf])


def assert_same_law(pmf, law):
    expected = law.pmf(np.arange(pmf.size))
    np.testing.assert_allclose(pmf, expected, rtol=1e-8, atol=1e-14)
    assert not pmf[expected == 0].any()
    assert law.sf(pmf.size - 1) < 1e-14


@given(st.floats(0, 16_100) | st.floats(0, 3))
def test_poisson_row(mean):
    table = build_table(POISSON, np.array([mean]), 0.0, 0.0)
    assert_same_law(implied_pmf(table, 0), stats.poisson(mean))


@given(st.integers(0, 16_000) | st.integers(0, 5), st.floats(1e-9, 1 - 1e-9))
def test_binomial_row(n_tries, share):
    table = build_table(BINOMIAL, np.array([float(n_tries)]), share, 0.0)
    assert_same_law(implied_pmf(table, 0), stats.binom(n_tries, share))


@given(st.data(), st.integers(2, 10_000) | st.integers(2, 8))
def test_hypergeometric_row(data, n_all):
    n_marked, n_drawn = data.draw(st.integers(0, n_all)), data.draw(st.integers(1, n_all - 1))
    table = build_table(HYPERGEOMETRIC, np.array([float(n_marked)]), float(n_drawn), float(n_all))
    pmf = implied_pmf(table, 0)
    expected = np.exp(stats.hypergeom.logpmf(np.arange(pmf.size), n_all, n_marked, n_drawn))
    np.testing.assert_allclose(pmf, expected, rtol=1e-8, atol=1e-14)
    assert expected.sum() == pytest.approx(1)


@pytest.mark.parametrize("state", [0, 1, 31, 32, 33, 639])
def test_the_two_halves_of_a_state_add_up_to_its_law(state):
    high, low = divmod(state, SPLIT)
    for table, law in [
        (split_table(POISSON, 20, 0.98, 2.5, 0.0), stats.poisson(0.98 * state + 2.5)),
        (split_table(BINOMIAL, 20, 1.0, 0.0, 0.3), stats.binom(state, 0.3)),
    ]:
        assert_same_law(np.convolve(implied_pmf(table, low), implied_pmf(table, SPLIT + high)), law)


def test_random_bits_are_splitmix64():
    assert next_bits(np.uint64(0))[1] == 0xE220A8397B1DCDAF


def test_the_distribution_check_sees_a_small_error(assert_follows):
    draws = np.random.default_rng(0).poisson(100.6, N_DRAWS)
    with pytest.raises(AssertionError):
        assert_follows(draws, stats.poisson(100))


@pytest.mark.parametrize(
    ("ratio", "mean"), [(0, 3), (0.5, 0.2), (0.9, 100), (0.999, 300), (0.98, 15_900), (0.9, 1e9)]
)
def test_one_step_transitions(assert_follows, ratio, mean):
    states = Process(ratio, mean).run(np.random.default_rng(0), np.array([N_DRAWS]))
    assert_follows(states[1:], stats.poisson(ratio * states[:-1] + mean * (1 - ratio)))


def test_transitions_on_both_sides_of_the_end_of_the_table(assert_follows):
    table, rng = split_table(POISSON, 3, 0.9, 10.0, 0.0), np.random.default_rng(0)
    states = _kernels.run_trials(
        rng, *table, 0.9, 10.0, NO_CEILING, np.array([100]), np.array([N_DRAWS]), 0
    )
    assert 0.3 < np.mean(states < 3 * SPLIT) < 0.7
    assert_follows(states[1:], stats.poisson(0.9 * states[:-1] + 10))


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
@pytest.mark.parametrize(
    ("highest", "tabled"), [(100, 100), (200, 96), (30_000, 30_000), (1e12, 0)]
)
def test_thinning(assert_follows, share, highest, tabled):
    rng = np.random.default_rng(0)
    states = rng.integers(int(highest), size=N_DRAWS)
    seen = EventSampler(share, tabled).observe(rng, states.copy())
    assert_follows(seen, stats.binom(states, share))


@pytest.mark.parametrize("n_sampled", [1, 50, 190])
@pytest.mark.parametrize(("state", "tabled"), [(60, 200), (60, 60), (61, 60), (180, 0)])
def test_watching_units(assert_follows, n_sampled, state, tabled):
    sampler = UnitSampler(n_sampled, 200, tabled)
    seen = sampler.observe(np.random.default_rng(0), np.full(N_DRAWS, state))
    values = np.arange(201)
    pmf = stats.hypergeom.pmf(values, 200, state, n_sampled)
    assert_follows(seen, stats.rv_discrete(values=(values, pmf)))


@pytest.mark.parametrize(("ratio", "mean"), [(0, 5), (0.5, 2), (0.9, 100), (0.999, 500)])
def test_trials_start_stationary_and_independent(ratio, mean):
    n_trials, variance = 20_000, mean / (1 - ratio**2)
    trials = Process(ratio, mean).run(np.random.default_rng(0), np.full(n_trials, 2)).reshape(-1, 2)
    assert trials[:, 0].mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / n_trials))
    assert trials[:, 0].var() == pytest.approx(variance, rel=0.08)
    assert abs(np.corrcoef(trials[:-1, 1], trials[1:, 0])[0, 1]) < 4 / np.sqrt(n_trials)


def test_starts_follow_the_exact_stationary_law(assert_follows):
    values = np.arange(100)
    transitions = stats.poisson.pmf(values, 0.7 * values[:, np.newaxis] + 0.6)
    pmf = np.linalg.matrix_power(transitions, 256)[0]
    starts = Process(0.7, 2).run(np.random.default_rng(0), np.ones(N_DRAWS, dtype=int))
    assert_follows(starts, stats.rv_discrete(values=(values, pmf / pmf.sum())))


@pytest.mark.parametrize("lengths", [np.full(10_000, 5), np.full(10, 400_000)])
def test_finite_network_keeps_the_mean_that_a_ceiling_would_lower(lengths):
    rng = np.random.default_rng(0)
    assert Process(0.999, 300, 1000).run(rng, lengths).mean() < 0.95 * 300
    states = FiniteNetwork(0.999, 300, 1000).run(rng, lengths)
    assert states.max() == 1000
    assert states.mean() == pytest.approx(300, rel=0.06)

"""Against an independent NumPy computation on the reports of the RKI and the WHO."""

import functools

import pytest

import data_loaders
from neo_mr import epidemiology as epi

pytestmark = pytest.mark.filterwarnings("ignore::neo_mr.ShortDataWarning")

YEARS = (2001, 2015)


@pytest.fixture(scope="module")
def german(real_data):
    path = real_data / "rki" / "de_disease_x_yearweek_Germany_counts.zip"
    return functools.cache(lambda disease: data_loaders.load_survstat(path, disease=disease))


@pytest.mark.parametrize(("max_lag", "expected"), [(52, 0.8998), (104, 0.8962)])
def test_measles(german, max_lag, expected):
    result = epi.estimate_weekly(german("Masern")[:"2015"], max_lag=max_lag)
    assert (result.activity.n_bins, result.activity.n_spikes) == (754, 19_086)
    assert result.branching_ratio == pytest.approx(expected, abs=5e-5)
    assert epi.deseasonalized_ratio(result) == pytest.approx(0.8955, abs=5e-5)


def test_thinned_measles(german):
    result = epi.estimate_weekly(german("Masern"), years=YEARS)
    row = epi.underreporting_curve(result, fractions=[0.01], n_repeats=100, rng=0).iloc[0]
    assert row["fitted_ratio"] == pytest.approx(0.90, abs=0.015)
    assert row["conventional_ratio"] == pytest.approx(0.38, abs=0.04)


@pytest.mark.parametrize(("max_lag", "expected"), [(52, 0.9840), (104, 0.9923)])
def test_norovirus(german, max_lag, expected):
    series = german("Norovirus-Gastroenteritis")
    with pytest.warns(epi.TrendWarning):
        result = epi.estimate_weekly(series, max_lag=max_lag, years=YEARS)
    assert result.activity.n_spikes == 1_060_820
    assert result.branching_ratio == pytest.approx(expected, abs=5e-5)


@pytest.mark.filterwarnings("ignore::neo_mr.FitWarning")
def test_mrsa(german):
    counts = epi.prepare_cases(german("MRSA, invasive Infektion"), years=YEARS)
    options = {"seasonal": False, "skip_weeks": 0, "max_lag": 26}
    ratios = [
        epi.estimate_weekly(epi.remove_drift(counts, 156, ends=ends), **options).conventional_ratio
        for ends in ("drop", "shrink")
    ]
    assert ratios == pytest.approx([0.08, 0.20], abs=0.005)
    direct = epi.estimate_weekly(counts, detrend=156, **options)
    assert direct.conventional_ratio == pytest.approx(ratios[0])


def test_measles_worldwide(real_data):
    pytest.importorskip("xlrd")
    cases = data_loaders.load_who(real_data / "who" / "incidence_series_2017a.xls")
    coverage = data_loaders.load_who(real_data / "who" / "coverage_estimates_series_2018.xls")
    table = epi.estimate_countries(cases, coverage, years=(1980, 2014), max_lag=20)
    assert (len(table), table["n_cases"].sum()) == (194, 45_125_789)
    assert (table["n_years"] == 35).sum() == 70
    correlation = epi.correlate_coverage(table)
    assert 45 <= correlation.n_countries <= 99
    assert -0.24 <= correlation.r <= -0.15

import numpy as np
import pandas as pd
import pytest

from neo_mr import epidemiology as epi


def test_m_falls_with_coverage(world):
    cases, coverage = world
    table = epi.estimate_countries(cases, coverage.iloc[:, ::-1], max_lag=8)
    errors = table["fitted_ratio"] - (1 - table["coverage"] / 100)
    assert errors.abs().median() < 0.1
    np.testing.assert_allclose(table["timescale_years"][0], -1 / np.log(table["fitted_ratio"][0]))
    ranks = table.loc[table["accepted"], ["branching_ratio", "coverage"]].rank()
    correlation = epi.correlate_coverage(table)
    assert correlation.r == pytest.approx(np.corrcoef(ranks.T)[0, 1])
    assert correlation.r < -0.6


def test_countries_without_an_estimate_keep_their_row(world):
    cases = world[0][["C0"]].assign(none=np.nan, zeros=0, few=world[0]["C1"].iloc[:30])
    table = epi.estimate_countries(cases, max_lag=8).set_index("country")
    assert table["verdict"].tolist()[1:] == ["no estimate"] * 3
    assert not table["accepted"].iloc[1:].any()
    assert "Only 30 years" in table.loc["few", "note"]


def test_absent_years_are_gaps_in_any_order(world):
    cases = world[0].iloc[:, :2].copy()
    cases.loc[1700:1710] = np.nan
    expected = epi.estimate_countries(cases, max_lag=8)
    assert epi.estimate_countries(cases.dropna().iloc[::-1], max_lag=8).equals(expected)


def test_growing_slopes_are_not_accepted():
    cases = pd.DataFrame({"A": np.round(100 * 1.1 ** np.arange(35))}, range(1980, 2015))
    row = epi.estimate_countries(cases).iloc[0]
    assert (row["fitted_ratio"] > 1, row["accepted"], row["has_trend"]) == (True, False, True)


def test_the_analysis_sweeps_the_lags_and_loads_back(world, tmp_path):
    found = epi.analyze_countries(*world, max_lag=8, years=(1700, None))
    assert found.lag_sweep["max_lag"].tolist() == [5, 8, 12, 16]
    assert found.lag_sweep["r"][1] == found.correlation.r
    assert found.settings["years"] == [1700, 1999]
    found.save(tmp_path / "world.json")
    assert epi.CountryAnalysis.load(tmp_path / "world.json") == found


def test_refusals(world):
    cases, coverage = (table.iloc[:, :2].copy() for table in world)
    with pytest.raises(ValueError, match="no country in common"):
        epi.estimate_countries(cases, coverage.add_prefix("x"), max_lag=8)
    with pytest.raises(ValueError, match="no coverage"):
        epi.correlate_coverage(epi.estimate_countries(cases, max_lag=8))
    assert np.isnan(epi.correlate_coverage(epi.estimate_countries(cases, coverage, max_lag=8)).r)
    coverage.attrs["kind"] = "coverage"
    with pytest.raises(ValueError, match="swapped"):
        epi.estimate_countries(coverage, cases)

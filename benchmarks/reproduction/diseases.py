"""The paper's Fig. 2, recomputed from the reports of the Robert Koch Institute and the WHO.

python benchmarks/reproduction/diseases.py DATA OUT
"""

import sys
import warnings
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import data_loaders
import neo_mr
from neo_mr import epidemiology as epi
from neo_mr import plotting

SURVSTAT = "rki/de_disease_x_yearweek_Germany_counts.zip"
WHO_CASES = "who/incidence_series_2017a.xls"
WHO_COVERAGE = "who/coverage_estimates_series_2018.xls"
DISEASES = {
    "norovirus": "Norovirus-Gastroenteritis",
    "measles": "Masern",
    "MRSA": "MRSA, invasive Infektion",
}
PAPER_RATIOS = {"norovirus": 0.98, "measles": 0.88, "MRSA": 0}
GERMAN_YEARS, WHO_YEARS = (2001, 2015), (1980, 2014)
STEADY_NOROVIRUS_YEARS = (2008, 2019)
DRIFT_WINDOW = 156


def run(data: Path, out: Path) -> None:
    """Print our figures beside the paper's, and save ``diseases.png`` in `out`."""
    reports = {
        name: data_loaders.load_survstat(data / SURVSTAT, disease=label).rename(name)
        for name, label in DISEASES.items()
    }
    cases, coverage = (data_loaders.load_who(data / name) for name in (WHO_CASES, WHO_COVERAGE))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", neo_mr.MRWarning)  # verdicts and trends are printed
        german = germany(reports)
        variants(reports)
        drift_removal(reports["MRSA"])
        underreporting(german["measles"])
        world = epi.analyze_countries(cases, coverage, years=WHO_YEARS, sweep=range(5, 21))
        worldwide(world)
        examples = example_countries(cases, world)
    out.mkdir(parents=True, exist_ok=True)
    figure(german, world, examples).savefig(out / "diseases.png", dpi=110)


def show(title: str, rows: list[dict] | pd.DataFrame) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).to_string(index=False, float_format='{:.4g}'.format)}")


def germany(reports: dict[str, pd.Series]) -> dict[str, epi.CaseAnalysis]:
    analyses, rows = {}, []
    for name, series in reports.items():
        options = {"seasonal": False, "detrend": DRIFT_WINDOW} if name == "MRSA" else {}
        found = analyses[name] = epi.analyze_cases(
            series, years=GERMAN_YEARS, details=name == "measles", rng=0, **options
        )
        result, interval = found.estimate, found.interval
        rows.append(
            {
                "disease": name,
                "paper": PAPER_RATIOS[name],
                "m": result.branching_ratio,
                "lags": result.max_lag,
                "68 % interval": interval and f"{interval.low:.3f} to {interval.high:.3f}",
                "verdict": result.verdict,
                "calibrated": found.calibrated and found.calibrated.verdict,
                "trend": found.trend_fold,
                "r_1": result.conventional_ratio,
                "deseasonalized": epi.deseasonalized_ratio(result),
            }
        )
    show("Germany, 2001 to 2015 (Fig. 2c)", rows)
    return analyses


def variants(reports: dict[str, pd.Series]) -> None:
    choices = [{"max_lag": 52}, {"subtract_season": True}]
    runs = [(name, choice) for name in ("measles", "norovirus") for choice in choices]
    runs.append(("norovirus", {"years": STEADY_NOROVIRUS_YEARS}))
    rows = []
    for name, choice in runs:
        result = epi.estimate_weekly(reports[name], **{"years": GERMAN_YEARS, **choice})
        rows.append({"disease": name, "with": choice, **outcome(result)})
    show("Other choices", rows)


def outcome(result: neo_mr.Estimate) -> dict:
    return {"fitted m": result.fit.branching_ratio, "verdict": result.verdict}


def drift_removal(series: pd.Series) -> None:
    counts, rows = epi.prepare_cases(series, years=GERMAN_YEARS), []
    for ends in ("drop", "shrink"):
        steady = epi.remove_drift(counts, DRIFT_WINDOW, ends=ends)
        for lags in (10, 26, 52, 104):
            result = epi.estimate_weekly(steady, seasonal=False, skip_weeks=0, max_lag=lags)
            first = {"ends": ends, "weeks": steady.count(), "r_1": result.conventional_ratio}
            rows.append({**first, "lags": lags, **outcome(result)})
    show("MRSA less a moving average of 156 weeks; the paper has m = 0", rows)


def underreporting(measles: epi.CaseAnalysis) -> None:
    columns = ["fraction", "fitted_ratio", "fitted_ratio_low", "fitted_ratio_high"]
    show(
        "Measles, thinned (Fig. 2d); in the paper m holds and the conventional estimate falls",
        measles.underreporting[[*columns, "conventional_ratio", "deseasonalized_ratio"]],
    )


def worldwide(world: epi.CountryAnalysis) -> None:
    print("\nMeasles worldwide (Fig. 2a)")
    print("The paper: 124 of 194 accepted; m from 0 to 0.93; r = -0.342, p < 0.0001")
    print(world)
    show("By the last lag", world.lag_sweep)


def example_countries(cases: pd.DataFrame, world: epi.CountryAnalysis) -> dict:
    """The valid countries with the lowest, the median and the highest coverage."""
    table = world.countries
    valid = table[table["accepted"] & (table["verdict"] == "valid")].sort_values("coverage")
    return {
        f"{row.name}, {row.coverage:.0f} % vaccinated": epi.estimate_yearly(
            cases[row.country], years=WHO_YEARS, max_lag=world.settings["max_lag"]
        )
        for row in valid.iloc[[0, len(valid) // 2, -1]].itertuples()
    }


def figure(german: dict, world: epi.CountryAnalysis, examples: dict) -> Figure:
    sheet = Figure(figsize=(14, 12.5), layout="constrained")
    top, second, third, bottom = sheet.subplots(4, 3)
    for axes, (name, result) in zip(top, examples.items(), strict=True):
        plotting.plot_slopes(result, axes)
        axes.title.set_text(f"{name}\n{axes.get_title()}")
    epi.plot_coverage(world, second[0])
    epi.plot_lag_sweep(world, second[1]).axhline(-0.342, color="k", ls=":", label="the paper")
    second[1].legend(fontsize=8)
    second[2].remove()
    for axes, analysis in zip(third, german.values(), strict=True):
        epi.plot_cases(analysis, axes)
    epi.plot_ratios(german, bottom[0])
    epi.plot_underreporting(german["measles"], bottom[1])
    plotting.plot_slopes(german["measles"], bottom[2])
    for letter, axes in zip("abcd", (top[0], third[0], bottom[0], bottom[1]), strict=True):
        axes.text(-0.13, 1.04, letter, transform=axes.transAxes, weight="bold", size=14)
    return sheet


if __name__ == "__main__":
    run(*map(Path, sys.argv[1:]))

import dataclasses
import re
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import quantities as pq

import neo_mr
from neo_mr._estimation.estimate import estimate_quietly
from neo_mr._report import page
from neo_mr._report.answer import answer_box
from neo_mr._report.methods import methods_paragraph
from neo_mr._report.pictures import Picture


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def report(analysis, tmp_path_factory):
    figures = plt.get_fignums()
    path = neo_mr.write_report(analysis, tmp_path_factory.mktemp("report") / "new")
    assert plt.get_fignums() == figures
    return path


def bare(activity, **options):
    result, _ = estimate_quietly(activity, options)
    return neo_mr.Analysis("", result, {}, 7, {"neo-mr": "1.2"}, result.notes)


def test_the_folder_holds_the_result_and_its_tables(analysis, report, hostile):
    folder = report.parent
    assert neo_mr.Analysis.load(folder) == analysis
    slopes = pd.read_csv(folder / "slopes.csv")
    np.testing.assert_allclose(slopes["slope"], analysis.estimate.slopes)
    np.testing.assert_allclose(slopes["lag_ms"], 4 * np.arange(1, 41))
    [summary] = pd.read_csv(folder / "summary.csv").to_dict("records")
    assert summary["interval_low"] == pytest.approx(analysis.interval.low)
    assert summary["name"] == pd.read_csv(folder / "units.csv")["name"][0] == "'" + hostile
    assert pd.read_csv(folder / "avalanches.csv")["size"].sum() == analysis.avalanches.sizes.sum()


def test_figures_are_small_and_have_editable_text(report):
    files = list(report.parent.glob("*.pdf"))
    assert len(files) == 8
    for file in files:
        data = file.read_bytes()
        assert b"/FontFile2" in data and b"/Type3" not in data and len(data) < 500_000
        assert file.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_page_stands_alone_and_names_stay_text(report, hostile):
    parsed = Parsed(report.read_text(encoding="utf-8"))
    assert not parsed.tags & {"script", "link", "iframe"}
    assert len(parsed.links) == 7
    assert all(link.startswith("data:image/png;base64,") for link in parsed.links)
    assert hostile in parsed.texts
    text = " ".join(parsed.texts)
    order = ["paper's verdict", "Calibrated verdict", "Figures", "Settings", "Methods", "9, 2325"]
    assert sorted(order, key=text.index) == order


def test_a_bare_analysis_replaces_an_earlier_report(tmp_path):
    growth = bare(neo_mr.Activity(1.01 ** np.arange(300)), max_lag=20)
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        neo_mr.write_report(growth, tmp_path)
    text = neo_mr.write_report(growth, tmp_path, overwrite=True).read_text(encoding="utf-8")
    assert "no confidence interval" in text and "The slopes do not decay" in text
    assert "Single units" not in text and not (tmp_path / "units.csv").exists()


def test_a_report_needs_an_analysis(analysis, tmp_path):
    with pytest.raises(TypeError, match="result of neo_mr.analyze, not a Estimate"):
        neo_mr.write_report(analysis.estimate, tmp_path)


@pytest.mark.parametrize(
    ("paper", "calibrated", "headline"),
    [
        ("valid", "valid", "timescale .*: valid"),
        ("invalid", "invalid", "Invalid: do not report"),
        ("poisson", "poisson", r"No reverberation was detected \(m = 0\)"),
        ("valid", "invalid", "differ .* valid by the paper's checks, invalid by the calibrated"),
        ("valid", "poisson", "differ .* valid by the paper's checks, poisson by the calibrated"),
        ("invalid", "valid", "differ .* invalid by the paper's checks, valid by the calibrated"),
    ],
)
def test_the_headline_follows_both_verdicts(analysis, paper, calibrated, headline):
    fired = {"valid": (), "invalid": ("H_offset",), "poisson": ("H_mean", "H_trend")}[paper]
    checks = {
        name: dataclasses.replace(check, positive=name in fired)
        for name, check in analysis.estimate.checks.items()
    }
    p_values = float(calibrated != "invalid"), float(calibrated == "poisson")
    changed = dataclasses.replace(
        analysis,
        estimate=dataclasses.replace(analysis.estimate, checks=checks),
        calibrated=neo_mr.CalibratedChecks(*p_values, 0.025, "a drift", neo_mr.Verdict(paper), 99),
    )
    texts = Parsed(answer_box(changed)).texts
    assert re.search(headline, texts[0])
    assert ("confidence interval of m" in " ".join(texts)) == (paper != "poisson")


def test_methods_name_the_settings(analysis):
    text = methods_paragraph(analysis)
    for words in ("12 units", "14,500 bins of 4 ms from 2 s", "40 bins (160 ms)", "68 %", "seed 0"):
        assert words in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_lag": None}, "chosen from the data"),
        ({"min_lag": 3}, "k = 3 to"),
        ({"method": "likelihood"}, "Whittle"),
        ({"model": "offset"}, "b m^k + c"),
        ({"model": "seasonal", "period": 10}, "T = 10 bins (20 ms)"),
        ({"detrend": 500}, "moving average over 500 bins"),
        ({"subtract_trial_mean": True}, "trial-averaged response"),
        ({"per_trial": True}, "averaged over trials"),
        ({"known_mean": 10}, "known mean of 10"),
        ({"known_mean": 10, "raw_moments": True}, "raw moments"),
    ],
)
def test_methods_say_what_was_done_and_no_more(simulated_counts, options, words):
    activity = neo_mr.Activity(list(simulated_counts().reshape(4, -1)), 2 * pq.ms)
    plain = methods_paragraph(bare(activity, max_lag=30))
    assert words in methods_paragraph(bare(activity, **{"max_lag": 30, **options}))
    assert not any(absent in plain for absent in (words, "interval", "Avalanches", "each unit"))


def test_every_piece_of_a_page_escapes_its_text():
    text = '"><script>&lt;'
    pieces = [
        page.callout(text, text, tone=text),
        page.section(text, page.bullets([text]), page.facts([(text, text)])),
        page.table(pd.DataFrame({text: [text, None], "x": [np.inf, np.nan]})),
        page.figures([(Picture(b"", b"", 1), text)]),
    ]
    parsed = Parsed(page.document(text, pieces, text))
    assert "script" not in parsed.tags
    assert parsed.texts.count(text) == 12


def test_a_long_table_says_that_it_is_cut_and_ids_stay_whole():
    html = page.table(pd.DataFrame({"id": 2**60 + np.arange(2001)}))
    assert "first 2,000 of 2,001 rows" in html
    assert f">{2**60 + 1}<" in html

"""The first lines of a report: the answer and both verdicts, in plain words."""

import math

from neo_mr._analysis.analysis import Analysis
from neo_mr._base.times import format_time
from neo_mr._estimation.checks import Verdict
from neo_mr._report import page
from neo_mr.plotting._labels import (
    format_level,
    format_ratio,
    format_timescale,
    ratio_range,
    timescale_range,
)


def answer_box(analysis: Analysis) -> page.Html:
    result, calibrated = analysis.estimate, analysis.calibrated
    verdicts = {result.verdict, result.verdict if calibrated is None else calibrated.verdict}
    ratio = format_ratio(result.fit.branching_ratio)
    numbers = f"m = {ratio}, timescale {format_timescale(result.timescale)}"
    if verdicts == {Verdict.POISSON}:
        headline, tone = "No reverberation was detected (m = 0).", ""
    elif verdicts == {Verdict.VALID}:
        headline = f"{numbers}: valid" + (", but read the notes." if analysis.notes else ".")
        tone = "doubtful" if analysis.notes else "valid"
    elif verdicts == {Verdict.INVALID}:
        headline, tone = f"Invalid: do not report the fitted m = {ratio}.", "invalid"
    else:
        assert calibrated is not None
        headline = (
            f"The verdicts differ on the fitted m = {ratio}: {result.verdict} by the paper's "
            f"checks, {calibrated.verdict} by the calibrated ones."
        )
        tone = "invalid" if calibrated.verdict is Verdict.INVALID else "doubtful"
    texts = [_meaning(analysis)] if verdicts == {Verdict.VALID} else []
    texts += [_interval(analysis, verdicts), *_verdicts(analysis)]
    return page.callout(headline, *texts, tone=tone)


def _meaning(analysis: Analysis) -> str:
    result = analysis.estimate
    step = "bin" if result.bin_size is None else format_time(result.bin_size)
    fate = (
        "so activity does not die away"
        if math.isinf(float(result.timescale))
        else f"so a burst of activity fades to 37 % in {format_timescale(result.timescale)}"
    )
    return (
        f"On average, one event is followed by {format_ratio(result.branching_ratio)} further "
        f"events in the next {step}, {fate}. The conventional estimate, which subsampling biases "
        f"towards 0, is {result.conventional_ratio:.3f}."
    )


def _interval(analysis: Analysis, verdicts: set[Verdict]) -> str:
    if (interval := analysis.interval) is None:
        return "There is no confidence interval; the notes say why."
    if verdicts == {Verdict.POISSON}:
        return "With no decay to measure, the fitted m and its interval describe noise."
    caveat = " It holds only if the process is stationary." * (Verdict.INVALID in verdicts)
    return (
        f"{format_level(interval)} confidence interval of m: {ratio_range(interval)}; "
        f"of the timescale: {timescale_range(interval)}.{caveat}"
    )


def _verdicts(analysis: Analysis) -> list[str]:
    result, calibrated = analysis.estimate, analysis.calibrated
    texts = [f"The paper's verdict: {result.verdict}. {result.explanation}"]
    if calibrated is None:
        return [*texts, "There is no calibrated verdict; the notes say why."]
    explanation = f"Calibrated verdict: {calibrated.verdict}. {calibrated.explanation}"
    return [*texts, explanation, calibrated.disagreement]

"""One self-contained HTML page. Each function here escapes all the text that it is given."""

import base64
from collections.abc import Iterable
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NewType

from neo_mr._base.records import Rows, rows_as_html
from neo_mr._report.pictures import Picture
from neo_mr._report.tables import with_index_as_column

if TYPE_CHECKING:
    import pandas as pd

Html = NewType("Html", str)

_MAX_TABLE_ROWS = 2000
_LONG_TEXT = 40
_PIXELS_PER_INCH = 96
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ccc; break-after: avoid; }
.callout { border-left: 6px solid #777; background: #f3f3f3; padding: .3rem 1rem; margin: 1rem 0; }
.callout p { margin: .5rem 0; }
.callout strong { font-size: 1.2rem; }
.valid { border-color: #0072b2; background: #eaf4fa; }
.doubtful { border-color: #e69f00; background: #fdf5e3; }
.invalid { border-color: #d55e00; background: #fceee4; }
.figures { display: flex; flex-wrap: wrap; gap: 1.5rem 2rem; }
figure { margin: 0; max-width: 100%; break-inside: avoid; }
img { width: 100%; }
figcaption, footer { font-size: .85rem; color: #555; }
footer { margin-top: 2rem; }
table { border-collapse: collapse; font-size: .9rem; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #e3e3e3; text-align: left;
  vertical-align: top; }
.scroll { overflow: auto; max-height: 30rem; }
.scroll table { font-size: .8rem; min-width: 100%; }
.scroll th { position: sticky; top: 0; background: #f3f3f3; }
.scroll td { white-space: nowrap; }
.scroll td.long { white-space: normal; min-width: 20rem; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
@media print { .scroll { overflow: visible; max-height: none; } }
"""


def document(title: str, blocks: Iterable[Html], footer: str = "") -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{escape(title)}</h1>",
            *blocks,
            f"<footer>{escape(footer)}</footer>\n</body>\n</html>\n",
        ]
    )


def section(heading: str, *blocks: Html) -> Html:
    """Nothing at all if every block is empty."""
    body = "\n".join(block for block in blocks if block)
    return Html(f"<section>\n<h2>{escape(heading)}</h2>\n{body}\n</section>" if body else "")


def paragraph(text: str) -> Html:
    return Html(f"<p>{escape(text)}</p>" if text else "")


def callout(headline: str, *texts: str, tone: str = "") -> Html:
    """The answer in a box. The tones "valid", "doubtful" and "invalid" colour it."""
    body = f"<p><strong>{escape(headline)}</strong></p>" + "".join(map(paragraph, texts))
    return Html(f'<div class="callout {escape(tone)}">{body}</div>')


def bullets(texts: Iterable[str]) -> Html:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return Html(f"<ul>{items}</ul>" if items else "")


def facts(rows: Rows) -> Html:
    """Labelled lines, such as a result's ``_rows()``."""
    return Html(rows_as_html(rows) if rows else "")


def figures(captioned: Iterable[tuple[Picture, str]]) -> Html:
    """Side by side, as far as they fit."""
    items = "\n".join(
        f'<figure style="width:{picture.width * _PIXELS_PER_INCH:.0f}px">'
        f'<img alt="{escape(caption.split(". ")[0])}" '
        f'src="data:image/png;base64,{base64.b64encode(picture.png).decode()}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
        for picture, caption in captioned
    )
    return Html(f'<div class="figures">\n{items}\n</div>' if items else "")


def table(frame: "pd.DataFrame") -> Html:
    shown = with_index_as_column(frame).head(_MAX_TABLE_ROWS)
    head = "".join(
        f"<th{' class=number' * (dtype.kind in 'iuf')}>{escape(str(name))}</th>"
        for name, dtype in shown.dtypes.items()
    )
    rows = "\n".join(
        f"<tr>{''.join(map(_cell, row))}</tr>"
        for row in shown.astype(object).where(shown.notna(), "").itertuples(index=False)
    )
    text = f'<div class="scroll"><table><thead><tr>{head}</tr></thead>\n{rows}</table></div>'
    if len(frame) > len(shown):
        text += paragraph(f"The first {len(shown):,} of {len(frame):,} rows; the CSV file has all.")
    return Html(text)


def _cell(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        digits = "d" if isinstance(value, Integral) else ".15g" if value % 1 == 0 else ".5g"
        return f"<td class=number>{value:{digits}}</td>"
    text = str(value)
    return f"<td{' class=long' * (len(text) > _LONG_TEXT)}>{escape(text)}</td>"

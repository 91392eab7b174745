"""Tables as LaTeX floats, for `\\input`."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from reports.drawing.text import mark_powers
from reports.report.document import Cell, Table

HEADER = (
    "% The table '{name}', which walras replaces with the report. Needs booktabs and graphicx.\n"
)

_ROWS_A_PAGE = {False: 40, True: 12}  # by whether the rows hold prose
_COLUMNS = {"number": "r", "name": "l", "prose": "p{7cm}"}
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # which `\\` would take for its argument
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "…": r"\dots{}",
    "†": r"\textsuperscript{\dag}",
    "§": r"\S{}",
    "²": r"\textsuperscript{2}",
    "−": "$-$",
    "×": r"$\times$",
    "÷": r"$\div$",
    "→": r"$\to$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "Σ": r"$\Sigma$",
}


def latex_table(table: Table) -> str:
    """The table as a float, or as one float a page if it is long."""
    most = _ROWS_A_PAGE[any(heading.kind == "prose" for heading in table.headings)]
    first = rf"\caption{{{_text(f'{table.title}. {table.caption}')}}}\label{{tab:{table.name}}}"
    later = rf"\addtocounter{{table}}{{-1}}\caption[]{{{_text(table.title)} (continued).}}"
    floats = [
        _float(table, table.rows[start : start + most], later if start else first)
        for start in range(0, len(table.rows), most)
    ]
    return HEADER.format(name=table.name) + "\\clearpage\n".join(floats)


def _text(text: str) -> str:
    # Exponents are set aside first, so that the 2 of 10² is not taken for a sign of its own.
    marked = mark_powers(" ".join(text.split()), "\n%s\t")
    signs = {**_SIGNS, "\n": r"\textsuperscript{", "\t": "}"}
    return "".join(signs.get(sign, sign if sign.isprintable() else " ") for sign in marked)


def _float(table: Table, rows: Sequence[Sequence[Cell]], caption: str) -> str:
    columns = "".join(_COLUMNS[heading.kind] for heading in table.headings)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        caption + r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        _row(_stacked(heading.text, heading.kind) for heading in table.headings),
        r"\midrule",
        *(_row(_text(cell.text) for cell in row) for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _stacked(heading: str, kind: str) -> str:
    """A long heading on several lines, so that it does not widen a column of numbers."""
    lines = [_text(line) for line in textwrap.wrap(heading, 12, break_long_words=False)]
    if kind != "number" or len(lines) < 2:
        return _text(heading)
    return r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"

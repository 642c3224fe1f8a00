"""A table of results, and a page of them, in Markdown and in LaTeX."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "±": r"$\pm$",
}


def _latex(cell: object) -> str:
    text = "".join(_LATEX.get(letter, letter) for letter in str(cell))
    text = re.sub(r"\b(\d(?:\.\d+)?)e-0*(\d+)\b", r"$\1 \\cdot 10^{ -\2}$", text)
    text = re.sub(r"(?:^|(?<=\[)|(?<=, ))-(?=\d)", "$-$", text)
    # A row that begins with a bracket or a star would be taken for an option of the line's end.
    return "--" if text == "-" else "{}" + text if text.startswith(("[", "*")) else text


@dataclass(frozen=True)
class SummaryTable:
    name: str  # of its LaTeX file
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    text_columns: int = 1  # the first ones, which are set flush left

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "".join(
            "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n"
            for line in lines
        )

    def latex(self) -> str:
        """It needs the packages booktabs and graphicx. A table that is too wide is scaled down."""
        columns = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in [self.header, *self.rows])
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_latex(self.title)}. {_latex(self.note)}}}",
            rf"\label{{tab:{self.name}}}",
            r"\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            header,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def summary_files(title: str, state: str, tables: Iterable[SummaryTable]) -> dict[str, bytes]:
    """`summary.md` with all tables, and a LaTeX file for each."""
    page = [f"# {title}\n", f"{state}\n"]
    files = {}
    for table in tables:
        page += [f"## {table.title}\n", table.markdown()]
        page += [f"{table.note}\n"] if table.note else []
        files[f"tables/{table.name}.tex"] = table.latex().encode()
    return {"summary.md": "\n".join(page).encode()} | files

"""Write sections' tables as Markdown and as LaTeX. All text stays text."""

import re
from collections.abc import Sequence

from hmarl.base.sections import Section
from hmarl.report.page import text_columns

_IN_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "\n": " "}
    | {"–": "--", "ψ": r"$\psi$", "₂": r"\textsubscript{2}", "°": r"\textdegree{}"}
)


def markdown(title: str, sentences: Sequence[str], sections: Sequence[Section]) -> str:
    blocks = [f"# {_plain(title)}", *map(_plain, sentences)]
    for section in sections:
        header, *rows = ([_plain(cell) for cell in row] for row in section.table)
        rule = [":---" if is_text else "---:" for is_text in text_columns(section.table)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        blocks += [f"## {_plain(section.title)}", _plain(section.text), table]
    return "\n\n".join(filter(None, blocks)) + "\n"


def latex(sentences: Sequence[str], sections: Sequence[Section]) -> str:
    blocks = ["\n".join(f"% {' '.join(line.split())}" for line in (r"Needs \usepackage{booktabs}.", *sentences))]
    for section in sections:
        header, *rows = (" & ".join(cell.translate(_IN_LATEX) for cell in row) + r" \\" for row in section.table)
        columns = "".join("l" if is_text else "r" for is_text in text_columns(section.table))
        caption = f"{section.title}. {section.text}".strip().translate(_IN_LATEX)
        opening = [r"\begin{table}", r"\centering\small", rf"\caption{{{caption}}}", rf"\begin{{tabular}}{{{columns}}}"]
        closing = [r"\bottomrule", r"\end{tabular}", r"\end{table}"]
        blocks.append("\n".join([*opening, r"\toprule", header, r"\midrule", *rows, *closing]))
    return "\n\n".join(blocks) + "\n"


def _plain(text: str) -> str:
    """An underscore inside a word is no markup, so names stay readable in the source."""
    return re.sub(r"[\\`*<>\[\]|$&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))

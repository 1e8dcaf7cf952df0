"""Run lessons, and write their pages and pictures under docs/. A lesson's script is the source of its page.

python examples/course/make_pages.py        # every lesson
python examples/course/make_pages.py 2 5    # these two
"""

import contextlib
import io
import re
import sys
from pathlib import Path

import jupytext

COURSE = Path(__file__).parent
DOCS = COURSE.parents[1] / "docs"
LESSONS = sorted(COURSE.glob("lesson*.py"))


def page_of(lesson):
    return DOCS / "course" / (lesson.stem.removeprefix("lesson").replace("_", "-") + ".md")


def is_exercise(cell):
    return "exercise" in cell.metadata.get("tags", ())


def run_cells(cells):
    """Run a notebook's code cells in order, and return what each printed."""
    variables, printed = {"__name__": "__main__"}, []
    for cell in cells:
        if cell.cell_type == "code":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(cell.source, variables)
            printed.append(output.getvalue())
    return printed


def page_text(lesson, cells, printed):
    """Keep the text, the tables, the pictures and the exercise. The other code stays in the script."""
    blocks, outputs = [], iter(printed)
    for cell in cells:
        if cell.cell_type == "markdown":
            blocks.append(cell.source)
            continue
        output = re.sub(r"Picture: .*(course_(\w+)\.png)", _picture, next(outputs))
        blocks.append(f"```py\n{cell.source}\n```" if is_exercise(cell) else output.strip())
    blocks.append(f"To run this lesson: `python examples/course/{lesson.name}`. Back to the [course](index.md).")
    return "\n\n".join(filter(None, blocks)) + "\n"


def _picture(match):
    return f"![{match[2].replace('_', ' ').capitalize()}](../images/{match[1]})"


if __name__ == "__main__":
    numbers, sys.argv[1:] = sys.argv[1:], ["--out", str(DOCS / "images")]
    for lesson in [LESSONS[int(number) - 1] for number in numbers] or LESSONS:
        cells = jupytext.read(lesson).cells
        page_of(lesson).write_text(page_text(lesson, cells, run_cells(cells)), encoding="utf-8")
        print(f"Wrote {page_of(lesson)}")

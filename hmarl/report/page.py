"""Write sections as one HTML page that needs no network and runs no script."""

import base64
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from hmarl.base.files import write_text
from hmarl.base.sections import Section

_DOTS_PER_INCH = 130


def write_page(
    path: Path,
    title: str,
    subtitle: str,
    headline: Sequence[str],
    sections: Sequence[Section],
    footer: str = "",
    warnings: Sequence[str] = (),
) -> None:
    page = _template("page.html.j2").render(
        title=title, subtitle=subtitle, headline=headline, sections=sections, footer=footer, warnings=warnings
    )
    write_text(path, page)


def html_fragment(table: Sequence[Sequence[str]], sentences: Sequence[str]) -> str:
    """Return a table and some sentences, for a notebook."""
    return _template("table.html.j2").render(table=table, sentences=sentences)


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters["png"] = _png
    environment.filters["text_columns"] = text_columns
    return environment.get_template(name)


def _png(figure: Any) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def text_columns(table: Sequence[Sequence[str]]) -> list[bool]:
    """Return, for each column, whether it holds words and not numbers."""
    numeric = re.compile(r"|failed.*|too few seeds|[-–−+\d].{0,50}")
    return [not all(numeric.fullmatch(str(cell)) for cell in column) for column in zip(*table[1:], strict=False)]

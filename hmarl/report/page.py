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
    path: Path, title: str, subtitle: str, headline: Sequence[str], sections: Sequence[Section], footer: str = ""
) -> None:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters["png"] = _png
    environment.filters["text_columns"] = _text_columns
    page = environment.get_template("page.html.j2").render(
        title=title, subtitle=subtitle, headline=headline, sections=sections, footer=footer
    )
    write_text(path, page)


def _png(figure: Any) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def _text_columns(table: Sequence[Sequence[str]]) -> list[bool]:
    """Return, for each column, whether it holds words and not numbers."""
    numeric = re.compile(r"|failed|[-–−+\d].{0,30}")
    return [not all(numeric.fullmatch(str(cell)) for cell in column) for column in zip(*table[1:], strict=False)]

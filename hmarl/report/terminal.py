"""Progress bars while a run works, and its closing table."""

import contextlib
import io
import threading
from collections.abc import Iterator, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from hmarl.experiment.folder import Workspace
from hmarl.report.page import text_columns

_REFRESH_SECONDS = 0.5
_MOST_BARS = 16
_WIDTH_IN_FILES = 160


@contextlib.contextmanager
def progress_bars(workspaces: Mapping[str, Workspace]) -> Iterator[None]:
    """Show a named bar for each method at work. Without a terminal, print a line as each one finishes."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bars = Progress(*columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal)
    many = len(workspaces) > _MOST_BARS
    total = bars.add_task(f"all {len(workspaces)} jobs", total=len(workspaces), visible=many)
    tasks = {name: bars.add_task(name, total=1.0, start=False, visible=not many) for name in workspaces}
    stop = threading.Event()

    def follow() -> None:
        stopped = False
        while not stopped:
            stopped = stop.wait(_REFRESH_SECONDS)  # and then look once more, for the last job
            for name, task in list(tasks.items()):
                if workspaces[name].finished:
                    bars.start_task(task)
                    bars.update(task, completed=1.0, visible=not many)
                    bars.advance(total)
                    del tasks[name]
                    if not console.is_terminal:
                        console.print(f"{name} finished")
                elif (share := workspaces[name].progress()) is not None:
                    bars.start_task(task)
                    bars.update(task, completed=min(share, 0.99), visible=True)
            bars.refresh()

    follower = threading.Thread(target=follow, daemon=True)
    with bars:
        follower.start()
        try:
            yield
        finally:
            stop.set()
            follower.join()


def print_table(rows: Sequence[Sequence[str]], sentences: Sequence[str]) -> None:
    """Print a header and its rows, then some sentences."""
    _write(Console(markup=False, highlight=False, emoji=False), rows, sentences)


def table_text(rows: Sequence[Sequence[str]], sentences: Sequence[str]) -> str:
    text = io.StringIO()
    _write(Console(file=text, markup=False, highlight=False, emoji=False, force_jupyter=False), rows, sentences)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines()).strip("\n")


def _write(console: Console, rows: Sequence[Sequence[str]], sentences: Sequence[str]) -> None:
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for index, (column, is_text) in enumerate(zip(zip(*rows, strict=True), text_columns(rows), strict=True)):
        # On a narrow screen words move to the next line, and names and numbers stay whole.
        words = [word for cell in column for word in cell.split()]
        widest = max(map(len, words if is_text else [*column[0].split(), *column[1:]]), default=1)
        table.add_column(column[0], justify="left" if is_text or not index else "right", min_width=widest)
    for row in rows[1:]:
        table.add_row(*row)
    console.width = max(console.width, 0 if console.is_terminal else _WIDTH_IN_FILES)
    console.print(table, crop=False)
    for sentence in sentences:
        console.print(sentence, soft_wrap=True)

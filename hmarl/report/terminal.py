"""Progress bars while a run works, and its closing table."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from hmarl.experiment.folder import Workspace

_REFRESH_SECONDS = 0.5


@contextlib.contextmanager
def progress_bars(out: Path, methods: Sequence[str]) -> Iterator[None]:
    """Show a bar for each method. Without a terminal, print a line as each one finishes."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bars = Progress(*columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal)
    tasks = {name: bars.add_task(name, total=1.0, start=False) for name in methods}
    stop = threading.Event()

    def follow() -> None:
        while not stop.wait(_REFRESH_SECONDS):
            for name, task in list(tasks.items()):
                workspace = Workspace(out, name)
                share = 1.0 if workspace.finished else workspace.progress()
                if share is not None:
                    bars.start_task(task)
                    bars.update(task, completed=share if workspace.finished else min(share, 0.99))
                if workspace.finished:
                    del tasks[name]
                    if not console.is_terminal:
                        console.print(f"{name} finished")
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
    table = Table(box=box.SIMPLE_HEAD)
    for index, title in enumerate(rows[0]):
        table.add_column(title, justify="right" if index else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = max(console.width, 0 if console.is_terminal else 120)
    console.print(table)
    for sentence in sentences:
        console.print(sentence, soft_wrap=True)

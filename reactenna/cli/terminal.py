"""What the command line shows."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from reactenna.report.headlines import headline, key_figures, problems

# Markup is off, so that a user's brackets stay brackets.
console = Console(markup=False, highlight=False, emoji=False)
error_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
# Where there are no bars, as in a log file, a sweep of at least this many cases prints a line after each tenth.
_LEAST_CASES_FOR_LINES = 20


def _printable(text: str) -> str:
    """Return the text with spaces in place of control characters, which a terminal would obey."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def show_line(text: str, style: str | None = None) -> None:
    """Print text without breaking its lines, so that paths in it can be copied."""
    console.print(_printable(text), style=style, soft_wrap=True)


def show_error(text: str, style: str | None = None) -> None:
    """Print text to the standard error."""
    error_console.print(_printable(text), style=style)


def show_table(rows: Iterable[tuple[str, str]]) -> None:
    """Print names and values in two columns."""
    table = Table(show_header=False, box=None, padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(Text(_printable(name)), Text(_printable(value)))
    console.print(table)


def show_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on a line of its own."""
    for warning in warnings:
        show_line(f"Warning: {warning}", style="yellow")


def show_result(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the verdict, the key figures and the warnings of a summary, and where its report is."""
    show_line(f"\n{summary['name']}: {headline(summary)}", style="bold green" if summary["ok"] else "bold red")
    show_table((figure.name, f"{figure.value}  {figure.note}".strip()) for figure in key_figures(summary))
    for problem in problems(summary):
        show_line(problem, style="red")
    show_warnings(summary["warnings"])
    show_line(f"Report: {folder / 'report.html'}")


class ProgressDisplay:
    """A context that shows a bar for each running task, and a line for each that ends. It gives the events' listener.

    Args:
        totals: For a sweep, the number of cases that each task has to do.
    """

    def __init__(self, totals: Mapping[str, int]) -> None:
        self.progress = Progress(
            SpinnerColumn(),
            TextColumn("{task.description:<13}"),
            BarColumn(24),
            TimeElapsedColumn(),
            TextColumn("{task.fields[note]}", markup=False),
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )
        self.totals = totals
        self.finished = dict.fromkeys(totals, 0)
        self.bars: dict[str, TaskID] = {}

    def __enter__(self) -> Callable[[Mapping[str, Any]], None]:
        self.progress.start()
        return self.on_event

    def __exit__(self, *_: object) -> None:
        self.progress.stop()

    def on_event(self, event: Mapping[str, Any]) -> None:
        """Show one event that a job has posted: a notice, a count of cases, a fraction done, or the task's end."""
        if "notice" in event:
            show_warnings([event["notice"]])
            return
        task = event["task"]
        if task not in self.bars:
            self.bars[task] = self.progress.add_task(task, total=1, note="")
        if "finished" in event and task in self.totals:
            self._count_cases(task, event["finished"])
        elif "seconds" in event:
            self._end(task, f"{event['seconds']:.1f} s")
        elif "fraction" in event:
            self.progress.update(self.bars[task], completed=event["fraction"], note=event["note"])

    def _count_cases(self, task: str, newly_finished: int) -> None:
        total = self.totals[task]
        before = self.finished[task]
        done = before + newly_finished
        self.finished[task] = done
        note = f"{done} of {total}"
        self.progress.update(self.bars[task], completed=done / total, note=note)
        completes_a_tenth = 10 * done // total > 10 * before // total
        if done == total:
            self._end(task, note)
        elif completes_a_tenth and total >= _LEAST_CASES_FOR_LINES and not console.is_terminal:
            console.print(f"  {task:<13} {note}")

    def _end(self, task: str, note: str) -> None:
        self.progress.remove_task(self.bars.pop(task))
        console.print(f"  {task:<13} {note}", style="dim")

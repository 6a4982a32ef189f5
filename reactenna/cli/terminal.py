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


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def show_table(rows: Iterable[tuple[str, str]]) -> None:
    table = Table(show_header=False, box=None, padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(Text(printable(name)), Text(printable(value)))
    console.print(table)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console.print(printable(f"Warning: {warning}"), style="yellow", soft_wrap=True)


def show_result(summary: Mapping[str, Any], folder: Path) -> None:
    style = "bold green" if summary["ok"] else "bold red"
    console.print(printable(f"\n{summary['name']}: {headline(summary)}"), style=style, soft_wrap=True)
    show_table((figure.name, f"{figure.value}  {figure.note}".strip()) for figure in key_figures(summary))
    for problem in problems(summary):
        console.print(printable(problem), style="red", soft_wrap=True)
    show_warnings(summary["warnings"])
    console.print(printable(f"Report: {folder / 'report.html'}"), soft_wrap=True)


class ProgressDisplay:
    """A bar for each running task, and a line for each that ends. `totals` counts a sweep's work by task."""

    def __init__(self, totals: Mapping[str, int]) -> None:
        columns = (SpinnerColumn(), TextColumn("{task.description:<13}"), BarColumn(24), TimeElapsedColumn())
        note = TextColumn("{task.fields[note]}", markup=False)
        self.progress = Progress(*columns, note, console=console, transient=True, disable=not console.is_terminal)
        self.totals, self.counts = totals, dict.fromkeys(totals, 0)
        self.tasks: dict[str, TaskID] = {}

    def __enter__(self) -> Callable[[Mapping[str, Any]], None]:
        self.progress.start()
        return self.on_event

    def __exit__(self, *_: object) -> None:
        self.progress.stop()

    def _end(self, name: str, note: str) -> None:
        self.progress.remove_task(self.tasks.pop(name))
        console.print(f"  {name:<13} {note}", style="dim")

    def on_event(self, event: Mapping[str, Any]) -> None:
        if "notice" in event:
            show_warnings([event["notice"]])
            return
        name = event["task"]
        if name not in self.tasks:
            self.tasks[name] = self.progress.add_task(name, total=1, note="")
        if "finished" in event and name in self.totals:
            before, total = self.counts[name], self.totals[name]
            done = self.counts[name] = before + event["finished"]
            self.progress.update(self.tasks[name], completed=done / total, note=f"{done} of {total}")
            if done == total:
                self._end(name, f"{done} of {total}")
            elif not console.is_terminal and total >= 20 and 10 * done // total > 10 * before // total:
                console.print(f"  {name:<13} {done} of {total}")
        elif "seconds" in event:
            self._end(name, f"{event['seconds']:.1f} s")
        elif "fraction" in event:
            self.progress.update(self.tasks[name], completed=event["fraction"], note=event["note"])

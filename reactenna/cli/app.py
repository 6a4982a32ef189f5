"""The `reactenna` command. It imports little, so that help comes at once."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import reactenna
from reactenna.basics.errors import InputError, ReactennaError
from reactenna.basics.threads import THREAD_VARIABLES

app = typer.Typer(
    help="Design reactively loaded antennas and arrays. Start with: reactenna example yagi",
    epilog="Exit status: 0 done; 2 bad input; 1 anything else, including a goal not met and a failed verification.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study, a YAML file.", show_default=False)]


@contextmanager
def _errors_as_messages() -> Iterator[None]:
    """Turn any error that a user can put right into a message and an exit status."""
    from reactenna.cli.terminal import show_error

    try:
        yield
    except ReactennaError as error:
        show_error(str(error), style="red")
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except OSError as error:
        show_error(f"{error.filename or 'reactenna'}: {error.strerror}. Put that right and try again.")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        show_error("Interrupted. Finished work is kept: the same command goes on from here.")
        raise typer.Exit(1) from None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"reactenna {reactenna.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(
    context: typer.Context,
    study: StudyArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/NAME, for a study in NAME.yaml.")
    ] = None,
) -> None:
    """Design the antenna of a study, verify it and write a report.

    Options after STUDY that are not listed here go to Snakemake: --cores 4, --dry-run, --profile slurm.
    """
    if str(study).startswith("-") and not study.is_file():
        raise typer.BadParameter("give the study first, then Snakemake's options.")
    from reactenna.pipeline.workflow.snakemake_main import standing_by

    # Jobs are forked from this process, and each has one core.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    # Snakemake is started first, so that it loads on one core while the rest of reactenna does on another.
    with standing_by() as snakemake, _errors_as_messages():
        from reactenna.cli import commands

        raise typer.Exit(commands.run(study, out, context.args, snakemake))


@app.command()
def check(study: StudyArgument) -> None:
    """Validate a study, and say what would be computed and how large it is."""
    with _errors_as_messages():
        from reactenna.cli import checking

        raise typer.Exit(checking.check(study))


@app.command()
def explore(
    study: StudyArgument,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="By default any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="As for `run`.")] = None,
) -> None:
    """Open a page on which you drag the beam and the nulls, and the loads follow."""
    with _errors_as_messages():
        from reactenna.cli import commands

        raise typer.Exit(commands.explore(study, port, browser, out))


@app.command()
def example(name: Annotated[str | None, typer.Argument(help="The example to write.")] = None) -> None:
    """List the examples, or write one to NAME.yaml here."""
    with _errors_as_messages():
        from reactenna.cli import examples

        raise typer.Exit(examples.list_examples() if name is None else examples.write_example(name))


@app.command()
def case(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a sweep.")],
    number: Annotated[str, typer.Argument(help="The case's number in sweep.csv, or its name.")],
) -> None:
    """Open one case of a sweep in full, in DIR/cases/NUMBER."""
    with _errors_as_messages():
        from reactenna.cli import commands

        raise typer.Exit(commands.open_case(folder, number))


def main() -> None:
    """Run the command with the arguments of this process."""
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks θ or ° should still get the message.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # On Windows, Click would take % and * in a file's name for patterns.
    app(prog_name="reactenna", windows_expand_args=False)

"""The list of commands, and the exit status. Commands import what they need only when they run."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any

import typer

import kingpost
from kingpost.cli.analyze import analyze
from kingpost.cli.bench import bench
from kingpost.cli.check import check
from kingpost.cli.examples import examples
from kingpost.cli.explain import explain
from kingpost.cli.export import export
from kingpost.cli.methods import methods
from kingpost.cli.schema import schema
from kingpost.cli.solve import solve
from kingpost.cli.status import BAD_INPUT, INTERRUPTED, NO_DESIGN
from kingpost.cli.terminal import note, show
from kingpost.files.reading import InputWarning
from kingpost.models.errors import InputError

COMMANDS: tuple[Callable[..., None], ...] = (
    solve,
    analyze,
    check,
    explain,
    export,
    methods,
    bench,
    examples,
    schema,
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit."""
    app = typer.Typer(
        callback=_kingpost,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in COMMANDS:
        app.command()(_without_traceback(command))
    app(args=arguments, prog_name="kingpost")


def _show_version(asked: bool) -> None:
    if asked:
        show(f"kingpost {kingpost.__version__}")
        raise typer.Exit


def _kingpost(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Structural optimisation with independently checked answers.

    Try: kingpost solve topology-2x2 --plot design.png
    """


@contextmanager
def _noting_remarks() -> Iterator[None]:
    """Show what the readers remark on as one plain line each."""
    usual = warnings.showwarning

    def shown(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            note(f"note: {message}", "yellow")
        else:
            usual(message, category, *rest, **more)

    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = shown
        yield


def _without_traceback(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            with _noting_remarks():
                command(**arguments)
        except InputError as error:
            note(f"error: {error}", "red")
            raise typer.Exit(BAD_INPUT) from None
        except MemoryError:
            note("error: out of memory; use a coarser grid or fewer load cases", "red")
            raise typer.Exit(NO_DESIGN) from None
        except KeyboardInterrupt:
            note("interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return guarded

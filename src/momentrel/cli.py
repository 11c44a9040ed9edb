"""The ``momentrel`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from momentrel import __version__

# Each command imports what it needs when it runs, so that --help and bad usage answer at once.


def _replicate(arguments: argparse.Namespace) -> None:
    from momentrel.compendium.build import replicate
    from momentrel.compendium.scoreboard import scoreboard

    print(scoreboard(replicate(arguments.out)).to_string(index_names=False))
    print(f"The ledger, figures and tables are in {arguments.out}")


def _book(arguments: argparse.Namespace) -> None:
    from momentrel.compendium.build import book
    from momentrel.compendium.scoreboard import scoreboard

    print(scoreboard(book(arguments.out)).to_string(index_names=False))
    print(f"Open {arguments.out / 'html' / 'index.html'}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="momentrel", description="Moment Methods in Structural Reliability."
    )
    parser.add_argument("--version", action="version", version=f"momentrel {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(run=run)
        return subparser

    for name, run, default, summary in (
        ("replicate", _replicate, "_build/replication", "recompute the papers' printed results"),
        ("book", _book, "_build", "execute every notebook and render the book in DIR/html"),
    ):
        command(name, run, summary).add_argument(
            "--out", type=Path, default=Path(default), metavar="DIR", help=f"default: {default}"
        )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    try:
        arguments.run(arguments)
    except (ValueError, TypeError, RuntimeError, AssertionError, OSError) as error:
        print(f"momentrel: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("momentrel: interrupted", file=sys.stderr)
        return 130
    return 0

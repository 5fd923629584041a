"""What the commands share: arguments, exit statuses and printing."""

from __future__ import annotations

import json
import sys
from enum import IntEnum
from typing import Annotated, Any, NoReturn

import typer

__all__ = [
    "AsJson",
    "ConeArgument",
    "Kind",
    "Parameters",
    "Status",
    "Values",
    "Variables",
    "fail",
    "show",
    "show_json",
]


class Status(IntEnum):
    YES = 0
    NO = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 70

    @staticmethod
    def of(answer: bool | None) -> Status:
        return {True: Status.YES, False: Status.NO, None: Status.UNDECIDED}[answer]


ConeArgument = Annotated[
    str,
    typer.Argument(metavar="CONE", help="A file, - for standard input, or a catalog name such as lorentz:5."),
]
Variables = Annotated[
    str | None,
    typer.Option("--variables", metavar="NAMES", help="The variables in their order, such as 't,x,y'."),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--parameters", "-p", metavar="NAMES", help="Symbols that are constants, such as 'p,q'."),
]
Values = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A value for a parameter. May be repeated."),
]
Kind = Annotated[
    str | None,
    typer.Option(
        "--as", metavar="KIND", help="Read the file as matrix, edges, matrix-market, graphml, graph6 or sdpa."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def show(text: str) -> None:
    """Print a report, with its verdicts in colour on a terminal."""
    if not sys.stdout.isatty():
        print(text)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    styled.highlight_regex(r"(?m)\AHomogeneous\.| holds(?=:)", "bold green")
    styled.highlight_regex(r"(?m)\ANot homogeneous\.| fails(?=\. It)", "bold red")
    styled.highlight_regex(r"(?m)\AUndecided\.| holds where| is undecided(?=\. It)", "bold yellow")
    Console(soft_wrap=True).print(styled)


def show_json(data: Any) -> None:
    print(json.dumps(data, indent=2))


def fail(message: str, status: Status, as_json: bool) -> NoReturn:
    if as_json:
        show_json({"error": message})
    print(f"homcone: {message}", file=sys.stderr)
    sys.exit(status)

"""``homcone verify``: the verdict on a cone."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import homcone as hc
from homcone.cli._common import (
    AsJson,
    ConeArgument,
    Kind,
    Parameters,
    Status,
    Values,
    Variables,
    show,
    show_json,
)

__all__ = ["verify"]


def verify(
    cone: ConeArgument,
    kind: Kind = None,
    variables: Variables = None,
    parameters: Parameters = None,
    values: Values = None,
    save: Annotated[str | None, typer.Option(metavar="FILE", help="Save the verified cone as JSON.")] = None,
    as_json: AsJson = False,
) -> None:
    """Decide whether a cone is homogeneous.

    Exits with 0 for homogeneous, 1 for not homogeneous, 2 for bad input and 3 for undecided.
    """
    from homcone.cli._source import Source, report_on

    report = report_on(Source(cone, kind, variables, parameters, values))
    if save and report.cone is not None:
        hc.write(report.cone, save, "json")
    elif save:
        print(f"homcone: {save} was not written, since there is no verified cone", file=sys.stderr)
    if as_json:
        show_json(report.to_dict())
    else:
        show(str(report))
    raise typer.Exit(Status.of(report.homogeneous))

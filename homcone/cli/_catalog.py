"""``homcone catalog``: the named cones."""

from __future__ import annotations

import inspect
from typing import Annotated

import typer

import homcone as hc
from homcone.cli._common import AsJson, show_json

__all__ = ["catalog"]


def catalog(
    name: Annotated[str | None, typer.Argument(help="An entry to describe, such as hermitian:3,O.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the named cones, or describe one."""
    from homcone.cli._source import from_catalog, usage

    if name:
        cone = from_catalog(name)
        show_json(cone.describe()) if as_json else print(cone)
        return
    entries = {
        usage(entry): (inspect.getdoc(getattr(hc.catalog, entry)) or "").partition("\n")[0].replace("``", "")
        for entry in hc.catalog.__all__
    }
    if as_json:
        show_json({"cones": entries})
        return
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    table.add_column("Name", no_wrap=True)
    table.add_column("Cone")
    for entry in entries.items():
        table.add_row(*entry)
    Console(markup=False, highlight=False, emoji=False).print(table)

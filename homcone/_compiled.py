"""Loops that Numba compiles when they are first needed, and keeps on disk where it can."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

__all__ = ["Loop", "compiled"]

# Up to this many entries, Python is done before Numba has been imported and has read its cache.
_SMALL_WORK = 60_000


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """``function`` under Numba, without the interpreter's lock. It compiles at its first call."""
    import numba

    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Numba found no folder in which it may write.
        return numba.njit(**options)(function)
    save = dispatcher._cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError:
            dispatcher._cache.disable()

    dispatcher._cache.save_overload = save_if_possible
    return dispatcher


class Loop:
    """A function of arrays that calls no other. ``loop(work)`` is it in Python if ``work`` is small."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.__doc__ = function.__doc__

    @cached_property
    def _compiled(self) -> Any:
        return compiled(self._function)

    def __call__(self, work: int) -> Any:
        return self._compiled if work > _SMALL_WORK or "_compiled" in vars(self) else self._function

"""The errors that a user can cause. Each names the place and the cause in one line."""

from __future__ import annotations

from typing import Any

__all__ = ["HomconeError", "InputError", "VerificationError"]


class HomconeError(Exception):
    """The base of every error that homcone raises on purpose."""


class InputError(HomconeError, ValueError):
    """The input is wrong, ambiguous or past a stated limit."""


class VerificationError(HomconeError):
    """The input is well formed but does not satisfy its axioms. ``report`` holds the witness."""

    def __init__(self, message: str, report: Any = None) -> None:
        super().__init__(message)
        self.report = report

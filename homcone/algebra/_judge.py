"""From the residuals of axioms to a verdict, with or without parameters."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from sympy import Expr, Symbol

from homcone._errors import InputError
from homcone.algebra._conditions import Polynomial, conditions, printable, real_factors, solutions
from homcone.algebra._field import Field, Scalar
from homcone.algebra._model import Model
from homcone.algebra._report import Check, Degeneracy, Witness

__all__ = ["Judge", "Verdict"]

Recheck = Callable[[dict[Symbol, Expr]], bool | None]


class Verdict(NamedTuple):
    """``sufficient`` says that all holds where ``conditions`` vanish, apart from degenerate values."""

    holds: bool | None
    checks: dict[str, Check]
    conditions: tuple[Expr, ...]
    degenerate: tuple[Degeneracy, ...]
    sufficient: bool = True


class Judge:
    """Collects what must vanish for each of ``statements`` to hold, and what the calculation divided by."""

    def __init__(self, field: Field, statements: Mapping[str, str], deep: bool = True) -> None:
        self.field, self.statements, self._deep = field, statements, deep
        self._residuals: dict[str, set[Scalar]] = defaultdict(set)
        self._witnesses: dict[str, Witness] = {}
        self._known: set[Polynomial] = set()
        self._nonzero: dict[Polynomial, str] = {}

    def fail(self, name: str, residuals: Iterable[Scalar], witness: Callable[[], Witness]) -> None:
        """Record that statement ``name`` needs the nonzero ``residuals`` to vanish."""
        if self.field.parameters:
            self._residuals[name].update(residuals)
        if name not in self._witnesses:
            self._witnesses[name] = witness()

    def assume_nonzero(self, value: Scalar, reason: str) -> None:
        """Record that the calculation does not apply at a zero of ``value``."""
        self._exclude(value.numer, reason)

    def assume_finite(self, value: Scalar, reason: str) -> None:
        """Record that the calculation does not apply at a pole of ``value``."""
        self._exclude(value.denom, reason)

    def assume_regular(self, model: Model) -> None:
        """Record the values of parameters at which ``model`` stops being a cone."""
        if self.field.parameters:
            constants = (value for *_, value in model.algebra.terms)
            for value in {
                *model.algebra.norms,
                *constants,
                *(v for row in model.forward for v in row.values()),
            }:
                self.assume_finite(value, "a constant is undefined")
            for norm in model.algebra.norms:
                self.assume_nonzero(norm, "a Gram matrix is singular")
            for value in {v for row in model.backward for v in row.values()}:
                self.assume_finite(value, "the variables are dependent")

    def know_nonzero(self, value: Scalar) -> None:
        """Record that ``value`` has no real zero, before anything is assumed."""
        self._known.update(real_factors(value.numer, self.field))

    def _exclude(self, polynomial: Polynomial, reason: str) -> None:
        for factor in real_factors(polynomial, self.field):
            if factor not in self._known:
                self._nonzero.setdefault(factor, reason)

    def _degeneracy(self, polynomial: Polynomial, recheck: Recheck | None) -> Degeneracy:
        outcomes: set[bool | None] = set()
        for values in (recheck and solutions(polynomial, self.field)) or ():
            assert recheck is not None
            try:
                outcomes.add(recheck(values))
            except InputError:
                outcomes.add(None)
        holds = outcomes.pop() if len(outcomes) == 1 else None
        return Degeneracy(printable(polynomial), self._nonzero[polynomial], holds)

    def verdict(self, recheck: Recheck | None = None) -> Verdict:
        """The verdict. ``recheck`` says whether everything holds after a substitution for parameters."""
        recheck = recheck if self._deep else None
        cases = {polynomial: self._degeneracy(polynomial, recheck) for polynomial in self._nonzero}
        hopeful = [polynomial for polynomial, case in cases.items() if case.holds is not False]

        def outcome(names: list[str]) -> tuple[bool | None, tuple[Expr, ...], bool]:
            if not any(name in self._witnesses for name in names):
                return True, (), True
            if not self.field.parameters:
                return False, (), False
            system = conditions(
                (r for name in names for r in self._residuals[name]), self.field, [*cases, *self._known]
            )
            if not system[0].is_ground:
                return None, tuple(map(printable, system)), True
            # It fails in general, so it can only hold at a degenerate value.
            return (None, (printable(math.prod(hopeful)),), False) if hopeful else (False, (), False)

        checks = {}
        for name, statement in self.statements.items():
            holds, needed, _ = outcome([name])
            checks[name] = Check(name, statement, holds, self._witnesses.get(name), needed)
        holds, needed, sufficient = outcome(list(self.statements))
        return Verdict(holds, checks, needed, tuple(cases.values()), sufficient)

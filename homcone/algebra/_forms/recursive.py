"""The recursive spectrahedral representation of section 6.4 of the paper, with its transitive congruences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import sympy

from homcone._errors import InputError
from homcone.algebra._cone import Cone
from homcone.algebra._lmi import LMI
from homcone.algebra._realization import Realization
from homcone.algebra._report import Line
from homcone.algebra._representations import in_variables, lmi_of
from homcone.algebra._triangular import Triangular

__all__ = ["RothausLMI"]


class RothausLMI(LMI):
    """The block [beta, v^T; v, H(s)] of each extension that builds a cone from the ray, the last one first.

    Each coordinate of the cone gives one row, so the order is the cone's dimension.

    Examples
    --------
    >>> import homcone as hc
    >>> K = hc.catalog.vinberg()
    >>> K.rothaus_lmi().order, K.lmi().order
    (5, 3)
    """

    def __init__(self, cone: Cone) -> None:
        self.cone, model = cone, cone._model
        positions = model.algebra.positions
        self._rows = sorted(range(cone.dim), key=lambda c: (-positions[c][0], -positions[c][1], c))
        lmi = lmi_of(model, cone.dim, in_variables(model, Realization.on_rows(model.algebra, self._rows)))
        super().__init__(lmi.order, lmi._entries, lmi.variables, (), lmi.parameters)

    def congruence(self, g: Triangular | None = None) -> sympy.Matrix:
        """The R with A(g x) = R^T A(x) R, where A is ``matrix``; by default g is ``cone.triangular()``."""
        g = self.cone.triangular() if g is None else g
        if not isinstance(g, Triangular) or not g.cone._same(self.cone):
            raise InputError("g must be a triangular element of this cone, such as cone.triangular()")
        algebra, row = self.cone._model.algebra, {c: p for p, c in enumerate(self._rows)}
        terms = defaultdict(list)
        for a, b, c, value in algebra.all_terms:
            terms[row[c], row[a]].append(algebra.field.expr(value) * g._coordinates[b])
        return sympy.Matrix.from_dok(self.order, self.order, {at: sympy.Add(*own) for at, own in terms.items()})

    def _lines(self) -> Iterator[Line]:
        yield from super()._lines()
        yield f"It has order {self.order}; the cone's lmi() has order {self.cone.describe()['lmi_order']}."

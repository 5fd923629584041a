"""The primal-dual method in a homogeneous self-dual embedding.

The embedding has G^T s + A^T w + c tau = 0, A x = b tau, z + G x = h tau and kappa + c . x + b . w + h . s = 0.
Each iteration takes a predictor, and then a step with centring and a second-order corrector. The pair (z, s) is
kept in the frame of its scaling, where it stays well conditioned however near the boundary it is.

References
----------
Tunçel and Vandenberghe, Linear Optimization over Homogeneous Matrix Cones (2022), section 7. On a symmetric
cone the corrector is Mehrotra's; elsewhere the third derivative of the barrier stands in for the Jordan product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homcone.numeric._operators import Element
from homcone.numeric._scaling import Frame, divide, find_frame, moved
from homcone.numeric._space import dot
from homcone.numeric._steps import step_from_identity
from homcone.solver._data import Data, Point, norm
from homcone.solver._factors import Factors
from homcone.solver._newton import Newton, Stall
from homcone.solver._schur import Schur

__all__ = ["Embedding"]

# The first quasi-Newton update makes up for what is left.
_SCALING_TOLERANCE = 0.15


class _Direction(NamedTuple):
    x: np.ndarray
    w: np.ndarray
    z: np.ndarray
    s: np.ndarray
    tau: float
    kappa: float


class Embedding:
    """The iterate: ``point`` with ``tau`` and ``kappa``, and the residuals of the four equations."""

    def __init__(self, data: Data, factors: Factors, schur: Schur) -> None:
        self._data, self._space, self._factors, self._schur = data, data.space, factors, schur
        self._frame = Frame(self._space.from_diagonal(1), self._space.from_diagonal(1), self._space.from_diagonal(1))
        self.tau = self.kappa = 1.0
        self._measure(np.zeros(len(data.c)), np.zeros(len(data.b)))

    def _measure(self, x: np.ndarray, w: np.ndarray) -> None:
        data, space, frame, tau = self._data, self._space, self._frame, self.tau
        self._scaling = Element(space, frame.l)
        z, s = space.act(frame.l, frame.x.copy()), space.pull_back(self._scaling.m, frame.f.copy())
        self.point = Point(x, z, s, w)
        self.dual = data.gather(s) + data.At @ w + tau * data.c
        self.equations, self.primal = data.A @ x - tau * data.b, z + data.spread(x) - tau * data.h
        self.cost, self.bound = dot(data.c, x), -dot(data.h, s) - dot(data.b, w)
        self.complementarity = dot(frame.x, frame.f)

    def _factor(self, element: np.ndarray, dual: bool = False) -> np.ndarray:
        if self._space.engine.factor(element, dual)[0] >= 0:
            raise Stall("rounding took the iterate out of the cone")
        return element

    def _rescale(self, frame: Frame) -> Frame:
        space, symmetric = self._space, self._factors.symmetric
        w = space.from_diagonal(1)
        if not symmetric:
            # On the central path both terms are the scaling point, and near it their errors cancel to first order.
            root = np.sqrt(dot(frame.x, frame.f) / space.nu)
            dual = Element(space, m=self._factor(space.as_matrix(frame.f.copy()), dual=True))
            w = (frame.x / root + root * space.square(dual.l)) / 2
        try:
            self._factors.set_scaling_point(frame.x, frame.f, w)
        except np.linalg.LinAlgError:
            raise Stall("rounding took the iterate out of the cone") from None
        frame = moved(space, frame, Element(space, self._factor(w)))
        return frame if symmetric else find_frame(space, frame, _SCALING_TOLERANCE)

    def step(self) -> float:
        """Take one iteration, and return the length of its step."""
        data, space, tau, kappa, x = self._data, self._space, self.tau, self.kappa, self.point.x
        z, s = self._frame.x, self._frame.f
        mu = (self.complementarity + tau * kappa) / (space.nu + 1)
        primal = Element(space, self._factor(z.copy()))
        dual = Element(space, m=self._factor(space.as_matrix(s.copy()), dual=True))
        shadow = space.projected_inverse(primal.m)
        pairs = []
        if not self._factors.symmetric:
            average = self.complementarity / space.nu
            pairs = [(z, s), (z - average * space.square(dual.l), s - average * shadow)]
            if not dot(*pairs[1]) > 1e-8 * self.complementarity:
                pairs.pop()
        newton = Newton(data, self._scaling, self._schur(self._scaling.m), pairs)

        # Measuring dx from x dtau / tau replaces h by a vector that is small in the frame.
        residual = space.act(self._scaling.m, self.primal.copy())
        pushed = newton.scale(residual)
        h, b = (z - residual) / tau, -self.equations / tau
        gap = kappa + self.cost - self.bound - dot(x, self.dual) / tau
        accuracy = 1e-3 * max(norm(self.dual), norm(self.equations), 1e-2 * mu)
        base = newton.solve(-data.c, b, -newton.scale(h), accuracy / tau)
        pivot = dot(data.c, base[0]) + dot(b, base[1]) + dot(h, base[3]) - kappa / tau

        def direction(shrink: float, target: np.ndarray, product: float, accuracy: float) -> _Direction:
            """H dz + ds = ``target`` and kappa dtau + tau dkappa = ``product``; the residuals fall by ``shrink``."""
            own = newton.solve(-shrink * self.dual, -shrink * self.equations, target + shrink * pushed, accuracy)
            dtau = -(shrink * gap + product / tau + dot(data.c, own[0]) + dot(b, own[1]) + dot(h, own[3])) / pivot
            dx, dw, image, ds = (mine + dtau * theirs for mine, theirs in zip(own, base, strict=True))
            dz = dtau * h - shrink * residual - image
            return _Direction(dx + dtau / tau * x, dw, dz, ds, dtau, (product - kappa * dtau) / tau)

        def longest(d: _Direction, limit: float, tolerance: float) -> float:
            """The step to the boundary."""
            limit = min([limit, *(-value / change for value, change in ((tau, d.tau), (kappa, d.kappa)) if change < 0)])
            limit = step_from_identity(space, space.act(primal.m, d.z.copy()), tolerance, limit)
            return step_from_identity(
                space.mirror, space.mirror.act(dual.l, space.as_matrix(d.s.copy())), tolerance, limit
            )

        affine = direction(1.0, -s, -tau * kappa, np.inf)
        sigma = (1 - longest(affine, 1.0, 0.02)) ** 2
        product = space.jordan(space.scale_diagonal(affine.z.copy(), 0.5), affine.s / space.metric)
        corrector = space.metric * divide(space, z, product, 0.2)
        target = sigma * mu * shadow - s - corrector
        d = direction(1 - sigma, target, sigma * mu - tau * kappa - affine.tau * affine.kappa, accuracy)
        if not all(np.isfinite(part).all() for part in d):
            raise Stall("the direction is not finite")
        length = longest(d, 1.02, 0.01)
        length = min(1.0, length * (0.85 + 0.14 * min(length, 1.0)))

        self._frame = self._rescale(Frame(self._frame.l, z + length * d.z, s + length * d.s))
        self.tau, self.kappa = tau + length * d.tau, kappa + length * d.kappa
        self._measure(x + length * d.x, self.point.w + length * d.w)
        return length

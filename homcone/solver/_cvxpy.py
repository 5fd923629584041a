"""homcone as a solver for CVXPY."""

from __future__ import annotations

from functools import cache
from typing import Any, ClassVar

import cvxpy.settings as names
import numpy as np
from cvxpy.constraints import PSD, SOC
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy import sparse

from homcone import catalog
from homcone.algebra._cone import Cone
from homcone.solver._lmi import Extension
from homcone.solver._problems import InequalityProblem
from homcone.solver._solve import solve

__all__ = ["CvxpySolver"]

_STATUSES = {
    "optimal": names.OPTIMAL,
    "infeasible": names.INFEASIBLE,
    "dual infeasible": names.UNBOUNDED,
    "limit": names.USER_LIMIT,
}


class CvxpySolver(ConicSolver):
    """A solver for linear, second-order and semidefinite constraints. It takes the options of ``homcone.solve``.

    Examples
    --------
    >>> import cvxpy as cp, homcone.solver
    >>> x = cp.Variable(2)
    >>> problem = cp.Problem(cp.Minimize(cp.norm(x - [3, 4])), [x <= 0])
    >>> round(float(problem.solve(solver=homcone.solver.CvxpySolver())), 5)
    5.0
    """

    SUPPORTED_CONSTRAINTS: ClassVar[list[Any]] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]

    def name(self) -> str:
        """The name by which CVXPY knows it."""
        return "HOMCONE"

    def import_solver(self) -> None:
        """There is nothing to import."""

    def cite(self, data: Any) -> str:
        """The source of the method."""
        return "L. Tunçel and L. Vandenberghe, Linear Optimization over Homogeneous Matrix Cones (2022)"

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        """CVXPY's form of a solution, with the :class:`Result` as the extra statistics."""
        answer, result = super().invert(solution, inverse_data), solution["result"]
        answer.attr = {names.SOLVE_TIME: result.seconds, names.NUM_ITERS: result.iterations, names.EXTRA_STATS: result}
        return answer

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        """Solve A x + s = b, where s lies in the zero cone, an orthant, Lorentz cones and PSD cones, in this order."""
        dims, c = data[self.DIMS], data[names.C]
        # An infinite bound becomes 0 <= 1.
        b, A = np.array(data[names.B]), data[names.A]
        void = dims.zero + np.flatnonzero(b[dims.zero : dims.zero + dims.nonneg] == np.inf)
        b[void] = 1
        whole = sparse.hstack([b[:, None], sparse.diags_array(1.0 - np.isin(np.arange(len(b)), void)) @ A], "csr")
        start = dims.zero + dims.nonneg + sum(dims.soc)
        # One constant row stands in for a missing cone.
        parts = [sparse.csr_array(([1.0], ([0], [0])), (1, len(c) + 1)), whole[dims.zero : start]]
        cones, extensions = [catalog.orthant(1 + dims.nonneg), *map(cache(catalog.lorentz), dims.soc)], []
        for order in dims.psd:
            block = whole[start : start + order**2].tocoo()
            rows, columns = np.sort(np.divmod(block.row, order), axis=0)[::-1]
            extensions.append(extension := Extension(order, rows, columns, len(c), solver_opts.get("memory_limit")))
            # The constraint is on the symmetric part.
            values = block.data / (1 + (rows != columns))
            parts.append(sparse.csr_array((values, (extension.places, block.col)), (extension.cone.dim, len(c) + 1)))
            cones.append(extension.cone)
            start += order**2
        G, A = sparse.vstack(parts, "csc"), whole[: dims.zero].tocsc()
        problem = InequalityProblem(
            c, G[:, 1:], G[:, [0]].toarray(), Cone.product(*cones), A[:, 1:], A[:, [0]].toarray()
        )
        result = solve(problem, verbose=verbose, **{k: v for k, v in solver_opts.items() if k != "use_quad_obj"})
        error = max(result.primal_residual, result.dual_residual, result.gap)
        status = _STATUSES.get(result.status, names.OPTIMAL_INACCURATE if error <= 1e-4 else names.SOLVER_ERROR)
        solution = {"status": status, "result": result}
        if status in names.SOLUTION_PRESENT:
            _, vectors, *blocks = np.split(result.y, np.cumsum([part.shape[0] for part in parts])[:-1])
            matrices = [extension.completion(y).ravel() for extension, y in zip(extensions, blocks, strict=True)]
            solution |= {
                "value": result.objective,
                "primal": result.x,
                "eq_dual": result.w,
                "ineq_dual": np.concatenate([vectors, *matrices]),
            }
        return solution

"""The solver beside Clarabel, SDPA and QICS, at one tolerance and on one thread.

Each run has a process of its own, and starts from data in the solver's own form. Arguments choose problems by
name. The SDPLIB problems are read from the folder that HOMCONE_SDPLIB names, and are left out without it.
"""

import multiprocessing
import os
import subprocess
import sys
import warnings
from pathlib import Path

# SDPA's own OpenBLAS does not know new processors, and would fall back to a slow kernel.
if "OPENBLAS_CORETYPE" not in os.environ:
    probe = "import scipy.linalg, threadpoolctl as t; print(t.threadpool_info()[-1]['architecture'])"
    os.environ["OPENBLAS_CORETYPE"] = subprocess.check_output([sys.executable, "-c", probe], text=True).strip()
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import numpy as np
from scipy import sparse
from timing import best, machine, seconds, table

import homcone as hc

TOLERANCE, LIMIT = 1e-7, 60
SPARSE = ("mcp250-1", "mcp500-1", "maxG11", "maxG32", "qpG11")
OTHERS = ("control2", "theta1", "truss5", "arch0")


def from_parts(c, order, parts):
    entries = [
        np.concatenate(column) for column in zip(*(map(np.ravel, np.broadcast_arrays(*p)) for p in parts), strict=True)
    ]
    return hc.SdpaProblem(c, [order], entries)


def spectral_norm(rows=20, columns=500, count=30):
    """The least norm of A_0 + x_1 A_1 + ... with dense random A_k."""
    A, (k, i, j) = (
        np.random.default_rng(0).normal(size=(count + 1, rows, columns)),
        np.ogrid[: count + 1, :rows, :columns],
    )
    diagonal = np.arange(rows + columns)
    return from_parts(
        np.eye(count + 1)[-1], len(diagonal), [(k, columns + i, j, A), (count + 1, diagonal, diagonal, 1.0)]
    )


def robust_least_squares(groups=10, rows=60, count=30, noise=3):
    """The worst residual, bounded by the S-procedure, under one shared perturbation and one for each group of rows."""
    rng, leaves = np.random.default_rng(0), np.arange(groups * rows)
    k, last, t = np.arange(count + 1)[:, None, None], len(leaves) + noise * (groups + 1), count + groups + 2
    parts = [
        (0, leaves, leaves, -1.0),
        (k[:, 0], last, leaves, rng.normal(size=(count + 1, len(leaves)))),
        (t, last, last, 1.0),
    ]
    for group, own in enumerate([*leaves.reshape(groups, rows), leaves]):
        block = len(leaves) + noise * group + np.arange(noise)
        parts.append((k, block[:, None], own, 0.1 * rng.normal(size=(count + 1, noise, len(own)))))
        parts += [(count + 1 + group, block, block, 1.0), (count + 1 + group, last, last, -1.0)]
    return from_parts(np.eye(t)[-1], last + 1, parts)


def vectorized(problem, triangle):
    """F_0, F_1, ... as columns, diagonal blocks first; the number of diagonal rows; and the other blocks' orders."""
    matrix, rows, columns, values = problem.entries
    sizes = np.array(problem.block_sizes)
    ends = np.cumsum(abs(sizes))
    block = np.searchsorted(ends, rows, "right")
    i, j = (index - (ends - abs(sizes))[block] for index in (rows, columns))
    lengths = np.where(sizes < 0, -sizes, sizes * (sizes + 1) // 2 if triangle else sizes**2)
    order, starts = np.argsort(sizes > 0, kind="stable"), np.zeros_like(sizes)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]

    def part(places, data):
        places = starts[block] + np.where(sizes[block] < 0, i, places)
        return sparse.csc_matrix((data, (places, matrix)), (lengths.sum(), len(problem.c) + 1))

    if triangle:
        F = part(i * (i + 1) // 2 + j, values * np.where(i == j, 1, 2**0.5))
    else:
        F = part(i * sizes[block] + j, values) + part(j * sizes[block] + i, values * (i != j))
    return F, int(-sizes[sizes < 0].sum()), sizes[sizes > 0].tolist()


def with_homcone(problem):
    def run():
        result = hc.solve(problem, tolerance=TOLERANCE)
        return result.objective if result.status == "optimal" else np.nan

    return run


def with_clarabel(problem):
    import clarabel

    F, linear, orders = vectorized(problem, triangle=True)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.chordal_decomposition_enable = False, 1, True
    settings.tol_feas = settings.tol_gap_rel = settings.tol_gap_abs = TOLERANCE
    settings.chordal_decomposition_complete_dual = False
    cones = [clarabel.NonnegativeConeT(linear), *map(clarabel.PSDTriangleConeT, orders)]
    data = sparse.csc_matrix((len(problem.c),) * 2), np.array(problem.c), -F[:, 1:], -F[:, 0].toarray().ravel()
    return lambda: clarabel.DefaultSolver(*data, cones, settings).solve().obj_val


def with_sdpa(problem):
    import sdpap

    warnings.simplefilter("ignore")

    F, linear, orders = vectorized(problem, triangle=False)
    cones = sdpap.SymCone(l=linear, s=tuple(orders)), sdpap.SymCone(f=len(problem.c))
    data = F[:, 1:].T.tocsc(), sparse.csc_matrix(problem.c[:, None]), -F[:, 0]
    options = {"print": "no", "numThreads": 1, "epsilonStar": TOLERANCE, "epsilonDash": TOLERANCE}

    def run():
        # Its Python layer goes on to check the answer, which is not the solver's time.
        _, _, found, times, _ = sdpap.solve(*data, *cones, dict(options))
        return -found["dualObj"], times["sdpa"]

    return run


def with_qics(problem):
    import qics

    F, linear, orders = vectorized(problem, triangle=False)
    c, A, b = -F[:, 0].toarray(), F[:, 1:].T.tocsr(), np.array(problem.c)[:, None]

    def run():
        cones = [qics.cones.NonNegOrthant(linear)] * bool(linear) + [qics.cones.PosSemidefinite(n) for n in orders]
        solver = qics.Solver(qics.Model(c=c, A=A, b=b, cones=cones), tol_gap=TOLERANCE, tol_feas=TOLERANCE, verbose=0)
        return -solver.solve()["d_obj"]

    return run


SOLVERS = {"homcone": with_homcone, "Clarabel": with_clarabel, "SDPA": with_sdpa, "QICS": with_qics}


def work(solver, problem, pipe):
    """Report each of up to five runs. Later ones are made only where the first may have been compiling."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    run, values, spent = SOLVERS[solver](problem), [], 0
    while len(values) < 5 and spent < (LIMIT / 5 if len(values) == 1 else 3):
        time = best(lambda: values.append(run()), 1)
        pipe.send(values[-1] if isinstance(values[-1], tuple) else (values[-1], time))
        spent += time


def measure(solver, problem):
    """The objective and the least time; the time is infinite if no run ended within the limit."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=work, args=(solver, problem, theirs))
    process.start()
    process.join(LIMIT)
    ended = not process.is_alive()
    process.kill()
    runs = []
    while ours.poll():
        runs.append(ours.recv())
    return min(runs, key=lambda run: run[1], default=(np.nan, np.nan if ended else np.inf))


def rows(problems):
    ratios = {}
    for name, problem in problems.items():
        runs = [measure(solver, problem) for solver in SOLVERS]
        (optimum, time), cells, counted = runs[0], [], []
        for value, spent in runs:
            wrong = np.isfinite(spent) and not abs(value - optimum) <= 1e-5 * max(1, abs(optimum))
            words = "failed" if np.isnan(spent) else f"over {LIMIT} s" if spent == np.inf else seconds(spent)
            cells.append(f"{words} (gave {value:.6g})" if wrong else words)
            counted.append(LIMIT if wrong or not np.isfinite(spent) else spent)
        ratios[name] = min(counted[1:]) / time
        yield name, f"{optimum:.7g}", *cells, f"{ratios[name]:.2f}×"
    if set(SPARSE) <= set(ratios):
        yield (
            "geometric mean of the first five",
            *[""] * 5,
            f"{np.exp(np.mean(np.log([ratios[name] for name in SPARSE]))):.2f}×",
        )


def all_problems():
    folder = os.environ.get("HOMCONE_SDPLIB")
    problems = {name: hc.read(Path(folder, f"{name}.dat-s")) for name in (SPARSE + OTHERS if folder else ())}
    return problems | {"robust": robust_least_squares(), "norm": spectral_norm()}


if __name__ == "__main__":
    machine()
    chosen = {name: problem for name, problem in all_problems().items() if name in (sys.argv[1:] or [name])}
    title = f"Tolerance {TOLERANCE:g}, one thread, OpenBLAS kernel {os.environ['OPENBLAS_CORETYPE']}"
    table(title, ["Problem", "Optimum", *SOLVERS, "Fastest peer / homcone"], rows(chosen))

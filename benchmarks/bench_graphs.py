"""Recognition beside CHOMPACK and NetworkX, its growth, and extensions of the SDPLIB patterns."""

import os
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import chompack
import networkx
import numpy as np
from families import FAMILIES, full_matrix, to_cvxopt
from scipy import sparse
from timing import best, machine, seconds, table

import homcone as hc
from homcone import graphs


def recognize(matrix):
    """On a new matrix object, so that SciPy has to check its format each time."""
    return graphs.elimination_forest(sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), matrix.shape))


def beside_chompack():
    for name, make in FAMILIES.items():
        matrix = full_matrix(make())
        lower, theirs = sparse.tril(matrix, format="csr"), to_cvxopt(matrix)
        peer = best(lambda theirs=theirs: chompack.symbolic(theirs), 3)
        ours = [best(lambda m=m: recognize(m), 20) for m in (lower, matrix)]
        yield (
            name,
            f"{lower.nnz:,}",
            seconds(peer),
            *(f"{seconds(time)} ({peer / time:.0f}×)" for time in ours),
        )


def beside_networkx():
    forest = graphs.random_forest(2000)
    graph, matrix = forest.to_networkx(), full_matrix(forest)
    peer = best(lambda: networkx.is_chordal(graph), 2)
    ours = best(lambda: graphs.elimination_forest(graph)), best(lambda: recognize(matrix))
    return [(seconds(peer), *(f"{seconds(time)} ({peer / time:.0f}×)" for time in ours))]


def growth():
    for n in (10**4, 10**5, 10**6):
        tree = graphs.random_forest(1000, chain=0.45)
        shuffle = np.random.default_rng(0).permutation(n)
        ordered = full_matrix(graphs.disjoint_union(*[tree] * (n // 1000)))
        shuffled = ordered[shuffle][:, shuffle].sorted_indices()
        tracemalloc.start()
        recognize(shuffled)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        times = (seconds(best(lambda m=m: recognize(m))) for m in (ordered, shuffled))
        yield f"{n:,}", f"{(ordered.nnz - n) // 2:,}", *times, f"{peak / 1e6:.0f} MB"


def extensions(folder):
    ratios = []
    for name, given in re.findall(r"^\| (\S+) \|[^|]*\| (\d+) \|", (folder / "README.md").read_text(), re.M):
        pattern = hc.read(folder / f"{name}.dat-s").pattern
        nnz = graphs.homogeneous_extension(pattern).nnz
        ratios.append(nnz / int(given))
        time = best(lambda pattern=pattern: graphs.homogeneous_extension(pattern), 1)
        yield name, f"{int(given):,}", f"{nnz:,}", f"{ratios[-1]:.3f}", seconds(time)
    yield "geometric mean", "", "", f"{np.exp(np.mean(np.log(ratios))):.3f}", ""


if __name__ == "__main__":
    machine()
    recognize(full_matrix(FAMILIES["dense"]()))
    header = ["Family", "Entries", "CHOMPACK `symbolic`", "From one triangle", "From both"]
    table("From a SciPy matrix to the forest", header, beside_chompack())
    table(
        "A random forest on 2,000 vertices",
        ["`is_chordal`", "From NetworkX", "From SciPy"],
        beside_networkx(),
    )
    table("Growth", ["Vertices", "Edges", "In order", "Shuffled", "Peak memory"], growth())
    small = "import homcone.graphs as g; g.homogeneous_extension([(k, (k + 1) % 30) for k in range(30)])"
    time = best(lambda: subprocess.run([sys.executable, "-c", small], check=True), 3)
    table("Latency", ["Job", "Time"], [("start Python and extend a cycle of 30 vertices", seconds(time))])
    if "HOMCONE_SDPLIB" in os.environ:
        header = ["Problem", "Better of METIS and AMD", "homcone", "Ratio", "Time"]
        table("Entries of extensions", header, extensions(Path(os.environ["HOMCONE_SDPLIB"])))
    else:
        print("\nSet HOMCONE_SDPLIB to a folder of SDPLIB problems to measure extensions.")

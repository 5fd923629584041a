"""What the benchmarks share: a clock and a Markdown table."""

import gc
import os
import platform
import time


def best(function, repeats=5, setup=None, budget=10.0):
    """The least time of up to ``repeats`` calls, in seconds. It stops early once ``budget`` is spent."""
    times = []
    gc.collect()
    while len(times) < repeats and sum(times) < budget:
        if setup:
            setup()
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def race(ours, theirs, rounds=3):
    """The least times of two functions, run by turns so that both meet the same load on the machine."""
    times = [(best(ours, 5, budget=1), best(theirs, 5, budget=1)) for _ in range(rounds)]
    return min(time for time, _ in times), min(peer for _, peer in times)


def seconds(value):
    for unit, name in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if value >= unit or name == "µs":
            return f"{float(f'{value / unit:.3g}'):g} {name}"


def table(title, header, rows):
    print(f"\n{title}\n")
    print("| " + " | ".join(header) + " |")
    print("|" + " --- |" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def machine():
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")

"""Prints round and message throughput beside SimPy's."""

from functools import partial

from bench import on_icosian, on_simpy
from bench.timing import in_turn
from bench.workloads import NAMES, workload
from icosian.cli.console import show_table

rows = []
for name in NAMES:
    load = workload(name)
    counts = on_icosian.emulate(load)
    sides = {"icosian": partial(on_icosian.run, load), "simpy": partial(on_simpy.run, load)}
    timings = in_turn(sides, load.n, turns=5)
    for side in sides:
        rates = [int(count / timings.median(side)) for count in (counts.rounds, counts.messages)]
        rows.append([name, side, *rates, f"{timings.ratio('simpy', side):.2f}"])
show_table(["workload", "engine", "rounds/s", "messages/s", "speed over SimPy"], rows, left=2)

"""archipelago.ron on SimPy: one process per animal, with its three clocks merged.

Usage: on_simpy.py INDIVIDUALS ISLANDS UNTIL. Prints the outcome as JSON.
"""

import gc
import json
import sys
import time
from collections.abc import Generator
from random import expovariate, random, seed

import simpy

BREED, DIE, DISPERSE = 1.0, 0.5, 0.2
ANY = BREED + DIE + DISPERSE


def simulate(individuals: int, islands: int, until: float) -> dict[str, object]:
    seed(1)
    gc.disable()  # Collections would walk every suspended generator, again and again.
    env = simpy.Environment()
    timeout, process = env.timeout, env.process
    counts = [individuals // islands] * islands
    crowding = BREED * islands / (2 * individuals)
    events = 0

    def animal(island: int) -> Generator[simpy.Event, None, None]:
        nonlocal events
        while True:
            yield timeout(expovariate(ANY))
            events += 1
            choice = random() * ANY
            if choice < BREED:
                if choice >= counts[island] * crowding:
                    counts[island] += 1
                    process(animal(island))
            elif choice < BREED + DIE:
                counts[island] -= 1
                return
            else:
                counts[island] -= 1
                island = int(random() * islands)
                counts[island] += 1

    for island, count in enumerate(counts):
        for _ in range(count):
            process(animal(island))
    # Its runs are cut short, so the time to start the processes would weigh on it unfairly.
    env.run(until=sys.float_info.min)
    start = time.perf_counter()
    env.run(until=until)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "events": events, "answers": [sum(counts)]}


if __name__ == "__main__":
    print(json.dumps(simulate(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))))

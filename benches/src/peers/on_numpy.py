"""Writes a table of counts, and times NumPy's SVD of it. Usage: on_numpy.py FILE ROWS COLUMNS"""

import json
import sys
import timeit

import numpy as np


def main() -> None:
    path, rows, columns = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    counts = np.random.default_rng(1).poisson(np.linspace(1, 20, columns), (rows, columns))
    header = ",".join(f"species{column}" for column in range(columns))
    np.savetxt(path, counts, fmt="%d", delimiter=",", header=header, comments="")

    centred = counts - counts.mean(axis=0)
    times = timeit.repeat(lambda: np.linalg.svd(centred, full_matrices=False), number=1, repeat=5)
    largest = np.linalg.svd(centred, compute_uv=False)[0]
    print(json.dumps({"seconds": min(times), "events": 0, "answers": [largest**2 / (rows - 1)]}))


if __name__ == "__main__":
    main()

"""The textbook route: one Lyapunov solution and one eigvalsh per candidate. Prints its wall and CPU seconds.

Usage: gramian_peer.py A.csv IN_PLACE.csv CANDIDATES.csv, the last two being rows of C.
"""
import sys
import time

import numpy
import scipy.linalg

a, in_place, candidates = (numpy.loadtxt(path, delimiter=",", ndmin=2) for path in sys.argv[1:])
start, used = time.perf_counter(), time.process_time()
for row in candidates:
    c = numpy.vstack([in_place, row])
    scipy.linalg.eigvalsh(scipy.linalg.solve_continuous_lyapunov(a.T, -c.T @ c))
print(time.perf_counter() - start, time.process_time() - used)

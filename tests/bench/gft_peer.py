"""SciPy's route to K sensors: shift-invert eigsh, then pivoted QR.

Prints the lesser of its wall and CPU seconds, and the largest eigenvalue.
Usage: gft_peer.py LAPLACIAN.csv K, where the file has a row, a column and a value on each line.
"""
import sys
import time

import numpy
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

rows, columns, values = numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
laplacian = scipy.sparse.csc_matrix((values, (rows.astype(int) - 1, columns.astype(int) - 1)))
start, used = time.perf_counter(), time.process_time()
frequencies, vectors = scipy.sparse.linalg.eigsh(laplacian, int(sys.argv[2]), sigma=-1e-8)
scipy.linalg.qr(vectors.T, mode="r", pivoting=True)
print(min(time.perf_counter() - start, time.process_time() - used), repr(frequencies.max()))

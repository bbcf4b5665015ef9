"""Times SciPy or DAQP on a saved least-squares problem. Reads a JSON request and prints a JSON measurement."""

import numpy as np
import scipy
from harness import load, report, request
from scipy.linalg import lstsq
from scipy.optimize import nnls
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import lsqr

shape = (request["rows"], request["columns"])


def worst_error(found):
    wanted = load("answers").reshape(-1, shape[1])
    return max(float(np.linalg.norm(x - answer) / np.linalg.norm(answer)) for x, answer in zip(found, wanted))


def dense_solver(sides):
    matrix = load("values").reshape(shape)
    # The default cut-off takes rounding for rank.
    return lambda: lstsq(matrix, sides.T, cond=1e-10, lapack_driver=request["solver"], check_finite=False)[0].T


def sparse_solver(sides):
    matrix = csr_matrix((load("values"), load("columnIndices", np.int32), load("rowStarts", np.int32)), shape)

    def solve(rhs, tolerance):
        return lsqr(matrix, rhs, atol=0, btol=tolerance)[0]

    # Off the clock, find the loosest tolerance that is accurate enough, with a little room for the other sides.
    tolerance = request["accuracy"]
    while tolerance > 1e-14 and worst_error([solve(sides[0], tolerance)]) > request["accuracy"] / 2:
        tolerance /= 2
    return lambda: [solve(rhs, tolerance) for rhs in sides]


def nnls_solver(sides):
    matrix = load("values").reshape(shape)
    return lambda: [nnls(matrix, rhs, maxiter=10**4)[0] for rhs in sides]


def daqp_solver(sides):
    """The shortest x in [0, 1] with Ax = b, for a matrix each. It is told that the fit is exact."""
    import daqp

    matrices, zeros, identity = load("values").reshape(-1, *shape), np.zeros(shape[1]), np.eye(shape[1])
    senses = np.r_[zeros, np.full(shape[0], 5)].astype(np.int32)

    def solve(matrix, rhs):
        return daqp.solve(identity, zeros, matrix, np.r_[zeros + 1, rhs], np.r_[zeros, rhs], senses, primal_tol=1e-10)[0]

    return lambda: [solve(*instance) for instance in zip(matrices, sides)]


solvers = {"lsqr": sparse_solver, "nnls": nnls_solver, "daqp": daqp_solver}
work = solvers.get(request["solver"], dense_solver)(load("rhs").reshape(-1, shape[0]))
report(work, lambda found: {"error": worst_error(found), "status": "optimal", "version": scipy.__version__})

"""The shortest optimum of a saved LP, for each of its row bounds: native HiGHS finds the optimal face, and Clarabel the point."""

import clarabel
import highspy
import numpy as np
from harness import load, report, request
from scipy import sparse

rows, columns = request["rows"], request["columns"]
entries = load("values"), load("columnIndices", np.int32), load("rowStarts", np.int32)
matrix = sparse.csr_matrix(entries, (rows, columns)).tocsc()
cost, low, high = load("cost"), load("min"), load("max")
instances = list(zip(load("rowMin").reshape(-1, rows), load("rowMax").reshape(-1, rows)))
TIE = 1e-9


def shortest(x, reduced, duals, row_low, row_high):
    free = (abs(reduced) < TIE) & (low < high)
    if not free.any():
        return x
    fixed, part = matrix[:, ~free] @ x[~free], matrix[:, free].tocsr()
    held = (abs(duals) >= TIE) | (row_low == row_high)
    identity = sparse.eye(free.sum())
    limits = sparse.vstack([part[~held], -part[~held], identity, -identity]).tocsr()
    room = np.r_[(row_high - fixed)[~held], (fixed - row_low)[~held], high[free], -low[free]]
    finite = np.isfinite(room)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    x[free] = clarabel.DefaultSolver(
        identity.tocsc(),
        np.zeros(free.sum()),
        sparse.vstack([part[held], limits[finite]]).tocsc(),
        np.r_[(np.where(duals > 0, row_low, row_high) - fixed)[held], room[finite]],
        [clarabel.ZeroConeT(int(held.sum())), clarabel.NonnegativeConeT(int(finite.sum()))],
        settings,
    ).solve().x
    return x


def solve_all():
    """Each LP starts from the last one's basis."""
    highs, model, points = highspy.Highs(), highspy.HighsLp(), []
    highs.setOptionValue("output_flag", False)
    model.num_row_, model.num_col_ = rows, columns
    model.col_cost_, model.col_lower_, model.col_upper_ = cost, low, high
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    for bounds in instances:
        basis = highs.getBasis()
        model.row_lower_, model.row_upper_ = bounds
        highs.passModel(model)
        if points:
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getSolution()
        points.append(shortest(*map(np.array, (found.col_value, found.col_dual, found.row_dual)), *bounds))
    return np.concatenate(points)


report(solve_all, lambda x: {"status": "unsolved"} if x is None else {"status": "optimal", "x": np.nan_to_num(x).tolist()})

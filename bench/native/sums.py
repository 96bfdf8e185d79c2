"""What a SciPy user would run for each sum of terms. Each returns the objective that it reaches."""

import numpy as np
from numpy.linalg import norm
from scipy import optimize, sparse, special
from tasks import descend


def least_absolute(A, b):
    """HiGHS on the dual linear program, which is the smaller one."""
    return -optimize.linprog(-b, A_eq=A.T, b_eq=np.zeros(A.shape[1]), bounds=(-1, 1), method="highs-ipm").fun


def logistic_lasso(A, weight):
    """L-BFGS-B on the positive and the negative parts, with the columns scaled."""
    lengths, n = norm(A, axis=0), A.shape[1]
    scaled, costs = A / lengths, np.tile(weight / lengths, 2)

    def loss(parts):
        margins = scaled @ (parts[:n] - parts[n:])
        slope = -scaled.T @ special.expit(-margins)
        return np.logaddexp(0, -margins).sum() + costs @ parts, np.r_[slope, -slope] + costs

    limits = {"maxiter": 20000, "maxfun": 40000, "ftol": 1e-13, "gtol": 1e-9}
    return optimize.minimize(loss, np.zeros(2 * n), jac=True, bounds=[(0, None)] * (2 * n), options=limits).fun


def robust_components(M, weight):
    """ADMM between the low-rank and the sparse part, with the penalty of Candès, Li, Ma and Wright."""
    penalty, errors, multiplier = M.size / (4 * abs(M).sum()), np.zeros_like(M), np.zeros_like(M)
    for _ in range(2000):
        left, values, right = np.linalg.svd(M - errors + multiplier, full_matrices=False)
        values = np.maximum(values - 1 / penalty, 0)
        rest = M - (left * values) @ right
        before, kept = errors, np.clip(rest + multiplier, -weight / penalty, weight / penalty)
        errors, multiplier = rest + multiplier - kept, kept
        if max(norm(rest - errors), norm(errors - before)) < 1e-8 * norm(M):
            break
    return values.sum() + weight * abs(rest).sum()


def max_cut(first, second, start):
    """L-BFGS on rows that are normalised."""
    edges = sparse.csr_matrix((np.ones(len(first)), (first.astype(int), second.astype(int))), (len(start),) * 2)
    graph = edges + edges.T

    def agreement(rows):
        lengths = norm(rows, axis=1)[:, None]
        units = rows / lengths
        pull = graph @ units
        along = (pull * units).sum(1)[:, None]
        return along.sum() / 2, (pull - along * units) / lengths

    return descend(agreement, start)

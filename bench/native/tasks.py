"""What a specialist would run for each task, in NumPy and SciPy. Each returns the objective that it reaches."""

import numpy as np
from numpy.linalg import norm
from scipy import optimize, signal, sparse
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import LinearOperator, splu, svds
from solves import conjugate_gradient


def descend(value_and_gradient, start, scale=1):
    def flat(parameters):
        value, gradient = value_and_gradient(parameters.reshape(start.shape))
        return value / scale, gradient.ravel() / scale

    limits = {"maxiter": 3000, "ftol": 1e-11, "gtol": 1e-9}
    return scale * optimize.minimize(flat, start.ravel(), jac=True, method="L-BFGS-B", options=limits).fun


def principal_loadings(z, count):
    values, vectors = np.linalg.eigh(z)
    return vectors[:, -count:] * np.sqrt(values[-count:])


def weighted_correlation(z, weights):
    """Proximal point steps. In each step's dual, a weight is a soft row, and Newton-CG solves it."""
    n, squares = len(z), weights**2
    soft = (1 - np.eye(n)) / squares
    sigma, centre, y = np.median(squares), z, np.zeros_like(z)

    def evaluate(y):
        values, vectors = np.linalg.eigh(centre + y / sigma)
        kept = np.maximum(values, 0)
        x = (vectors * kept) @ vectors.T
        return sigma * kept @ kept / 2 + (y * (soft * y / 2 - z)).sum(), x - z + soft * y, values, vectors, x

    def newton_step(gradient, values, vectors):
        kept, apart = np.maximum(values, 0), values[:, None] - values
        slopes = np.divide(kept[:, None] - kept, apart, out=np.tile(1.0 * (values > 0), (n, 1)), where=apart != 0)
        shift = soft + 1e-2 * min(1e-2, norm(gradient)) / sigma
        diagonal = (vectors**2 @ slopes @ vectors.T**2 + 1e-8) / sigma + shift

        def times(h):
            return vectors @ (slopes * (vectors.T @ h @ vectors)) @ vectors.T / sigma + shift * h

        step = conjugate_gradient(times, 1 / diagonal, -gradient, min(0.05, norm(gradient) ** 0.3))
        return (step + step.T) / 2

    for _ in range(40):
        value, gradient, values, vectors, x = evaluate(y)
        for _ in range(50):
            if norm(weights * gradient) <= 0.3 * np.sqrt(sigma) * norm(x - centre) + 1e-10 * n:
                break
            step = newton_step(gradient, values, vectors)
            for _ in range(40):
                reached = evaluate(y + step)
                if reached[0] <= value + 1e-4 * np.vdot(gradient, step) + 1e-13 * sigma * norm(x) ** 2:
                    break
                step = step / 2
            y = y + step
            value, gradient, values, vectors, x = reached
        deviations = np.sqrt(np.diag(x))
        objective = norm(weights * (x / deviations / deviations[:, None] - z)) ** 2 / 2
        bound = (y * (z - soft * y / 2)).sum() - n * max(0, np.linalg.eigvalsh(y)[-1])
        if objective - bound <= 1e-6 * objective:
            break
        centre, sigma = x, sigma / 5
    return objective


def rank_correlation(z, rank):
    """L-BFGS on loadings whose rows are normalised."""
    constant = norm(z) ** 2 / 2

    def misfit(rows):
        lengths = norm(rows, axis=1)[:, None]
        loadings = rows / lengths
        image, gram = z @ loadings, loadings.T @ loadings
        pull = 2 * (loadings @ gram - image)
        value = norm(gram) ** 2 / 2 - np.vdot(loadings, image) + constant
        return value, (pull - loadings * (pull * loadings).sum(1)[:, None]) / lengths

    return descend(misfit, principal_loadings(z, rank))


def factor_correlation(z, factors):
    """Spectral projected gradient, as Borsdorf, Higham and Raydan recommend."""
    others = z - np.diag(np.diag(z))
    constant = norm(others) ** 2 / 2

    def project(rows):
        return rows / np.maximum(1, norm(rows, axis=1))[:, None]

    def misfit(rows):
        image, gram, own = others @ rows, rows.T @ rows, (rows * rows).sum(1)
        value = (norm(gram) ** 2 - own @ own) / 2 - np.vdot(rows, image) + constant
        return value, 2 * (rows @ gram - own[:, None] * rows - image)

    rows = project(principal_loadings(z, factors))
    value, gradient = misfit(rows)
    recent, length = [value], 1 / len(z)
    for _ in range(5000):
        if norm(project(rows - gradient) - rows) < 1e-4:
            break
        step = project(rows - length * gradient) - rows
        for _ in range(40):
            value, slope = misfit(rows + step)
            if value <= max(recent[-10:]) + 1e-4 * np.vdot(gradient, step):
                break
            step = step / 2
        length = np.vdot(step, step) / max(np.vdot(step, slope - gradient), 1e-300)
        rows, gradient = rows + step, slope
        recent.append(value)
    return value


def embedding(rows, rowIndices, colIndices, values, **_):
    """Classical scaling of the shortest paths from 100 landmarks, and then L-BFGS on the stress."""
    first, second, count = rowIndices.astype(int), colIndices.astype(int), len(values)
    signs, pairs = np.repeat([1.0, -1.0], count), np.tile(np.arange(count), 2)
    incidence = sparse.csr_matrix((signs, (pairs, np.r_[first, second])), shape=(count, rows))
    adjoint = incidence.T.tocsr()
    marks = np.linspace(0, rows - 1, 100).astype(int)
    graph = sparse.csr_matrix((values, (first, second)), shape=(rows, rows))
    squares = shortest_path(graph, directed=False, indices=marks) ** 2
    among = squares[:, marks] - squares[:, marks].mean(0)
    axes = principal_loadings((among.mean(1)[:, None] - among) / 2, 2)

    def stress(points):
        apart = incidence @ points
        lengths = np.sqrt((apart * apart).sum(1)) + 1e-300
        errors = lengths - values
        return errors @ errors, 2 * adjoint @ (apart * (errors / lengths)[:, None])

    return descend(stress, -squares.T @ axes / (2 * (axes * axes).sum(0)), values.mean() ** 2)


def series(y, rank, window):
    """ESPRIT, and then Levenberg-Marquardt on the poles with the amplitudes eliminated. The poles come in pairs."""
    n, half = len(y), rank // 2
    time = np.arange(n) / n
    roots = np.sqrt(np.convolve(np.ones(window), np.ones(n - window + 1)))

    def times(v):
        return signal.fftconvolve(y, v.ravel()[::-1], "valid")

    trajectory = LinearOperator((n // 2, n - n // 2 + 1), matvec=times, rmatvec=times, dtype=float)
    space = svds(trajectory, rank, tol=1e-8, random_state=0)[0]
    poles = np.linalg.eigvals(np.linalg.lstsq(space[:-1], space[1:])[0])
    rates = n * np.log(poles[poles.imag > 0])
    last = {}

    def fit(parameters):
        if last.get("at") != parameters.tobytes():
            waves = roots[:, None] * np.exp(np.outer(time, parameters[:half] + 1j * parameters[half:]))
            basis, triangle = np.linalg.qr(np.c_[waves.real, waves.imag])
            along = basis.T @ (roots * y)
            amplitudes = np.linalg.solve(triangle, along)
            changes = waves * (amplitudes[:half] - 1j * amplitudes[half:]) * time[:, None]
            columns = np.c_[changes.real, -changes.imag]
            last["at"], last["residual"] = parameters.tobytes(), basis @ along - roots * y
            last["jacobian"] = columns - basis @ (basis.T @ columns)
        return last

    start = np.r_[rates.real, rates.imag]
    return optimize.least_squares(lambda p: fit(p)["residual"], start, lambda p: fit(p)["jacobian"], method="lm").cost


def completion(M, rank):
    """Alternating least squares from the leading singular vectors."""
    places, shape = (M["rowIndices"].astype(int), M["colIndices"].astype(int)), (M["rows"], M["cols"])
    known = sparse.csr_matrix((M["values"], places), shape)
    seen = sparse.csr_matrix((np.ones_like(M["values"]), places), shape)

    def fit(known, seen, other):
        outers = (other[:, :, None] * other[:, None]).reshape(len(other), -1)
        return np.linalg.solve((seen @ outers).reshape(-1, rank, rank), (known @ other)[..., None])[..., 0]

    right, value = svds(known, rank, tol=1e-2, random_state=0)[2].T, np.inf
    for _ in range(200):
        left = fit(known, seen, right)
        right = fit(known.T, seen.T, left)
        before, value = value, norm((left[places[0]] * right[places[1]]).sum(1) - M["values"]) ** 2 / 2
        if before - value < 1e-7 * value:
            break
    return value


def portfolio(covariance, maxAssets):
    """Depth-first branch and bound. A node is a nonnegative least-squares problem, which SciPy solves in C."""
    n = len(covariance)
    stacked, right = np.r_[np.linalg.cholesky(covariance).T, np.ones((1, n))], np.r_[np.zeros(n), 1]
    best, nodes = np.inf, [([], list(range(n)))]
    while nodes:
        kept, free = nodes.pop()
        allowed = kept if len(kept) == maxAssets else kept + free
        weights = optimize.nnls(stacked[:, allowed], right)[0]
        weights /= weights.sum()
        variance = norm(stacked[:n, allowed] @ weights) ** 2
        if np.count_nonzero(weights) <= maxAssets:
            best = min(best, variance)
        elif variance < best:
            chosen = free[np.argmax(weights[len(kept) :])]
            rest = [asset for asset in free if asset != chosen]
            nodes += [(kept, rest), ([*kept, chosen], rest)]
    return best


def isotonic(z):
    """Mehrotra's method for the nearest x with A x ≥ 0. Like ours, it does not know that A takes differences."""
    A = sparse.diags([-1.0, 1.0], [0, 1], (len(z) - 1, len(z))).tocsc()
    gram, image = A @ A.T, A @ z
    slack, y = np.ones_like(image), np.ones_like(image)

    def direction(factor, target):
        move = factor.solve(target / y - (gram @ y + image - slack))
        change = (target - slack * move) / y
        return move, change, min(1, 0.99 / max(1e-300, (-move / y).max(), (-change / slack).max()))

    for _ in range(200):
        objective, gap = y @ gram @ y / 2, slack @ y
        if gap <= 1e-7 * objective:
            break
        factor = splu((gram + sparse.diags(slack / y)).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        move, change, length = direction(factor, -slack * y)
        centre = ((slack + length * change) @ (y + length * move) / gap) ** 3 * gap / len(y)
        move, change, length = direction(factor, centre - slack * y - length * move * change)
        slack, y = slack + length * change, y + length * move
    return objective

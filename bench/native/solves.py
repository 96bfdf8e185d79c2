"""The four solves and three kernels as an expert would write them in NumPy. Each returns the optimal value."""

import numpy as np
from numpy.linalg import norm

TOLERANCE = 1e-6
MEMORY = 20


def lbfgs_direction(gradient, pairs):
    direction = -gradient
    weights = []
    for moved, change in reversed(pairs):
        weights.append(moved @ direction / (moved @ change))
        direction = direction - weights[-1] * change
    if pairs:
        moved, change = pairs[-1]
        direction = direction * (moved @ change) / (change @ change)
    for (moved, change), weight in zip(pairs, reversed(weights), strict=True):
        direction = direction + (weight - change @ direction / (moved @ change)) * moved
    return direction


def maximise_dual(evaluate, b):
    """L-BFGS with a nonmonotone line search. `evaluate` gives minus the bound, and its gradient."""
    y = np.zeros_like(b)
    value, gradient = evaluate(y)
    recent, pairs = [value], []
    for _ in range(1000):
        if norm(gradient) < TOLERANCE * (1 + norm(b)):
            return -value
        step = lbfgs_direction(gradient, pairs)
        for _ in range(50):
            reached, slope = evaluate(y + step)
            if reached <= max(recent[-10:]) + 1e-4 * gradient @ step + 1e-14 * abs(value):
                break
            step = step / 2
        if step @ (slope - gradient) > 0:
            pairs = [*pairs[1 - MEMORY :], (step, slope - gradient)]
        y, value, gradient = y + step, reached, slope
        recent.append(value)
    raise ArithmeticError("L-BFGS did not converge")


def dominant_space(apply, start):
    """Subspace iteration, which a warm start makes short."""
    space = start
    for _ in range(1000):
        before, space = space, np.linalg.qr(apply(space))[0]
        if norm(space - before @ (before.T @ space)) < 1e-8:
            break
    return space


def conjugate_gradient(times, inverse_diagonal, right, tolerance):
    solution, residual = np.zeros_like(right), right
    direction = inverse_diagonal * residual
    energy = np.vdot(residual, direction)
    for _ in range(200):
        image = times(direction)
        length = energy / np.vdot(direction, image)
        solution, residual = solution + length * direction, residual - length * image
        if norm(residual) < tolerance * norm(right):
            break
        weighted = inverse_diagonal * residual
        before, energy = energy, np.vdot(residual, weighted)
        direction = weighted + energy / before * direction
    return solution


def low_rank(z, r, value):
    right, constant = z[:r].T, norm(z) ** 2 / 2

    def evaluate(y):
        nonlocal right

        def times(block):
            return z @ block + y[:, None] * block

        def gram(block):
            image = times(block)
            return (image.T @ z).T + y[:, None] * image

        right = dominant_space(gram, right)
        left = times(right)
        return norm(left) ** 2 / 2 - value @ y - constant, (left * right).sum(1) - value

    return maximise_dual(evaluate, value)


def helix(z, exact, **_):
    n = len(z)
    own, rows, cols = np.arange(n), exact["rows"].astype(int), exact["cols"].astype(int)
    b = np.r_[np.zeros(n), np.sqrt(2) * exact["values"]]
    shifted, constant = z.copy(), norm(z) ** 2 / 2
    space = z[:, [0, n // 3, n // 2]]
    space = space - space.mean(0)

    def gram(block):
        image = shifted @ block
        return image.mean(0) - image

    def evaluate(y):
        nonlocal space
        shifted[own, own] = y[:n]
        shifted[rows, cols] = shifted[cols, rows] = z[rows, cols] + y[n:] / np.sqrt(2)
        means = shifted @ np.full(n, 1 / n)
        offsets = means - means.mean() / 2
        space = dominant_space(gram, space)
        values, turn = np.linalg.eigh(space.T @ gram(space))
        space = space @ turn

        def entries(i, j):
            return offsets[i] + offsets[j] - (space[i] * values * space[j]).sum(1)

        squares = n * offsets @ offsets + offsets.sum() ** 2 + values @ values / 2
        return squares - b @ y - constant, np.r_[entries(own, own), np.sqrt(2) * entries(rows, cols)] - b

    return maximise_dual(evaluate, b)


def scad(A, b, z, **_):
    a = 3.7

    def evaluate(y):
        centre = z + y @ A
        size = abs(centre)
        size = np.where(size <= 2, np.maximum(size - 1, 0), np.where(size <= a, ((a - 1) * size - a) / (a - 2), size))
        middle = (2 * a * size - size * size - 1) / (2 * a - 2)
        penalty = np.where(size <= 1, size, np.where(size <= a, middle, (a + 1) / 2)).sum()
        x = np.sign(centre) * size
        gradient = A @ x - b
        return y @ gradient - penalty - norm(x - z) ** 2 / 2, gradient

    return maximise_dual(evaluate, b)


def newton_step(values, vectors, gradient):
    kept = values > 0
    positive, negative = vectors[:, kept], vectors[:, ~kept]
    slopes = values[kept, None] / (values[kept, None] - values[~kept])
    diagonal = (positive**2).sum(1) ** 2 + 2 * (positive**2 @ slopes * negative**2).sum(1)

    def times(h):
        moved = h[:, None] * positive
        change = positive @ (positive.T @ moved) + 2 * negative @ (slopes.T * (negative.T @ moved))
        return (positive * change).sum(1)

    return conjugate_gradient(times, 1 / diagonal, -gradient, 1e-2)


def keep_diagonal(z):
    """The nearest semidefinite matrix with z's diagonal, by Qi and Sun's Newton method."""
    b, y = np.diag(z), np.zeros(len(z))
    for _ in range(50):
        values, vectors = np.linalg.eigh(z + np.diag(y))
        kept = np.maximum(values, 0)
        gradient = vectors**2 @ kept - b
        if norm(gradient) < TOLERANCE * (1 + norm(b)):
            return norm(z) ** 2 / 2 + b @ y - kept @ kept / 2
        y = y + newton_step(values, vectors, gradient)
    raise ArithmeticError("Newton's method did not converge")

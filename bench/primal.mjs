// The paper's primal baselines for: the nearest rank-r matrix to z with a given diagonal.
// Each returns { x, iterations }. None of them proves anything about x.
import { Matrix } from 'dualprox';
import { eigh, matmul, svd } from 'dualprox/linalg';
import { matrixOf, transposed } from '../examples/problems.mjs';
import { dot, minimise, norm, plus } from './minimise.mjs';

const MAX_ITERATIONS = 1000;

const diagonalOf = (X) => Float64Array.from({ length: X.rows }, (_, i) => X.data[i * (X.cols + 1)]);
const like = (X, data) => new Matrix(X.rows, X.cols, data);
const columns = (X, from, to) => matrixOf(X.rows, to - from, (i, j) => X.get(i, from + j));
const diagonalMatrix = (y) => matrixOf(y.length, y.length, (i, j) => (i === j ? y[i] : 0));
const withDiagonal = (X, value) =>
  like(
    X,
    X.data.map((entry, k) => (k % (X.cols + 1) === 0 ? value[k / (X.cols + 1)] : entry)),
  );

export const feasibility = (X, value) => norm(plus(diagonalOf(X), -1, value)) / (1 + norm(value));

function truncate(M, r) {
  const { U, s, V } = svd(M);
  return {
    U,
    V,
    x: matmul(
      matrixOf(U.rows, r, (i, j) => U.get(i, j) * s[j]),
      transposed(columns(V, 0, r)),
    ),
  };
}

function conjugateGradient(times, right) {
  let x = right.map(() => 0);
  let residual = right;
  let direction = right;
  for (let k = 0; k < 500 && norm(residual) > 1e-14 * norm(right); k++) {
    const image = times(direction);
    const energy = dot(residual, residual);
    const step = energy / dot(direction, image);
    x = plus(x, step, direction);
    residual = plus(residual, -step, image);
    direction = plus(residual, dot(residual, residual) / energy, direction);
  }
  return x;
}

/** Truncates, and returns to the matrices with that diagonal by `back`, until the truncation has the diagonal too. */
function iterate({ z, r, value }, tolerance, back) {
  let M = withDiagonal(z, value);
  for (let iterations = 1; ; iterations++) {
    const cut = truncate(M, r);
    if (feasibility(cut.x, value) <= tolerance || iterations === MAX_ITERATIONS) return { x: cut.x, iterations };
    M = withDiagonal(back(M, cut), value);
  }
}

export const alternatingProjections = (data, tolerance) => iterate(data, tolerance, (_, { x }) => x);

// NewtonSLRA (Schost and Spaenlehauer) moves M to the nearest matrix that has the diagonal and lies in the tangent
// space at its truncation. The two variants find that same point from opposite sides; both use CG here.

/** In the coordinates of the structure: the least off-diagonal change that cancels M's part in the normal space. */
export const newtonSlra1 = (data, tolerance) =>
  iterate(data, tolerance, (M, { U, V }) => {
    const [left, right] = [columns(U, data.r, U.cols), columns(V, data.r, V.cols)];
    const normalPart = (X) => matmul(matmul(transposed(left), X), right).data;
    const lift = (w) =>
      withDiagonal(
        matmul(matmul(left, new Matrix(left.cols, right.cols, w)), transposed(right)),
        data.value.map(() => 0),
      );
    return like(M, plus(M.data, -1, lift(conjugateGradient((w) => normalPart(lift(w)), normalPart(M))).data));
  });

/** In the coordinates of the tangent space: the least tangent change that restores the diagonal. */
export const newtonSlra2 = (data, tolerance) =>
  iterate(data, tolerance, (_, { U, V, x }) => {
    const [P, Q] = [U, V].map((side) => matmul(columns(side, 0, data.r), transposed(columns(side, 0, data.r))));
    const tangent = (y) => {
      const [PY, YQ] = [matmul(P, diagonalMatrix(y)), matmul(diagonalMatrix(y), Q)];
      return like(x, plus(plus(PY.data, 1, YQ.data), -1, matmul(P, YQ).data));
    };
    const y = conjugateGradient((v) => diagonalOf(tangent(v)), plus(data.value, -1, diagonalOf(x)));
    return like(x, plus(x.data, 1, tangent(y).data));
  });

/**
 * Variable projection (Markovsky and Usevich): for a fixed column space the best x has a closed form, column by
 * column, and what remains is a smooth problem in a basis W of that space.
 */
export function variableProjection({ z, r, value }, tolerance) {
  const evaluate = (entries) => {
    const W = new Matrix(z.rows, r, entries);
    const { values, vectors } = eigh(matmul(transposed(W), W));
    const whiten = matrixOf(r, r, (i, j) => vectors.get(i, j) / Math.sqrt(values[j]));
    const U = matmul(W, whiten);
    const free = matmul(transposed(z), U);
    const rowOf = (X, j) => X.data.subarray(j * r, (j + 1) * r);
    const y = value.map((wanted, j) => (wanted - dot(rowOf(U, j), rowOf(free, j))) / dot(rowOf(U, j), rowOf(U, j)));
    const coefficients = matrixOf(z.cols, r, (j, k) => free.get(j, k) + y[j] * U.get(j, k));
    const x = matmul(U, transposed(coefficients));
    const change = plus(x.data, -1, z.data);
    const gradient = matmul(
      matmul(like(x, plus(change, -1, diagonalMatrix(y).data)), coefficients),
      transposed(whiten),
    ).data;
    return { x, value: dot(change, change) / 2, gradient };
  };
  // The gradient cannot be driven much below the square root of the rounding in the value.
  return minimise(evaluate, columns(svd(z).U, 0, r).data, Math.sqrt(tolerance) * norm(z.data), MAX_ITERATIONS);
}

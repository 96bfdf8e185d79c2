// Slow, plain linear algebra on arrays of rows. Nothing here uses the library.
import { generator } from '../../examples/problems.mjs';

export const range = (n) => new Array(n).fill(0).map((_, i) => i);
export const table = (rows, cols, entry) => range(rows).map((i) => range(cols).map((j) => entry(i, j)));
export function flat(value) {
  const out = [];
  for (const item of value.data ?? value) {
    if (typeof item === 'number') out.push(item);
    else for (const entry of item) out.push(entry);
  }
  return out;
}

export const total = (x) => Array.from(x).reduce((sum, value) => sum + value, 0);
export function dot(x, y) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}
export function distance(x, y) {
  const [a, b] = [flat(x), flat(y)];
  return a.length === b.length ? norm(add(a, -1, b)) : Infinity;
}
export const norm = (x) => Math.sqrt(flat(x).reduce((sum, value) => sum + value * value, 0));
export const add = (x, factor, y) => Array.from(x).map((value, i) => value + factor * y[i]);

export const transpose = (A) => table(A[0].length, A.length, (i, j) => A[j][i]);
export const identity = (n) => table(n, n, (i, j) => Number(i === j));
export const reshape = (x, rows) => table(rows, x.length / rows, (i, j) => x[(i * x.length) / rows + j]);
export const symmetricPart = (A) => table(A.length, A.length, (i, j) => (A[i][j] + A[j][i]) / 2);
export const times = (A, x) => A.map((row) => dot(row, x));

export function multiply(A, B) {
  return A.map((row) => {
    const out = new Float64Array(B[0].length);
    for (let p = 0; p < row.length; p++) for (let j = 0; j < out.length; j++) out[j] += row[p] * B[p][j];
    return Array.from(out);
  });
}

export function random(seed) {
  const { uniform, normal } = generator(seed);
  const matrix = (rows, cols) => table(rows, cols, normal);
  return {
    uniform,
    normal,
    matrix,
    vector: (n) => range(n).map(normal),
    symmetric: (n) => symmetricPart(matrix(n, n)),
  };
}

/** Eigenpairs by Jacobi rotations, descending. */
export function jacobi(symmetric) {
  const A = symmetric.map((row) => [...row]);
  const V = identity(A.length);
  const turn = (M, p, q, c, s) => {
    [M[p], M[q]] = [M[p].map((value, k) => c * value + s * M[q][k]), M[q].map((value, k) => c * value - s * M[p][k])];
  };
  const negligible = 1e-17 * norm(A);
  for (let sweep = 0, moved = true; moved && sweep < 30; sweep++) {
    moved = false;
    for (let p = 0; p < A.length; p++) {
      for (let q = 0; q < p; q++) {
        if (Math.abs(A[p][q]) <= negligible) continue;
        moved = true;
        const angle = Math.atan((2 * A[p][q]) / (A[p][p] - A[q][q])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        turn(A, p, q, c, s);
        turn(V, p, q, c, s);
        for (const row of A) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
      }
    }
  }
  return V.map((vector, i) => ({ value: A[i][i], vector })).sort((a, b) => b.value - a.value);
}

/** Applies `map(value, rank)` to the eigenvalues of the symmetric part. */
export function mapEigenvalues(A, map) {
  const pairs = jacobi(symmetricPart(A));
  return multiply(
    transpose(pairs.map(({ value, vector }, k) => vector.map((entry) => entry * map(value, k)))),
    pairs.map(({ vector }) => vector),
  );
}

/** Applies `map(value, rank)` to the singular values of a matrix of full rank. */
export function mapSingularValues(A, map) {
  if (A.length > A[0].length) return transpose(mapSingularValues(transpose(A), map));
  return multiply(
    mapEigenvalues(multiply(A, transpose(A)), (square, k) => map(Math.sqrt(square), k) / Math.sqrt(square)),
    A,
  );
}

/** The point of { x : A x = b } nearest to z, or undefined if there is none. */
export function projectAffine(z, A, b) {
  const basis = [];
  let x = [...z];
  for (const [i, row] of A.entries()) {
    let q = [...row];
    for (const unit of [...basis, ...basis]) q = add(q, -dot(q, unit), unit);
    const miss = b[i] - dot(row, x);
    const length = norm(q);
    if (length <= 1e-10 * norm(row)) {
      if (Math.abs(miss) > 1e-9 * (norm(row) * (norm(x) + norm(z)) + Math.abs(b[i]))) return undefined;
      continue;
    }
    x = add(x, miss / length ** 2, q);
    basis.push(q.map((value) => value / length));
  }
  return x;
}

/** Least squares by projection: half the squared residual. */
export function halfResidual(columns, b) {
  return (
    norm(
      projectAffine(
        b,
        columns,
        columns.map(() => 0),
      ),
    ) **
      2 /
    2
  );
}

export const subsets = (n) => range(2 ** n).map((bits) => range(n).filter((i) => (bits >> i) & 1));

/** Dykstra's method, for the nearest point of an intersection of convex sets. */
export function dykstra(z, projections, rounds) {
  let x = [...z];
  const corrections = projections.map(() => z.map(() => 0));
  for (let round = 0; round < rounds; round++) {
    for (const [k, project] of projections.entries()) {
      const shifted = add(x, 1, corrections[k]);
      x = project(shifted);
      corrections[k] = add(shifted, -1, x);
    }
  }
  return x;
}

export const projectPsd = (x) => flat(mapEigenvalues(reshape(x, Math.sqrt(x.length)), (value) => Math.max(value, 0)));
export const withUnitDiagonal = (x) => x.map((value, k) => (k % (Math.sqrt(x.length) + 1) === 0 ? 1 : value));
export const invalidCorrelation = (n, seed) => reshape(withUnitDiagonal(flat(random(seed).symmetric(n))), n);

// Seeded generators for the three experiments of Hou, Tang, Toh and Wang, and for an invalid correlation matrix.
// They return plain data, which the examples, tests, benchmarks and playground turn into problems.
import { eigh, matmul, svd } from 'dualprox/linalg';

export function generator(seed) {
  let state = Math.imul(seed, 0x85ebca6b);
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

export function matrixOf(rows, cols, entry) {
  const data = new Float64Array(rows * cols);
  for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) data[i * cols + j] = entry(i, j);
  return { rows, cols, data };
}

export const transposed = ({ rows, cols, data }) => matrixOf(cols, rows, (i, j) => data[j * cols + i]);

/** `entry` is asked for i ≤ j only. */
export function symmetricOf(n, entry) {
  const data = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let j = i; j < n; j++) data[i * n + j] = data[j * n + i] = entry(i, j);
  return { rows: n, cols: n, data };
}

/** A rank-r matrix plus standard noise, and the true diagonal. */
export function lowRankData(n, { r = 5, seed = 1 } = {}) {
  const { normal } = generator(seed);
  const truth = matmul(matrixOf(n, r, normal), matrixOf(r, n, normal));
  const value = Float64Array.from({ length: n }, (_, i) => truth.get(i, i));
  return { r, z: matrixOf(n, n, (i, j) => truth.get(i, j) + normal()), value };
}

export const helixPoints = (n) =>
  Array.from({ length: n }, (_, i) => {
    const t = (2 * Math.PI * i) / (n - 1);
    return [4 * Math.cos(3 * t), 4 * Math.sin(3 * t), 2 * t];
  });

/** Noisy squared distances along a helix, of which about n/2 are exact. */
export function helixData(n, { noise = 0.01, seed = 1 } = {}) {
  const { uniform, normal } = generator(seed);
  const points = helixPoints(n);
  const { data } = symmetricOf(n, (i, j) =>
    points[i].reduce((total, value, axis) => total + (value - points[j][axis]) ** 2, 0),
  );
  const mean = data.reduce((total, value) => total + value) / data.length;
  const spread = Math.sqrt(data.reduce((total, value) => total + (value - mean) ** 2, 0) / data.length);
  const exact = { rows: [], cols: [], values: [] };
  const z = symmetricOf(n, (i, j) => {
    if (i === j) return 0;
    if (uniform() >= 1 / n) return data[i * n + j] + noise * spread * normal();
    exact.rows.push(i);
    exact.cols.push(j);
    exact.values.push(data[i * n + j]);
    return data[i * n + j];
  });
  return { points, z, exact };
}

export const distanceBetween = (p, q) => Math.sqrt(p.reduce((total, value, k) => total + (value - q[k]) ** 2, 0));

/** Moves centred points rigidly onto the truth. `error` is the root mean square distance that is left. */
export function align(centred, truth) {
  const middle = truth[0].map((_, k) => truth.reduce((total, point) => total + point[k], 0) / truth.length);
  const { U, V } = svd(
    matmul(
      matrixOf(middle.length, truth.length, (k, i) => centred[i][k]),
      truth,
    ),
  );
  const turned = matmul(centred, matmul(U, transposed(V))).toArray();
  const points = turned.map((point) => point.map((value, k) => value + middle[k]));
  return { points, error: distanceBetween(points.flat(), truth.flat()) / Math.sqrt(truth.length) };
}

/** A noisy sparse signal, with n/10 exact measurements through random orthonormal rows. */
export function sparseSignalData(n, { noise = 0.01, seed = 1 } = {}) {
  const { uniform, normal } = generator(seed);
  const m = Math.ceil(n / 10);
  const G = matrixOf(m, n, normal);
  const { values, vectors } = eigh(matmul(G, transposed(G)));
  const A = matmul(
    matrixOf(m, m, (i, j) => vectors.get(j, i) / Math.sqrt(values[i])),
    G,
  );
  const truth = new Float64Array(n);
  const unused = Array.from(truth.keys());
  for (let k = Math.ceil(n / 20); k > 0; k--)
    truth[unused.splice(Math.floor(uniform() * unused.length), 1)[0]] = normal();
  return {
    A,
    b: matmul(A, { rows: n, cols: 1, data: truth }).data,
    z: truth.map((value) => value + noise * normal()),
    truth,
  };
}

/** Unit diagonal, and uniform entries between −1 and 1 elsewhere. */
export function correlationData(n, { seed = 1 } = {}) {
  const { uniform } = generator(seed);
  return { z: symmetricOf(n, (i, j) => (i === j ? 1 : 2 * uniform() - 1)) };
}

/** The four problems, from the data above and the library `lib`. */
export const PROBLEMS = {
  lowRank: (lib, { r, z, value }) => ({ f: lib.rank({ r }), z, constraints: [lib.diagonal({ value })] }),
  helix: (lib, { z, exact }) => ({
    f: lib.edm({ dimension: 3 }),
    z,
    constraints: [lib.diagonal({ value: 0 }), lib.entries(exact)],
  }),
  scad: (lib, { A, b, z }, lambda = 1) => ({
    f: lib.scad({ mu: 1, a: 3.7 }),
    z,
    lambda,
    constraints: [lib.linear({ A, b })],
  }),
  correlation: (lib, { z }) => ({ f: lib.psd(), z, constraints: [lib.diagonal({ value: 1 })] }),
};

/** The distances below `radius` between points of the unit square, each times `noise()`, as a sparse matrix. */
export function nearPairs(points, radius, noise) {
  const order = [...points.keys()].sort((i, j) => points[i][0] - points[j][0]);
  const D = { rows: points.length, cols: points.length, rowIndices: [], colIndices: [], values: [] };
  for (const [k, i] of order.entries()) {
    const [x, y] = points[i];
    for (let next = k + 1; next < order.length && points[order[next]][0] - x < radius; next++) {
      const j = order[next];
      if (Math.abs(points[j][1] - y) >= radius || distanceBetween(points[i], points[j]) >= radius) continue;
      D.rowIndices.push(i);
      D.colIndices.push(j);
      D.values.push(distanceBetween(points[i], points[j]) * noise());
    }
  }
  return D;
}

// A generated job for each task, to be timed beside its specialist's method in native/tasks.py.
import * as lib from 'dualprox';
import { correlationData, generator, matrixOf, nearPairs, symmetricOf } from '../examples/problems.mjs';

const drawn = (make) => (n) => make(n, generator(1));
const vectorOf = (n, entry) => Float64Array.from({ length: n }, (_, i) => entry(i));
const decaying = (n) => symmetricOf(n, (i, j) => 0.5 + 0.5 * Math.exp((-25 * Math.abs(i - j)) / n));

/** Two factors, with noise. */
function returns(days, assets, { normal, uniform }) {
  const [factors, exposures] = [matrixOf(days, 2, normal).data, matrixOf(assets, 2, uniform).data];
  return matrixOf(
    days,
    assets,
    (t, j) => factors[2 * t] * exposures[2 * j] + factors[2 * t + 1] * exposures[2 * j + 1] + normal(),
  );
}

function covarianceOf({ rows, cols, data }) {
  const column = (j) => vectorOf(rows, (t) => data[t * cols + j]);
  const columns = Array.from({ length: cols }, (_, j) => column(j));
  return symmetricOf(cols, (i, j) => columns[i].reduce((total, value, t) => total + (value * columns[j][t]) / rows, 0));
}

/** Fifty related columns, on levels and in units from 1 to 1000. */
function rawColumns(rows, draws) {
  const { data, cols } = returns(rows, 50, draws);
  return matrixOf(rows, cols, (i, j) => (3 + data[i * cols + j]) * 10 ** ((3 * j) / cols));
}

/** The sum over the edges of the products of their ends' rows. The value is half of ⟨x, gradient⟩. */
function agreement(first, second, width) {
  const [from, to] = [first, second].map((ends) => Int32Array.from(ends, (end) => end * width));
  let last;
  function value(x) {
    last = new Float64Array(x.length);
    for (let e = 0; e < from.length; e++) {
      for (let i = from[e], j = to[e], end = i + width; i < end; i++, j++) {
        last[i] += x[j];
        last[j] += x[i];
      }
    }
    return x.reduce((total, entry, k) => total + entry * last[k], 0) / 2;
  }
  return { value, gradient: () => last };
}

/** Each gives the objective, which the specialist must not beat. */
const task = (data, run) => ({ data: drawn(data), ours: (given) => run(given).objective });

export const TASKS = {
  weightedCorrelation: task(
    (n, { uniform }) => ({ ...correlationData(n), weights: symmetricOf(n, () => 10 ** uniform()) }),
    ({ z, weights }) => lib.nearestCorrelation(z, { weights }),
  ),
  covariance: task(
    (n, { uniform }) => {
      const [{ z }, deviations] = [correlationData(n), vectorOf(n, () => 1 + uniform())];
      return { z: symmetricOf(n, (i, j) => z.data[i * n + j] * deviations[i] * deviations[j]) };
    },
    ({ z }) => lib.nearestCovariance(z, { tolerance: 1e-6 }),
  ),
  rankCorrelation: task(
    (n) => ({ z: decaying(n), rank: 2 }),
    ({ z, rank }) => lib.nearestCorrelation(z, { rank }),
  ),
  factorCorrelation: task(
    (n) => ({ z: decaying(n), factors: 3 }),
    ({ z, factors }) => lib.nearestCorrelation(z, { factors }),
  ),
  embedding: task(
    (n, { uniform, normal }) =>
      nearPairs(
        Array.from({ length: n }, () => [uniform(), uniform()]),
        Math.sqrt(10 / n),
        () => 1 + 0.05 * normal(),
      ),
    (D) => lib.embedDistances(D, { loss: 'distance' }),
  ),
  series: task(
    (n, { normal }) => ({
      y: vectorOf(n, (t) => Math.sin(t / 12) + Math.sin(t / 3.4) + Math.sin(t / 1.5) + normal()),
      rank: 6,
      window: 50,
    }),
    ({ y, ...options }) => lib.denoiseSeries(y, options),
  ),
  completion: task(
    (rows, { uniform, normal }) => {
      const [cols, rank, each] = [rows / 4, 8, 50];
      const [left, right] = [rows, cols].map((n) => matrixOf(n, rank, normal).data);
      const rowIndices = vectorOf(each * rows, (k) => Math.floor(k / each));
      const colIndices = vectorOf(
        each * rows,
        (k) => Math.floor(((k % each) * cols) / each) + Math.floor(Math.floor(cols / each) * uniform()),
      );
      const values = rowIndices.map((i, k) =>
        left
          .subarray(rank * i, rank * (i + 1))
          .reduce((total, entry, j) => total + entry * right[rank * colIndices[k] + j], 0.1 * normal()),
      );
      return { M: { rows, cols, rowIndices, colIndices, values }, rank };
    },
    ({ M, rank }) => lib.completeMatrix(M, { rank }),
  ),
  portfolio: task(
    (n, draws) => ({ covariance: covarianceOf(returns(5 * n, n, draws)), maxAssets: 5 }),
    (options) => lib.sparsePortfolio({ ...options, maxNodes: 1e9 }),
  ),
  lasso: task(
    (n, draws) => {
      const A = returns(n / 4, n, draws);
      return {
        A,
        b: vectorOf(A.rows, (t) =>
          A.data.subarray(t * n, t * n + 20).reduce((total, value) => total + value, draws.normal()),
        ),
        weight: A.rows / 10,
      };
    },
    ({ A, b, weight }) => lib.sparseRegression({ A, b, penalty: lib.l1({ weight }) }),
  ),
  isotonic: task(
    (n, { normal }) => ({ z: vectorOf(n, normal) }),
    ({ z }) => {
      const rowIndices = vectorOf(2 * z.length - 2, (k) => k >> 1);
      const A = {
        rows: z.length - 1,
        cols: z.length,
        rowIndices,
        colIndices: rowIndices.map((i, k) => i + (k & 1)),
        values: rowIndices.map((_, k) => (k & 1 ? 1 : -1)),
      };
      return lib.project({ set: lib.box({ lower: -Infinity }), z, constraints: [lib.linear({ A, lower: 0 })] });
    },
  ),
  leastAbsolute: task(
    (n, draws) => ({ A: rawColumns(n, draws), b: vectorOf(n, () => draws.normal() / draws.uniform()) }),
    ({ A, b }) => lib.minimize({ terms: [lib.compose({ f: lib.l1(), A, b })], x0: new Float64Array(A.cols) }),
  ),
  logisticLasso: task(
    (n, draws) => {
      const { data, cols } = rawColumns(n, draws);
      const labels = vectorOf(n, (i) => Math.sign(data[i * cols] - 3 + draws.normal()));
      return { A: matrixOf(n, cols, (i, j) => labels[i] * data[i * cols + j]), weight: 10 };
    },
    ({ A, weight }) =>
      lib.minimize({
        terms: [lib.compose({ f: lib.logistic(), A }), lib.l1({ weight })],
        x0: new Float64Array(A.cols),
      }),
  ),
  robustComponents: task(
    (n, { normal, uniform }) => {
      const [left, right] = [n, n / 2].map((count) => matrixOf(count, 2, normal).data);
      const entry = (i, j) => left[2 * i] * right[2 * j] + left[2 * i + 1] * right[2 * j + 1];
      return {
        M: matrixOf(n, n / 2, (i, j) => entry(i, j) + (uniform() < 0.05 ? 10 * normal() : 0)),
        weight: n ** -0.5,
      };
    },
    ({ M, weight }) => lib.minimize({ terms: [lib.nuclearNorm(), lib.compose({ f: lib.l1(), b: M, weight })], x0: M }),
  ),
  maxCut: task(
    (n, { normal, uniform }) => {
      const first = vectorOf(10 * n, (k) => k % n);
      return {
        first,
        second: first.map((i) => (i + 1 + Math.floor((n - 1) * uniform())) % n),
        start: matrixOf(n, 20, normal),
      };
    },
    ({ first, second, start }) =>
      lib.minimize({ terms: [agreement(first, second, start.cols), lib.rowNorms({ lower: 1, upper: 1 })], x0: start }),
  ),
};

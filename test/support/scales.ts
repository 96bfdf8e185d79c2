// Problems whose variables, rows, weights and offsets span twelve decades, each built around a known answer.
// A case is { result, optimum, rounding, holds }: `rounding` is what storing its data in doubles does to the optimum,
// and `holds()` checks a usable x from first principles. Where only a feasible value is known, it is `ceiling`.
import * as lib from '../../src/index.js';
import {
  add,
  distance,
  dot,
  flat,
  halfResidual,
  jacobi,
  multiply,
  norm,
  projectAffine,
  random,
  range,
  subsets,
  table,
  times,
  total,
  transpose,
} from './naive.js';

const EPSILON = Number.EPSILON;
const LIMITS = { timeLimit: 20 };
const magnitudes = (v) => Array.from(v, Math.abs);

function draws(seed) {
  const rng = random(seed);
  const pick = (...choices) => choices[Math.floor(choices.length * rng.uniform())];
  const decades = (count = 12) => 10 ** (count * (rng.uniform() - 0.5));
  /** Sizes that are all alike, in two groups, or all different. */
  const sizes = (n, count = 12) => {
    const [kind, common, other] = [pick('alike', 'two', 'each'), decades(count), decades(count)];
    return range(n).map(() => (kind === 'each' ? decades(count) : kind === 'two' ? pick(common, other) : common));
  };
  return { ...rng, pick, decades, sizes };
}

/** Each row within 1e-5 of its own terms, those of x's planted sizes included. */
const rowsHold = (A, lower, upper, x, sizes) =>
  A.every((row, i) => {
    const own = dot(magnitudes(row), add(magnitudes(x), 1, sizes));
    return Math.max(lower[i] - dot(row, x), dot(row, x) - upper[i]) <= 1e-5 * own;
  });

/** A nonnegative x with groups of variables in their own units, and rows within or across the groups. */
function polyhedron(rng) {
  const [n, m] = [12, rng.pick(2, 4, 7)];
  const [units, coupled] = [rng.sizes(3), rng.pick(false, true)];
  const size = range(n).map((j) => units[j % 3]);
  const offset = rng.pick(0, 0, 1e3, 1e6);
  const x = size.map((unit) => (rng.uniform() < 0.3 ? 0 : unit * (offset + 0.2 + rng.uniform())));
  const A = rng
    .sizes(m)
    .map((unit, i) => size.map((own, j) => (coupled || j % 3 === i % 3 ? (unit * rng.normal()) / own : 0)));
  if (rng.uniform() < 0.3) A.push(add(A[0], norm(A[0]) / norm(A[1]), coupled ? A[1] : A[0].map(() => 0)));
  return { n, size, x, A, b: times(A, x) };
}

function projection(seed) {
  const rng = draws(seed);
  const { size, x, A, b } = polyhedron(rng);
  const weights = rng.pick(
    undefined,
    size.map((unit) => 1 / unit),
    rng.sizes(12),
  );
  const squares = size.map((_, j) => (weights?.[j] ?? 1) ** 2);
  const far = rng.pick(1, 1, 1e-4, 1e4);
  const sides = A.map(() => rng.pick('equal', 'equal', 'lower', 'slack'));
  const reach = (row) => Math.min(...row.map((value, j) => (size[j] * squares[j]) / Math.abs(value)));
  const y = A.map((row, i) =>
    sides[i] === 'slack' ? 0 : far * reach(row) * (sides[i] === 'lower' ? rng.uniform() : rng.normal()),
  );
  const z = times(transpose(A), y).map(
    (shift, j) => x[j] - shift / squares[j] - (x[j] === 0 ? far * size[j] * rng.uniform() : 0),
  );
  const lower = b.map((value, i) => (sides[i] === 'slack' ? value - dot(magnitudes(A[i]), size) : value));
  const upper = b.map((value, i) => (sides[i] === 'equal' ? value : Infinity));
  const result = lib.project(
    { set: lib.nonnegative(), z, weights, constraints: [lib.linear({ A, lower, upper })] },
    LIMITS,
  );
  const moves = x.map((value, j) => squares[j] * Math.abs(value - z[j]));
  return {
    result,
    optimum: dot(moves, magnitudes(add(x, -1, z))) / 2,
    rounding:
      100 * EPSILON * (dot(moves, x) + dot(magnitudes(y), times(A.map(magnitudes), x))) +
      dot(
        squares,
        x.map((value) => (30 * EPSILON * value) ** 2),
      ),
    holds: () => result.x.every((value) => value >= 0) && rowsHold(A, lower, upper, result.x, size),
  };
}

/** Two small variables cannot have a negative sum, whatever the large ones do, unless it is rounding beside those. */
function emptyPolyhedron(seed) {
  const rng = draws(seed);
  const { n, size, x, A, b } = polyhedron(rng);
  const [unit, group] = [rng.decades(), rng.pick(0, 1, 2)];
  const impossible = range(n).map((j) => (j === group || j === group + 3 ? unit : 0));
  const constraints = [
    lib.linear({ A: [...A, impossible], b: [...b, -unit * Math.max(size[group], 1e-14 * Math.max(...x))] }),
  ];
  return { result: lib.project({ set: lib.nonnegative(), z: x, constraints }, LIMITS), optimum: Infinity };
}

function doublyStochastic(seed) {
  const rng = draws(seed);
  const [n, score, level, line] = [rng.pick(4, 9, 30), rng.decades(), rng.pick(0, 1e3), rng.decades(6)];
  const z = table(n, n, () => score * (level + rng.uniform()));
  const result = lib.project(
    { set: lib.nonnegative(), z, constraints: [lib.rowSums({ value: line }), lib.columnSums({ value: line })] },
    LIMITS,
  );
  const lines = () => [...result.x.toArray(), ...transpose(result.x.toArray())];
  return {
    result,
    ceiling:
      distance(
        z,
        table(n, n, () => line / n),
      ) **
        2 /
      2,
    holds: () => lines().every((values) => Math.abs(total(values) / line - 1) < 1e-5),
  };
}

/** Columns in their own units, some repeated or nearly so, with Aᵀ(b − A x) = pull(j) for the planted x. */
function design(rng, shape, pullOf) {
  const [m, n] = shape;
  const units = rng.sizes(n);
  const [noise, signal, common] = [rng.decades(), rng.pick(1, 1, 1e3, 1e6), rng.pick(0, 0, 30, 1e3)];
  const [residual, shared] = [rng.vector(m).map((value) => noise * value), rng.vector(m)];
  const x = units.map((unit, j) =>
    j < m / 2 && rng.uniform() < 0.6 ? (noise * signal * (0.1 + rng.uniform())) / unit : 0,
  );
  const columns = units.map((unit, j) => {
    const raw = add(rng.vector(m), common, shared).map((value) => unit * value);
    return add(
      raw,
      (pullOf(x[j], unit * noise, noise * Math.min(...units)) - dot(raw, residual)) / dot(residual, residual),
      residual,
    );
  });
  if (rng.uniform() < 0.3) [columns[n - 1], x[n - 1]] = [columns[0], 0];
  const A = transpose(columns);
  const b = add(times(A, x), 1, residual);
  const terms = times(A.map(magnitudes), x);
  return {
    A,
    b,
    x,
    value: dot(residual, residual) / 2,
    weight: noise * Math.min(...units),
    rounding: 100 * EPSILON * dot(terms, magnitudes(residual)),
  };
}

const SHAPES = [
  [20, 6],
  [8, 8],
  [7, 15],
];
const misfit = (A, x, b) => distance(times(A, x), b) ** 2 / 2;
const agrees = (reported, actual, rounding) => Math.abs(reported - actual) <= 1e-6 * Math.abs(actual) + rounding;

function lasso(seed) {
  const rng = draws(seed);
  const { A, b, x, value, weight, rounding } = design(
    rng,
    rng.pick(...SHAPES),
    (planted, _, least) => least * (planted ? 1 : 1.8 * rng.uniform() - 0.9),
  );
  const penalty = lib.l1({ weight });
  const result = rng.pick(true, false)
    ? lib.sparseRegression({ A, b, penalty, ...LIMITS })
    : lib.proximalGradient({ g: lib.leastSquares({ A, b }), f: penalty, x0: x.map(() => 0) }, LIMITS);
  const actual = () => misfit(A, result.x, b) + weight * total(magnitudes(result.x));
  return {
    result,
    optimum: value + weight * total(x),
    rounding,
    holds: () => agrees(result.objective, actual(), rounding),
  };
}

/** As least squares, as a quadratic, or as the user's own function. */
const nonnegativeFit = (form) => (seed) => {
  const rng = draws(seed);
  const { A, b, x, value, rounding } = design(rng, rng.pick(...SHAPES), (planted, own) =>
    planted ? 0 : -own * rng.uniform(),
  );
  const gradient = (at) => times(transpose(A), add(times(A, at), -1, b));
  const x0 = x.map(() => 0);
  const g = {
    leastSquares: () => lib.leastSquares({ A, b }),
    quadratic: () => lib.quadratic({ Q: multiply(transpose(A), A), c: gradient(x0) }),
    own: () => ({ value: (at) => misfit(A, at, b), gradient, convex: true }),
  }[form]();
  const result = lib.proximalGradient(
    { g, f: lib.nonnegative(), x0 },
    { ...LIMITS, maxIterations: form === 'own' ? 300 : undefined },
  );
  const constant = form === 'quadratic' ? dot(b, b) / 2 : 0;
  return {
    result,
    optimum: value - constant,
    rounding: rounding + (constant && 100 * EPSILON * norm(times(A.map(magnitudes), x)) ** 2),
    unbounded: form === 'own',
    holds: () => result.x.every((entry) => entry >= 0),
  };
};

function bestSubset(seed) {
  const rng = draws(seed);
  const [units, levels, noise] = [rng.sizes(5), range(5).map(() => rng.pick(0, 1e3, 1e6)), rng.decades()];
  const plain = rng.matrix(15, 5).map((row) => row.map((value) => Math.round(64 * (value + row[0])) / 64));
  const b = plain.map((row) => noise * (3 * row[1] - row[3] + rng.normal()));
  const A = plain.map((row) => row.map((value, j) => (value + levels[j]) * units[j]));
  const [weight, k] = rng.pick([0, 2], [noise ** 2, 5]);
  const result = lib.sparseRegression({
    A,
    b,
    penalty: weight ? lib.l0({ weight }) : lib.sparse({ k }),
    intercept: true,
    ...LIMITS,
  });
  const fits = subsets(5)
    .filter((kept) => kept.length <= k)
    .map((kept) => weight * kept.length + halfResidual([b.map(() => 1), ...kept.map((j) => transpose(plain)[j])], b));
  const actual = () =>
    misfit(
      A,
      result.x,
      b.map((value) => value - result.intercept),
    ) +
    weight * result.support.length;
  return {
    result,
    optimum: Math.min(...fits),
    rounding: 0,
    holds: () => result.support.length <= k && agrees(result.objective, actual(), 0),
  };
}

/** A singular correlation matrix R, and a semidefinite S with R S = 0. */
function complementaryPair(rng, n) {
  const L = rng.matrix(n, rng.pick(2, n - 2, n - 1)).map((row) => row.map((value) => value / norm(row)));
  const normals = range(n - L[0].length).map(() =>
    projectAffine(
      rng.vector(n),
      transpose(L),
      L[0].map(() => 0),
    ),
  );
  return { R: multiply(L, transpose(L)), S: multiply(transpose(normals), normals) };
}

const mirrored = (M) => M.map((row, i) => row.map((value, j) => (j < i ? M[j][i] : value)));

function isCovariance(X, variances) {
  const correlations = X.map((row, i) => row.map((value, j) => value / Math.sqrt(X[i][i] * X[j][j])));
  return X.every((row, i) => row[i] === variances[i]) && jacobi(correlations).at(-1).value > -1e-6;
}

function weightedCorrelation(seed) {
  const rng = draws(seed);
  const n = rng.pick(3, 5, 8);
  const { R, S } = complementaryPair(rng, n);
  const [unit, spread] = [rng.decades(), rng.sizes(n * n, 6)];
  const weights = mirrored(table(n, n, (i, j) => (unit * spread[i * n + j]) / Math.min(...spread)));
  const C = mirrored(table(n, n, (i, j) => (i === j ? 1 : R[i][j] - 0.1 * S[i][j] * (unit / weights[i][j]) ** 2)));
  const result = lib.nearestCorrelation(C, { weights, ...LIMITS });
  const optimum = total(flat(table(n, n, (i, j) => (i === j ? 0 : (weights[i][j] * (R[i][j] - C[i][j])) ** 2 / 2))));
  const rounding = 100 * EPSILON * unit ** 2 * norm(S) + (30 * EPSILON * norm(weights)) ** 2;
  return {
    result,
    optimum,
    rounding,
    holds: () =>
      isCovariance(
        result.x.toArray(),
        C.map(() => 1),
      ),
  };
}

function covariance(seed) {
  const rng = draws(seed);
  const n = rng.pick(3, 5, 8);
  const { R, S } = complementaryPair(rng, n);
  const deviations = rng.sizes(n, 6);
  const X = mirrored(table(n, n, (i, j) => deviations[i] * deviations[j] * R[i][j]));
  const pull = rng.pick(0.1, 10, 1e4) * Math.min(...deviations) ** 4;
  const fixed = table(n, n, (i, j) => i === 0 && j === 1 && seed % 3 === 0);
  const C = mirrored(
    table(n, n, (i, j) => X[i][j] - (i === j || fixed[i][j] ? 0 : (pull * S[i][j]) / (deviations[i] * deviations[j]))),
  );
  const result = lib.nearestCovariance(C, { fixed, ...LIMITS });
  const rounding = 1e3 * EPSILON * pull * norm(S) + (300 * EPSILON * norm(X)) ** 2;
  const keepsFixed = () => !fixed[0][1] || result.x.get(0, 1) === C[0][1];
  return {
    result,
    optimum: distance(X, C) ** 2 / 2,
    rounding,
    holds: () =>
      keepsFixed() &&
      isCovariance(
        result.x.toArray(),
        C.map((row, i) => row[i]),
      ),
  };
}

function embedding(seed) {
  const rng = draws(seed);
  const [n, dimension, unit, far] = [rng.pick(4, 7), rng.pick(1, 2), rng.decades(), 10 ** (6 * rng.uniform())];
  const points = rng
    .matrix(n, dimension)
    .map((point, i) => point.map((value) => unit * (value + (i >= rng.pick(3, n - 1) ? far : 0))));
  const truth = table(n, n, (i, j) => distance(points[i], points[j]) ** 2);
  const exact = table(n, n, (i, j) => i === 0 && j === 1 && seed % 2 === 0);
  const D = mirrored(
    truth.map((row, i) =>
      row.map((value, j) => (i === j || exact[i][j] ? value : Math.abs(value + 0.1 * unit ** 2 * rng.normal()))),
    ),
  );
  const result = lib.embedDistances(D, { dimension, exact, squared: true, maxIterations: 300, ...LIMITS });
  const placed = result.coordinates.toArray();
  const squares = table(n, n, (i, j) => distance(placed[i], placed[j]) ** 2);
  const rounding = 300 * EPSILON * dot(flat(truth), magnitudes(add(flat(squares), -1, flat(D))));
  const keepsExact = () => !exact[0][1] || Math.abs(squares[0][1] / D[0][1] - 1) < 1e-5;
  return {
    result,
    ceiling: distance(truth, D) ** 2 / 2,
    rounding,
    holds: () => keepsExact() && agrees(result.objective, distance(squares, D) ** 2 / 2, rounding),
  };
}

function series(seed) {
  const rng = draws(seed);
  const [unit, level, pace] = [rng.decades(), 10 ** (9 * rng.uniform()), 0.3 + rng.uniform()];
  const clean = range(24).map((t) => unit * (level + Math.sin(pace * t)));
  const noisy = add(clean, 0.1 * unit, rng.vector(24));
  const hankel = (values) => table(8, 17, (i, j) => values[i + j]);
  const result = lib.denoiseSeries(noisy, { rank: 3, window: 8, maxIterations: 300, ...LIMITS });
  // Differences take the level away, and with it one of the ranks.
  const steps = () =>
    hankel(result.x)
      .slice(1)
      .map((row, i) => add(row, -1, hankel(result.x)[i]).map((value) => value / unit));
  const beyondRank = () => jacobi(multiply(steps(), transpose(steps())))[3].value;
  const rounding = 300 * EPSILON * level * unit ** 2 * 100;
  return {
    result,
    ceiling: distance(hankel(clean), hankel(noisy)) ** 2 / 2,
    rounding,
    holds: () => beyondRank() < 1e-6,
  };
}

/** Half of the entries, with a level and a unit for each column. */
function completion(seed) {
  const rng = draws(seed);
  const [units, level, noise] = [rng.sizes(10, 6), rng.pick(0, 1e3, 1e6), rng.pick(0, 0.1)];
  const [unit, scores, loadings] = [rng.decades(), rng.vector(14), rng.vector(10)];
  const X = table(14, 10, (i, j) => unit * units[j] * (level + scores[i] * loadings[j]));
  const M = X.map((row) =>
    row.map((value, j) => (rng.uniform() < 0.4 ? Number.NaN : value + noise * unit * units[j] * rng.normal())),
  );
  const misfitOf = (fit) => norm(flat(M).map((value, k) => value - fit[k] || 0)) ** 2 / 2;
  const result = lib.completeMatrix(M, { rank: 2, ...LIMITS });
  const blur = 300 * EPSILON * norm(X);
  const rounding = blur * (blur + Math.sqrt(2 * result.objective));
  return {
    result,
    ceiling: misfitOf(flat(X)),
    rounding,
    holds: () => agrees(result.objective, misfitOf(result.x.data), rounding),
  };
}

function factorStructure(seed) {
  const rng = draws(seed);
  const [deviations, loadings, noise] = [
    rng.sizes(6, 6),
    range(6).map(() => Math.tanh(rng.normal())),
    rng.pick(0, 0.2),
  ];
  const X = mirrored(table(6, 6, (i, j) => deviations[i] * deviations[j] * (i === j ? 1 : loadings[i] * loadings[j])));
  const C = mirrored(
    X.map((row, i) =>
      row.map((value, j) => value + (i === j ? 0 : noise * deviations[i] * deviations[j] * rng.normal())),
    ),
  );
  const result = lib.nearestCovariance(C, { factors: 1, ...LIMITS });
  const holds = () =>
    isCovariance(
      result.x.toArray(),
      C.map((row, i) => row[i]),
    );
  return { result, ceiling: distance(X, C) ** 2 / 2, rounding: (300 * EPSILON * norm(X)) ** 2, holds };
}

/** Uncorrelated assets, of which the best k are the calmest, held in inverse proportion to their variance. */
function portfolio(seed) {
  const rng = draws(seed);
  const variances = rng.sizes(6).map((size) => size * (1 + rng.uniform()));
  const maxAssets = rng.pick(1, 3, 6);
  const options = { ...LIMITS, maxIterations: rng.pick(undefined, undefined, 2) };
  const result = lib.sparsePortfolio({
    covariance: table(6, 6, (i, j) => (i === j ? variances[i] : 0)),
    maxAssets,
    ...options,
  });
  const optimum =
    1 /
    total(
      variances
        .toSorted((a, b) => a - b)
        .slice(0, maxAssets)
        .map((variance) => 1 / variance),
    );
  const isPortfolio = () => Math.abs(total(result.x) - 1) < 1e-7 && result.x.every((weight) => weight >= 0);
  return { result, optimum, rounding: 0, holds: () => isPortfolio() && result.assets.length <= maxAssets };
}

/** With g = ½‖w − target‖² and f = 0, it is least squares in x. */
function composite(seed) {
  const rng = draws(seed);
  const [columns, unit, lambda] = [rng.sizes(4), rng.decades(), rng.decades()];
  const A = rng.matrix(6, 4).map((row) => row.map((value, j) => value * columns[j]));
  const [z, w, target] = [4, 6, 6].map((length) => rng.vector(length).map((value) => unit * value));
  const result = lib.compositeProx(
    { f: lib.l1({ weight: 0 }), g: lib.squaredDistance({ target }), A, z, w, lambda },
    LIMITS,
  );
  const root = Math.sqrt(lambda);
  const stacked = transpose(A).map((column, j) => [
    ...column.map((value) => root * value),
    ...column,
    ...range(4).map((i) => Number(i === j)),
  ]);
  const optimum = halfResidual(stacked, [...target.map((value) => root * value), ...w, ...z]);
  const holds = () =>
    times(A, result.x).every(
      (value, i) => Math.abs(value - result.Ax[i]) <= 1e-5 * (dot(magnitudes(A[i]), magnitudes(result.x)) + unit),
    );
  return { result, optimum, rounding: 0, holds };
}

/** A semidefinite matrix with a graded diagonal, through `prox`, a prepared prox and `certify`. */
function gradedDiagonal(seed) {
  const rng = draws(seed);
  const value = rng.sizes(5);
  const z = mirrored(table(5, 5, (i, j) => Math.sqrt(value[i] * value[j]) * rng.normal()));
  const problem = { f: lib.psd(), constraints: [lib.diagonal({ value })] };
  const solved = rng.pick(true, false) ? lib.prox({ ...problem, z }, LIMITS) : lib.prepareProx(problem)({ z }, LIMITS);
  const result = rng.pick(true, false) ? solved : lib.certify({ ...problem, z }, solved.y);
  const ceiling =
    distance(
      z,
      table(5, 5, (i, j) => (i === j ? value[i] : 0)),
    ) **
      2 /
    2;
  return { result, ceiling, holds: () => value.every((entry, i) => Math.abs(result.x.get(i, i) / entry - 1) < 2e-5) };
}

export const SCALED_CASES = {
  projection,
  emptyPolyhedron,
  doublyStochastic,
  gradedDiagonal,
  composite,
  lasso,
  nonnegativeLeastSquares: nonnegativeFit('leastSquares'),
  nonnegativeQuadratic: nonnegativeFit('quadratic'),
  ownFunction: nonnegativeFit('own'),
  bestSubset,
  weightedCorrelation,
  covariance,
  embedding,
  series,
  completion,
  factorStructure,
  portfolio,
};

/** What is false in a case's result, if anything. */
export function falseClaim({ result, optimum, ceiling = optimum, rounding = 0, holds, unbounded }) {
  const { status, objective, lowerBound } = result;
  const isUsable = status === 'optimal' || status === 'feasible';
  if (ceiling === Infinity) return isUsable ? `${status}, but no point is feasible` : undefined;
  const slack = 2e-5 * Math.abs(isUsable ? Math.min(objective, ceiling) : ceiling) + rounding;
  if (status === 'infeasible') return 'infeasible, but a point is feasible';
  if (!(lowerBound <= ceiling + slack)) return `the bound ${lowerBound} is above ${ceiling}`;
  if (!isUsable) return undefined;
  if (!holds()) return `${status}, but x is not valid`;
  if (objective < optimum - slack) return `${status} at ${objective}, below the optimum ${optimum}`;
  if (status !== 'optimal') return undefined;
  if (objective > ceiling + slack) return `optimal at ${objective}, above ${ceiling}`;
  return unbounded || objective - lowerBound <= slack
    ? undefined
    : `optimal at ${objective}, with the bound ${lowerBound}`;
}

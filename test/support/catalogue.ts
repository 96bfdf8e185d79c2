// Every function, beside a naive prox. `naive(v, lambda)` takes and returns arrays shaped like `shape`.
import * as lib from '../../src/index.js';
import {
  add,
  distance,
  dot,
  flat,
  mapEigenvalues,
  mapSingularValues,
  multiply,
  norm,
  range,
  subsets,
  symmetricPart,
  table,
} from './naive.js';

const even = (phi) => (x) => phi(Math.abs(x));

/** Each entrywise penalty: its factory's own options, and φ. */
export const SCALAR = {
  l1: [{}, Math.abs],
  l0: [{}, (x) => Number(x !== 0)],
  scad: [
    { mu: 0.5, a: 3.7 },
    even((u) => (u <= 0.5 ? 0.5 * u : u <= 1.85 ? (3.7 * u - u * u - 0.25) / 5.4 : 4.7 * 0.125)),
  ],
  mcp: [{ mu: 0.6, gamma: 2 }, even((u) => (u <= 1.2 ? 0.6 * u - (u * u) / 4 : 0.36))],
  elasticNet: [{ l1: 0.4, l2: 1.5 }, (x) => 0.4 * Math.abs(x) + 0.75 * x * x],
  huber: [{ delta: 0.3 }, even((u) => (u <= 0.3 ? (u * u) / 2 : 0.3 * (u - 0.15)))],
  hinge: [{}, (x) => Math.max(0, 1 - x)],
  logistic: [{}, (x) => Math.log1p(Math.exp(-x))],
  entropy: [{}, (x) => (x < 0 ? Infinity : x && x * Math.log(x))],
  lp: [{ p: 0.4 }, even((u) => u ** 0.4)],
  cappedL1: [{ cap: 0.6 }, even((u) => Math.min(u, 0.6))],
  logSum: [{ epsilon: 0.5 }, even((u) => Math.log1p(u / 0.5))],
};

/** The global minimiser of lambda·φ(x) + ½(x − v)² within bounds, by ever finer grids around every local minimum. */
export function bruteScalarProx(phi, v, lambda, lower = -Infinity, upper = Infinity) {
  const within = (x) => clamp(x, lower, upper);
  const cost = (x) => lambda * phi(x) + (x - v) ** 2 / 2;
  const best = (points) => points.reduce((a, b) => (cost(b) < cost(a) ? b : a));
  const spacing = (Math.abs(v) + 4) / 500;
  const grid = range(1001).map((k) => within((k - 500) * spacing));
  const dips = new Set(
    grid.filter((x, k) => cost(x) < Infinity && !(cost(grid[k - 1]) < cost(x)) && !(cost(grid[k + 1]) < cost(x))),
  );
  const refine = (start) =>
    range(9).reduce(
      (x, level) => best(range(21).map((k) => within(x + ((k - 10) * spacing) / 10 ** (level + 1)))),
      start,
    );
  return best([within(0), ...[...dips].map(refine)]);
}

/** The x in [low, high] at which an increasing function crosses 0. */
const bisect = (rising, low, high) =>
  range(100).reduce(([a, b]) => (rising((a + b) / 2) > 0 ? [a, (a + b) / 2] : [(a + b) / 2, b]), [low, high])[0];
const total = (v) => v.reduce((sum, value) => sum + value, 0);
const shrink = (v, by) => v.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - by));
const intoL1Ball = (v, radius) =>
  shrink(
    v,
    bisect((by) => radius - total(shrink(v, by).map(Math.abs)), 0, norm(v)),
  );

/** The min-max formula of isotonic regression. */
export function naiveIsotonic(v, weights = v.map(() => 1)) {
  const mean = (a, b) => dot(weights.slice(a, b + 1), v.slice(a, b + 1)) / total(weights.slice(a, b + 1));
  return v.map((_, i) =>
    Math.max(...range(i + 1).map((a) => Math.min(...range(v.length - i).map((k) => mean(a, i + k))))),
  );
}

/** Coordinate descent on the dual, which bounds a flow between each pair of neighbours. */
export function naiveVariation(v, lambda) {
  const [x, flows] = [[...v], v.map(() => 0)];
  for (const _ of range(5000)) {
    for (const i of range(v.length - 1)) {
      const change = clamp(flows[i] + (x[i + 1] - x[i]) / 2, -lambda, lambda) - flows[i];
      [flows[i], x[i], x[i + 1]] = [flows[i] + change, x[i] + change, x[i + 1] - change];
    }
  }
  return x;
}

/** `change` sees all the values at once. */
function mapSpectrum(mapValues, V, change) {
  const values = [];
  mapValues(V, (value, k) => (values[k] = value));
  const changed = change(values);
  return mapValues(V, (_, k) => changed[k]);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const resize = (v, length) => v.map((value) => (value * length(norm(v))) / norm(v));
const scalar =
  (name, weight = 0.7) =>
  (v, lambda) =>
    v.map((value) => bruteScalarProx(SCALAR[name][1], value, weight * lambda));
const made = (name, options = { weight: 0.7 }) => lib[name]({ ...SCALAR[name][0], ...options });
const nearest = (v, candidates) => candidates.reduce((a, b) => (distance(b, v) < distance(a, v) ? b : a));

function projectEdm(V, dimension) {
  const n = V.length;
  const J = table(n, n, (i, j) => Number(i === j) - 1 / n);
  const S = symmetricPart(V);
  const centred = multiply(J, multiply(S, J));
  const kept = mapEigenvalues(
    centred.map((row) => row.map((value) => -value)),
    (value, k) => (k < dimension ? Math.max(value, 0) : 0),
  );
  return table(n, n, (i, j) => S[i][j] - centred[i][j] - kept[i][j]);
}

const rowSelector = (i) => table(5, 5, (a, b) => Number(a === i && b === i));
const target = range(8).map((i) => i / 4);
const LOWER = [-0.5, -2, 0, 0.2, -1, -0.1, -3, -0.7];
const GROUPS = [
  [0, 5],
  [7, 2, 3],
];

export const CATALOGUE = [
  ...Object.keys(SCALAR).map((name) => {
    const weight = name === 'l0' ? 0.4 : 0.7;
    return [name, made(name, { weight }), [8], scalar(name, weight)];
  }),
  ...['l1', 'l0', 'scad', 'logistic'].map((name) => [
    `${name} with weights and bounds`,
    made(name, { weight: target, lower: LOWER, upper: 1.1 }),
    [8],
    (v, lambda) => v.map((value, i) => bruteScalarProx(SCALAR[name][1], value, lambda * target[i], LOWER[i], 1.1)),
  ]),
  [
    'squaredDistance with weights and bounds',
    lib.squaredDistance({ target, weight: target, lower: LOWER, upper: 1.1 }),
    [8],
    (v, lambda) =>
      v.map((value, i) => clamp((value + lambda * target[i] ** 2) / (1 + lambda * target[i]), LOWER[i], 1.1)),
  ],
  ['integers', lib.integers({ lower: -1.5, upper: 1 }), [8], (v) => v.map((value) => clamp(Math.round(value), -1, 1))],
  ['l2Norm', lib.l2Norm(), [8], (v, lambda) => resize(v, (length) => Math.max(0, length - lambda))],
  ['l1Ball', lib.l1Ball({ radius: 3 }), [8], (v) => intoL1Ball(v, 3)],
  ['maxNorm', lib.maxNorm(), [8], (v, lambda) => add(v, -1, intoL1Ball(v, lambda))],
  ['totalVariation', lib.totalVariation(), [8], naiveVariation],
  ['monotone', lib.monotone(), [8], (v) => naiveIsotonic(v)],
  [
    'secondOrderCone',
    lib.secondOrderCone(),
    [4],
    ([t, ...u]) => {
      const length = bisect((r) => r - norm(u) + Math.max(0, r - t), 0, norm(u));
      return [Math.max(t, length), ...resize(u, () => length)];
    },
  ],
  [
    'groupSparse',
    lib.groupSparse({ groups: [...GROUPS, [1, 6]], k: 2 }),
    [8],
    (v) =>
      nearest(
        v,
        [...GROUPS, [1, 6]].map((group) => v.map((value, i) => (group.includes(i) ? 0 : value))),
      ),
  ],
  [
    'translate',
    lib.translate({ f: made('mcp'), by: target }),
    [8],
    (v, lambda) => add(scalar('mcp')(add(v, -1, target), lambda), 1, target),
  ],
  [
    'translate a set',
    lib.translate({ f: lib.l1Ball({ radius: 3 }), by: target }),
    [8],
    (v) => add(intoL1Ball(add(v, -1, target), 3), 1, target),
  ],
  [
    'addLinear',
    lib.addLinear({ f: made('l1'), c: LOWER.map((value) => value / 4) }),
    [8],
    (v, lambda) => v.map((value, i) => bruteScalarProx((x) => 0.7 * Math.abs(x) + (LOWER[i] / 4) * x, value, lambda)),
  ],
  ...['l0', 'scad', 'huber', 'lp', 'hinge'].flatMap((name) => [
    [
      `${name} on singular values`,
      lib.onSingularValues({ f: made(name) }),
      [4, 6],
      (V, lambda) => mapSpectrum(mapSingularValues, V, (s) => scalar(name)(s, lambda)),
    ],
    [
      `${name} on eigenvalues`,
      lib.onEigenvalues({ f: made(name) }),
      [5, 5],
      (V, lambda) => mapSpectrum(mapEigenvalues, V, (s) => scalar(name)(s, lambda)),
    ],
  ]),
  [
    'a nuclear ball',
    lib.onSingularValues({ f: lib.l1Ball({ radius: 4 }) }),
    [6, 4],
    (V) => mapSpectrum(mapSingularValues, V, (s) => intoL1Ball(s, 4)),
  ],
  [
    'the spectral norm',
    lib.onEigenvalues({ f: lib.maxNorm() }),
    [5, 5],
    (V, lambda) => mapSpectrum(mapEigenvalues, V, (s) => add(s, -1, intoL1Ball(s, lambda))),
  ],
  [
    'an eigenvalue box',
    lib.onEigenvalues({ f: lib.box({ lower: 0, upper: 1 }) }),
    [5, 5],
    (V) => mapEigenvalues(V, (value) => clamp(value, 0, 1)),
  ],
  [
    'logDet',
    lib.logDet(),
    [5, 5],
    (V, lambda) =>
      mapEigenvalues(V, (value) => bruteScalarProx((x) => (x > 0 ? -Math.log(x) : Infinity), value, lambda)),
  ],
  ['nonnegative', lib.nonnegative(), [8], (v) => v.map((value) => Math.max(value, 0))],
  ['box', lib.box({ lower: -0.5, upper: target }), [8], (v) => v.map((value, i) => clamp(value, -0.5, target[i]))],
  ['ball', lib.ball({ radius: 1.5 }), [8], (v) => resize(v, (length) => Math.min(length, 1.5))],
  ['sphere', lib.sphere({ radius: 4 }), [8], (v) => resize(v, () => 4)],
  [
    'sparse',
    lib.sparse({ k: 3, lower: 0.2, upper: 1.2 }),
    [8],
    (v) =>
      nearest(
        v,
        subsets(8)
          .filter((kept) => kept.length <= 3)
          .map((kept) => v.map((value, i) => (kept.includes(i) ? clamp(value, 0.2, 1.2) : 0))),
      ),
  ],
  [
    'squaredDistance',
    lib.squaredDistance({ target }),
    [8],
    (v, lambda) => v.map((value, i) => (value + lambda * target[i]) / (1 + lambda)),
  ],
  [
    'groupL1',
    lib.groupL1({ groups: GROUPS }),
    [8],
    (v, lambda) =>
      v.map((value, i) => {
        const group = GROUPS.find((members) => members.includes(i));
        return group ? value * Math.max(0, 1 - lambda / norm(group.map((j) => v[j]))) : value;
      }),
  ],
  ['rank, wide', lib.rank({ r: 2 }), [4, 7], (V) => mapSingularValues(V, (s, k) => (k < 2 ? s : 0))],
  ['rank, tall', lib.rank({ r: 1 }), [6, 3], (V) => mapSingularValues(V, (s, k) => (k < 1 ? s : 0))],
  ['nuclearNorm', lib.nuclearNorm(), [5, 4], (V, lambda) => mapSingularValues(V, (s) => Math.max(s - lambda, 0))],
  ['stiefel', lib.stiefel(), [6, 3], (V) => mapSingularValues(V, () => 1)],
  ['psd', lib.psd(), [6, 6], (V) => mapEigenvalues(V, (value) => Math.max(value, 0))],
  [
    'psd with a rank',
    lib.psd({ rank: 2 }),
    [6, 6],
    (V) => mapEigenvalues(V, (value, k) => (k < 2 ? Math.max(value, 0) : 0)),
  ],
  [
    'psd with a floor',
    lib.psd({ minEigenvalue: 0.2 }),
    [6, 6],
    (V) => mapEigenvalues(V, (value) => Math.max(value, 0.2)),
  ],
  ['edm', lib.edm(), [6, 6], (V) => projectEdm(V, 6)],
  ['edm with a dimension', lib.edm({ dimension: 1 }), [6, 6], (V) => projectEdm(V, 1)],
  [
    'rowNorms',
    lib.rowNorms({ lower: 1, upper: 1.6 }),
    [5, 3],
    (V) => V.map((row) => resize(row, (length) => clamp(length, 1, 1.6))),
  ],
  [
    'binaryRows',
    lib.binaryRows(),
    [5, 3],
    (V) =>
      V.map(([first, ...rest]) => resize([first - 0.5, ...rest], () => 0.5).map((value, j) => value + (j ? 0 : 0.5))),
  ],
  [
    'quadraticSet',
    lib.quadraticSet({
      equalities: [0, 1].map((i) => ({ matrix: rowSelector(i), value: 1 })),
      inequalities: [2, 3].map((i) => ({ matrix: rowSelector(i), value: 2.25 })),
    }),
    [5, 3],
    (V) => V.map((row, i) => resize(row, (length) => (i < 2 ? 1 : i < 4 ? Math.max(length, 1.5) : length))),
  ],
  [
    'blocks',
    lib.blocks({
      parts: [
        { f: lib.l1({ weight: 0.7 }), size: 3 },
        { f: lib.psd(), rows: 2, cols: 2 },
      ],
    }),
    [7],
    (v, lambda) => [
      ...scalar('l1')(v.slice(0, 3), lambda),
      ...flat(mapEigenvalues([v.slice(3, 5), v.slice(5)], (value) => Math.max(value, 0))),
    ],
  ],
  [
    'custom',
    lib.custom({
      value: (x) => norm(x) ** 2,
      prox: (v, lambda) => v.map((value) => value / (1 + 2 * lambda)),
      jacobian: (_, lambda, h) => h.map((value) => value / (1 + 2 * lambda)),
      convex: true,
    }),
    [8],
    (v, lambda) => v.map((value) => value / (1 + 2 * lambda)),
  ],
].map(([name, f, shape, naive]) => ({ name, f, shape, naive }));

export const sample = (rng, [rows, cols]) => (cols ? rng.matrix(rows, cols) : rng.vector(rows));
export const shapedLike = (x, [rows, cols]) => (cols ? table(rows, cols, (i, j) => x[i * cols + j]) : Array.from(x));

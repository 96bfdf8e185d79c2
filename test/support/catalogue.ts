// Every function, beside a naive prox. `naive(v, lambda)` takes and returns arrays shaped like `shape`.
import * as lib from '../../src/index.js';
import { add, flat, mapEigenvalues, mapSingularValues, norm, range, subsets, table } from './naive.js';
import {
  bisect,
  bruteScalarProx,
  clamp,
  intoL1Ball,
  mapSpectrum,
  naiveIsotonic,
  naiveVariation,
  nearest,
  projectEdm,
  resize,
  SCALAR,
  scalar,
} from './proxes.js';

const made = (name, options = { weight: 0.7 }) => lib[name]({ ...SCALAR[name][0], ...options });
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

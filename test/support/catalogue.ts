// Every function, beside a naive prox. `naive(v, lambda)` takes and returns arrays shaped like `shape`.
import * as lib from '../../src/index.js';
import {
  distance,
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

export const SCALAR = {
  l1: (u) => 0.7 * u,
  l0: (u) => (u > 0 ? 0.4 : 0),
  scad: (u) => (u <= 0.5 ? 0.5 * u : u <= 1.85 ? (3.7 * u - u * u - 0.25) / 5.4 : 4.7 * 0.125),
  mcp: (u) => (u <= 1.2 ? 0.6 * u - (u * u) / 4 : 0.36),
};

/** The global minimiser of lambda·φ(|x|) + ½(x − v)², by ever finer grids around every local minimum. */
export function bruteScalarProx(phi, v, lambda) {
  const cost = (x) => lambda * phi(Math.abs(x)) + (x - v) ** 2 / 2;
  const best = (points) => points.reduce((a, b) => (cost(b) < cost(a) ? b : a));
  const grid = range(401).map((k) => (v * k) / 400);
  const dips = grid.filter((x, k) => !(cost(grid[k - 1]) < cost(x)) && !(cost(grid[k + 1]) < cost(x)));
  const refine = (start) =>
    range(8).reduce((x, level) => best(range(21).map((k) => x + ((k - 10) * v) / 4000 / 10 ** level)), start);
  return best([0, ...dips.map(refine)]);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const resize = (v, length) => v.map((value) => (value * length(norm(v))) / norm(v));
const scalar = (name) => (v, lambda) => v.map((value) => bruteScalarProx(SCALAR[name], value, lambda));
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
const GROUPS = [
  [0, 5],
  [7, 2, 3],
];

export const CATALOGUE = [
  ['l1', lib.l1({ weight: 0.7 }), [8], scalar('l1')],
  ['l0', lib.l0({ weight: 0.4 }), [8], scalar('l0')],
  ['scad', lib.scad({ mu: 0.5, a: 3.7 }), [8], scalar('scad')],
  ['mcp', lib.mcp({ mu: 0.6, gamma: 2 }), [8], scalar('mcp')],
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

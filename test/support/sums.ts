// Random convex sums whose optimum is known from its optimality conditions. Each term gets an argument and a subgradient
// there from one prox, each active row gets a multiplier, and a linear cost balances them all at the planted x.
import * as lib from '../../src/index.js';
import { CATALOGUE, shapedLike } from './catalogue.js';
import { add, distance, dot, flat, multiply, random, range, times, transpose } from './naive.js';

const named = (...names) => CATALOGUE.filter(({ name }) => names.includes(name));

// biome-ignore format: a list of names
export const LIFTABLE = named('l1', 'elasticNet', 'huber', 'hinge', 'logistic', 'entropy', 'l1 with weights and bounds',
  'squaredDistance with weights and bounds', 'l1Ball', 'maxNorm', 'totalVariation', 'monotone', 'translate a set',
  'addLinear', 'nonnegative', 'box', 'squaredDistance');
// biome-ignore format: a list of names
export const CURVED = named('l2Norm', 'secondOrderCone', 'ball', 'groupL1', 'nuclearNorm', 'psd', 'logDet',
  'a nuclear ball', 'an eigenvalue box', 'the spectral norm', 'blocks');

export function sparseOf(A) {
  const entries = A.flatMap((row, i) => row.flatMap((value, j) => (value === 0 ? [] : [[i, j, value]])));
  const [rowIndices, colIndices, values] = range(3).map((k) => entries.map((entry) => entry[k]));
  return { rows: A.length, cols: A[0].length, rowIndices, colIndices, values };
}

/** An argument, a subgradient of f there, and the value. */
function pointOf(rng, { f, shape }) {
  const v = shape[1] === shape[0] ? rng.symmetric(shape[0]) : shape[1] ? rng.matrix(...shape) : rng.vector(shape[0]);
  const { x, objective } = lib.prox({ f, z: v }, { tolerance: 1e-12 });
  return { u: flat(x), slope: add(flat(v), -1, flat(x)), value: objective - distance(x, v) ** 2 / 2 };
}

/** The first term is of `first` and the others are of `rest`. The columns' units span `decades`. */
export function plantedSum(seed, first, rest, { decades = 0, isCurved = false } = {}) {
  const rng = random(seed);
  const pick = (list) => list[Math.floor(list.length * rng.uniform())];
  const main = pick(first);
  const { shape } = main;
  const start = pointOf(rng, main);
  const [x, n] = [start.u, start.u.length];
  const units = range(n).map(() => 10 ** (decades * (rng.uniform() - 0.5)));
  const matrix = (rows, share = pick([0.4, 1])) =>
    range(rows).map(() => units.map((unit) => (rng.uniform() < share ? unit * rng.normal() : 0)));
  const stored = (A) => (rng.uniform() < 0.5 && flat(A).some(Boolean) ? sparseOf(A) : A);
  const terms = [main.f];
  let [force, objective] = [start.slope, start.value];

  for (const _ of range(pick([0, 1, 1, 2, 3]))) {
    const own = pick(rest);
    const [{ u, slope, value }, weight] = [pointOf(rng, own), 10 ** (2 * rng.uniform() - 1)];
    const A = `${own.shape}` === `${shape}` && rng.uniform() < 0.5 ? undefined : matrix(u.length);
    const b = shapedLike(add(A ? times(A, x) : x, -1, u), own.shape);
    terms.push(lib.compose({ f: own.f, A: A && stored(A), b, weight }));
    [force, objective] = [add(force, weight, A ? times(transpose(A), slope) : slope), objective + weight * value];
  }

  const smooth = pick(isCurved ? ['squares', 'quadratic'] : ['none', 'squares', 'quadratic']);
  const B = matrix(isCurved ? n + 2 : pick([2, n + 2]), 1);
  const t = smooth === 'squares' ? rng.vector(B.length) : B.map(() => 0);
  if (smooth !== 'none') {
    terms.push(
      smooth === 'squares'
        ? lib.leastSquares({ A: stored(B), b: t })
        : lib.quadratic({ Q: stored(multiply(transpose(B), B)) }),
    );
    const residual = add(times(B, x), -1, t);
    [force, objective] = [add(force, 1, times(transpose(B), residual)), objective + dot(residual, residual) / 2];
  }

  const own = matrix(pick([0, 1, 3]), 1);
  const rows = [...own, ...own.slice(0, 1)].map((a) => {
    const [image, kind, y] = [dot(a, x), pick(['equal', 'lower', 'upper', 'slack']), Math.abs(rng.normal())];
    force = add(force, { equal: y, lower: -y, upper: y, slack: 0 }[kind], a);
    const lower = { upper: -Infinity, slack: image - 1 }[kind] ?? image;
    return { a, lower, upper: kind === 'equal' || kind === 'upper' ? image : Infinity };
  });
  const constraints = rows.map(({ a, lower, upper }) => lib.linear({ A: [a], lower, upper }));
  const c = force.map((value) => -value);
  terms.push(lib.linearCost({ c }));
  const size = Math.abs(objective) + dot(c.map(Math.abs), x.map(Math.abs));
  const x0 = shapedLike(rng.uniform() < 0.5 ? rng.vector(n) : x.map(() => 0), shape);
  return { problem: { terms, constraints, x0 }, rows, x, optimum: objective + dot(c, x), size };
}

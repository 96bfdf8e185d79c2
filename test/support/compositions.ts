// Sums of any functions of the catalogue, composed so that a known point lies in every domain, often on its edge.
import * as lib from '../../src/index.js';
import { CATALOGUE } from './catalogue.js';
import { add, distance, flat, random, range, reshape, times } from './naive.js';

const CONVEX =
  /^(l1|huber|hinge$|logistic|l2Norm|maxNorm|totalVariation|monotone|secondOrderCone|a nuclear|box|ball|groupL1|psd$)/;
const NONCONVEX = /^(l0|scad$|integers|sphere|sparse|groupSparse|stiefel|rowNorms)/;

/** The problem starts at that point, where its objective is `ceiling`. Only its first function may be nonconvex. */
export function composedSum(seed, isConvex) {
  const rng = random(seed);
  const pick = (...choices) => choices[Math.floor(choices.length * rng.uniform())];
  const n = pick(2, 2, 5);
  const x0 = rng.vector(n);
  const [design, target] = [rng.matrix(pick(1, 2 * n), n), add(x0, 1, rng.vector(n))];
  const terms = [lib.leastSquares({ A: design, b: times(design, target) })];
  let ceiling = distance(times(design, x0), times(design, target)) ** 2 / 2;
  for (const k of range(pick(1, 2, 3))) {
    const { f, shape } = pick(...CATALOGUE.filter(({ name }) => (k > 0 || isConvex ? CONVEX : NONCONVEX).test(name)));
    const shaped = (values) => (shape[1] ? reshape(values, shape[0]) : values);
    const [reach, gain, weight] = [pick(0.05, 1, 30), pick(0.05, 1, 20), pick(0.1, 1, 8)];
    const z = rng.vector(shape[0] * (shape[1] ?? 1)).map((value) => reach * value);
    const nearest = lib.prox({ f, z: shaped(z) });
    const A = rng.matrix(z.length, n).map((row) => row.map((value) => gain * value));
    terms.push(lib.compose({ f, A, b: shaped(add(times(A, x0), -1, flat(nearest.x))), weight }));
    ceiling += weight * (nearest.objective - distance(flat(nearest.x), z) ** 2 / 2);
  }
  return { problem: { terms, x0 }, ceiling };
}

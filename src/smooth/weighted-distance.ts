// g(x) = ½‖weights ∘ (x − z)‖², for weights that the prox of f cannot take.

import { type LinearMap, type Operator, pickEntries, type RowBlock } from '../constraints/constraint.js';
import { regularRows } from '../constraints/sparse-operator.js';
import {
  addProducts,
  addScalar,
  axpy,
  clone,
  distanceSquared,
  divide,
  dot,
  dropSmall,
  greatest,
  least,
  multiply,
  squareRoot,
  subtract,
  zeros,
} from '../linalg/vector.js';
import { distanceRounding } from '../verdict/criteria.js';
import { typicalEntry } from '../verdict/rows.js';
import { Ints, kernel, results, scoped, type Vec, vec } from '../wasm/arena.js';
import type { SmoothTerm } from './smooth-term.js';

const TUNING = {
  /** Up to this share of the entries, soft rows are listed one by one, which lets a spectral f stay in factors. */
  listedShare: 1 / 16,
  /** Gradient steps that cost as much as a solve over the soft rows. */
  price: 60,
  /** They hardly get a trial where some squared weight is over `spread` times the typical one. */
  uneven: { spread: 100, price: 10 },
};

function entrywiseOperator(factors: Vec): Operator {
  const map: LinearMap = {
    apply: (x, out) => multiply(factors, x, out),
    addAdjoint: (y, out) => addProducts(factors, y, out),
  };
  return {
    ...map,
    cost: 2 * factors.length,
    magnitudes: () => map,
    sparseRows: () => regularRows(factors.length, 1, 0, factors),
    rowSquares(weights, out) {
      multiply(factors, factors, out);
      if (weights) multiply(weights, out, out);
    },
  };
}

/** The rows factorsᵢ xᵢ = factorsᵢ zᵢ, for nonnegative factors. */
function entrywiseRows(factors: Vec, z: Vec): RowBlock {
  const index = new Ints(z.length);
  const count = kernel.listNonzeros(z.length, factors.at, index.at);
  const targets = vec(z.length);
  multiply(factors, z, targets);
  if (count > TUNING.listedShare * z.length) {
    const right = targets.download();
    return { lower: right, upper: right, doubles: 0, bind: () => entrywiseOperator(factors) };
  }
  const listed = (all: Vec): Float64Array => results(count, (out) => kernel.gather(count, index.at, all.at, out));
  const right = listed(targets);
  return {
    lower: right,
    upper: right,
    triplets: { ...pickEntries(index.view.slice(0, count)), values: listed(factors) },
  };
}

/**
 * `squares` holds the squared weights. z must be finite, also where they are 0. The entries that the constraints have
 * `pinned` at z get no soft row: beside the hard one, it would make the Newton system nearly singular.
 */
export function weightedDistance(
  z: Vec,
  squares: Vec,
  mixing: boolean | undefined,
  pinned: () => number[],
): SmoothTerm {
  const modulus = least(squares);
  return {
    convex: true,
    nonnegative: true,
    curvatures: squares,
    distance: { z, squares },
    evaluate(x, gradient) {
      subtract(x, z, gradient);
      multiply(squares, gradient, gradient);
      return distanceSquared(x, z, squares) / 2;
    },
    rounding: (x) => distanceRounding(x, z, squares, mixing),
    quadratic: {
      price: greatest(squares) > TUNING.uneven.spread * typicalEntry(squares) ? TUNING.uneven.price : TUNING.price,
      strong: modulus > 0 ? { modulus, centre: z } : undefined,
      absorb: (e) =>
        scoped(() => {
          const step = vec(e.length);
          divide(e, squares, step);
          const value = dot(e, step) / 2;
          dropSmall(Infinity, squares, e);
          return value;
        }),
      softForm() {
        const factors = clone(squares);
        addScalar(-modulus, factors);
        const [index, omitted] = [Ints.from(pinned()), clone(factors)];
        kernel.scatter(index.length, index.at, zeros(index.length).at, factors.at);
        axpy(-1, factors, omitted);
        squareRoot(factors, factors);
        return { rows: entrywiseRows(factors, z), omitted: (x) => distanceSquared(x, z, omitted) / 2 };
      },
    },
  };
}

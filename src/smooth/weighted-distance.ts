// g(x) = ½‖weights ∘ (x − z)‖², for weights that the prox of f cannot take.

import { type LinearMap, type Operator, pickEntries, type RowBlock } from '../constraints/constraint.js';
import { regularRows } from '../constraints/sparse-operator.js';
import { distanceRounding } from '../verdict/criteria.js';
import { Ints, kernel, results, scoped, type Vec, zeros } from '../wasm/index.js';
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
    apply: (x, out) => factors.times(x, out),
    addAdjoint: (y, out) => out.addProducts(factors, y),
  };
  return {
    ...map,
    cost: 2 * factors.length,
    magnitudes: () => map,
    sparseRows: () => regularRows(factors.length, 1, 0, factors),
    rowSquares(weights, out) {
      factors.times(factors, out);
      if (weights) out.multiply(weights);
    },
  };
}

/** The rows factorsᵢ xᵢ = factorsᵢ zᵢ, for nonnegative factors. */
function entrywiseRows(factors: Vec, z: Vec): RowBlock {
  const index = new Ints(z.length);
  const count = kernel.listNonzeros(z.length, factors.at, index.at);
  const targets = factors.times(z);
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
  const modulus = squares.min();
  return {
    convex: true,
    nonnegative: true,
    curvatures: squares,
    distance: { z, squares },
    evaluate(x, gradient) {
      x.minus(z, gradient).multiply(squares);
      return x.distanceSquared(z, squares) / 2;
    },
    rounding: (x) => distanceRounding(x, z, squares, mixing),
    quadratic: {
      price: squares.max() > TUNING.uneven.spread * squares.typicalEntry() ? TUNING.uneven.price : TUNING.price,
      strong: modulus > 0 ? { modulus, centre: z } : undefined,
      absorb: (e) =>
        scoped(() => {
          const step = e.over(squares);
          const value = e.dot(step) / 2;
          e.dropSmall(Infinity, squares);
          return value;
        }),
      softForm() {
        const factors = squares.clone().addScalar(-modulus);
        const [index, omitted] = [Ints.from(pinned()), factors.clone()];
        factors.scatter(index, zeros(index.length));
        omitted.subtract(factors);
        factors.sqrt(factors);
        return { rows: entrywiseRows(factors, z), omitted: (x) => x.distanceSquared(z, omitted) / 2 };
      },
    },
  };
}

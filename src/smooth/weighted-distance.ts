// g(x) = ½‖weights ∘ (x − z)‖², for weights that the prox of f cannot take.

import { type LinearMap, type Operator, pickEntries, type RowBlock } from '../constraints/constraint.js';
import { regularRows } from '../constraints/sparse-operator.js';
import { HALF_SQUARE } from '../functions/program.js';
import { distanceRounding } from '../verdict/criteria.js';
import { Ints, scoped, type Vec, zeros } from '../wasm/index.js';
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
export function entrywiseRows(factors: Vec, z: Vec): RowBlock {
  const index = factors.nonzeros();
  const isListed = index.length <= TUNING.listedShare * z.length;
  const right = (isListed ? factors.times(z).gathered(index) : factors.times(z)).download();
  if (!isListed) return { lower: right, upper: right, doubles: 0, bind: () => entrywiseOperator(factors) };
  const triplets = { ...pickEntries(index.view.slice()), values: factors.gathered(index).download() };
  return { lower: right, upper: right, triplets };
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
    lift: (program, u, weight) => program.addAtoms(u.minus(z), HALF_SQUARE, squares.scaled(weight)),
    evaluate(x, gradient) {
      x.minus(z, gradient).multiply(squares);
      return x.distanceSquared(z, squares) / 2;
    },
    rounding: (x) => distanceRounding(x, z, squares, mixing),
    quadratic: {
      price: squares.max() > TUNING.uneven.spread * squares.typicalEntry() ? TUNING.uneven.price : TUNING.price,
      strong: modulus > 0 ? { modulus, centre: z } : undefined,
      absorb(e) {
        const value = scoped(() => e.dot(e.over(squares)) / 2);
        e.zeroWhere(squares);
        return value;
      },
      softForm() {
        const [index, omitted] = [Ints.from(pinned()), squares.clone().addScalar(-modulus)];
        const factors = omitted.clone().scatter(index, zeros(index.length));
        omitted.subtract(factors);
        return { rows: entrywiseRows(factors.sqrt(factors), z), omitted: (x) => x.distanceSquared(z, omitted) / 2 };
      },
    },
  };
}

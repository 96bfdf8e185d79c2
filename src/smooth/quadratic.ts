// g(x) = ½ xᵀ Q x + cᵀ x. Q is judged and factorised with a unit diagonal, so that the variables' units do not matter.

import { pickEntries } from '../constraints/constraint.js';
import { sparseOperator } from '../constraints/sparse-operator.js';
import type { Lift } from '../functions/program.js';
import { joinedTriplets, type Sparse, type Triplets, transposedTriplets } from '../input/sparse.js';
import { compress, listEntries, sparseRowsOf } from '../linalg/compressed.js';
import { isSemidefinite, PIVOT_ROUNDING, withUnitDiagonal } from '../linalg/definite.js';
import { cholesky, matvec } from '../linalg/dense.js';
import {
  addDiagonal,
  analyseQuasidefinite,
  type SparseEntries,
  type SparseRows,
  uploadEntries,
} from '../linalg/sparse-cholesky.js';
import { ROUNDING } from '../verdict/limits.js';
import { kernel, lazy, type Mat, mat, scoped, type Vec, zeros } from '../wasm/index.js';
import { absorbByFactor, type ConvexQuadratic, densePrice, denseRows, type SmoothTerm } from './smooth-term.js';

/** A pivot must be this many times its rounding for the curvature to be trusted. */
const SAFETY = 64;

const [TINY_DIAGONAL, SPARSE_ROUNDING] = [1e-280, 1e-12];

/** A B with BᵀB = Q and at least one row, newly allocated. */
export function rootOf(Q: Mat): Mat {
  const [n, B] = [Q.rows, Q.blank().fill(0)];
  const { scaled, roots } = withUnitDiagonal(Q);
  const rank = kernel.pivotedCholesky(n, scaled.at, n * PIVOT_ROUNDING, B.at);
  return B.scaleColumns(roots).rowRange(0, Math.max(rank, 1));
}

/** Q is symmetrised in place. */
export function quadraticTerm(Q: Mat, c: Vec, isKnownConvex = false): SmoothTerm {
  const n = Q.rows;
  Q.symmetrise();
  const curvatures = Q.diagonal();
  curvatures.abs(curvatures);
  const convex = isKnownConvex || isSemidefinite(Q);
  const nonnegative = convex && c.norm() === 0;
  const definite = lazy(() => {
    const { scaled: factor, roots } = withUnitDiagonal(Q);
    const isSafe = cholesky(factor, SAFETY * n * PIVOT_ROUNDING) === 0;
    factor.scaleRows(roots);
    return { factor, isSafe };
  });
  const quadratic: ConvexQuadratic = {
    price: densePrice(n),
    gram: { form: () => ({ Q, c, constant: 0 }), cost: 0, rank: n },
    absorb: (e) => (definite().isSafe ? absorbByFactor(definite().factor, e) : 0),
    softForm() {
      const B = rootOf(Q);
      return { rows: denseRows(B, zeros(B.rows)), linear: c };
    },
  };
  return {
    convex,
    nonnegative,
    curvatures,
    quadratic: convex ? quadratic : undefined,
    lift: convex ? quadraticLift(() => listEntries(sparseRowsOf(Q)), c) : undefined,
    evaluate(x, gradient) {
      matvec(1, Q, x, 0, gradient);
      const value = x.dot(gradient) / 2 + x.dot(c);
      gradient.add(c);
      return nonnegative ? Math.max(0, value) : value;
    },
    rounding: (x) =>
      scoped(() => {
        const sizes = x.abs();
        const terms = c.abs();
        kernel.addMagnitudeDots(n, n, Q.at, sizes.at, terms.at);
        return (ROUNDING / 4) * sizes.dot(terms);
      }),
  };
}

/** g(x) = cᵀ x */
export function linearTerm(c: Vec): SmoothTerm {
  const n = c.length;
  return {
    convex: true,
    nonnegative: c.maxAbs() === 0,
    curvatures: zeros(n),
    quadratic: {
      price: 0,
      gram: { form: () => ({ Q: mat(n, n).fill(0), c, constant: 0 }), cost: n * n, rank: 0 },
      absorb: () => 0,
      softForm: () => ({
        rows: { lower: new Float64Array(0), upper: new Float64Array(0), triplets: pickEntries(new Int32Array(0)) },
        linear: c,
      }),
    },
    lift: (program, u, weight) => program.addLinear(u, c.scaled(weight)),
    evaluate: (x, gradient) => x.dot(gradient.set(c)),
    rounding: (x) => (ROUNDING / 4) * c.magnitudeDot(x),
  };
}

function quadraticLift(entries: () => Triplets, c: Vec): Lift {
  return (program, u, weight) => {
    program.addQuadratic(scoped(entries), u, weight);
    program.addLinear(u, c.scaled(weight));
  };
}

/** Whether the sparse symmetric matrix is positive semidefinite but for rounding. */
function isSparseSemidefinite(entries: SparseEntries, diagonal: Vec): boolean {
  const raised = diagonal.scaled(1 + SPARSE_ROUNDING).replaceZeros(TINY_DIAGONAL);
  return analyseQuasidefinite(diagonal.length, entries)?.(raised) !== undefined;
}

/** The same for a sparse Q, of which the symmetric part counts. */
export function sparseQuadraticTerm({ rows: n, triplets }: Sparse, c: Vec): SmoothTerm {
  const both = joinedTriplets([triplets, transposedTriplets(triplets)]);
  const Q = sparseOperator(compress(both, n), n);
  const compressed = Q.sparseRows?.(n) as SparseRows;
  compressed.values.scale(1 / 2);
  const [entries, diagonal] = [listEntries(compressed), zeros(n)];
  const convex = scoped(() => {
    const uploaded = uploadEntries(entries);
    const isDiagonal = addDiagonal(uploaded, diagonal) === entries.values.length;
    return diagonal.min() >= 0 && (isDiagonal || isSparseSemidefinite(uploaded, diagonal));
  });
  return {
    convex,
    nonnegative: convex && c.norm() === 0,
    curvatures: diagonal.abs(),
    lift: convex ? quadraticLift(() => entries, c) : undefined,
    evaluate(x, gradient) {
      Q.apply(x, gradient);
      const value = x.dot(gradient) / 2 + x.dot(c);
      gradient.add(c);
      return value;
    },
    rounding: (x) =>
      scoped(() => {
        const [sizes, terms] = [x.abs(), c.abs()];
        Q.magnitudes().addAdjoint(sizes, terms);
        return (ROUNDING / 4) * sizes.dot(terms);
      }),
  };
}

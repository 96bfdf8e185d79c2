// The nearest covariance matrix of the form L Lᵀ + a diagonal (Borsdorf, Higham and Raydan). Each row of L gets one more
// entry, the root of its own variance above the floor. A row then lies on a sphere, and no inequality is left.

import { readConstraints } from '../../constraints/constraint.js';
import { diagonal } from '../../constraints/diagonal.js';
import { limitConstraints } from '../../constraints/entry-limits.js';
import { Stack } from '../../constraints/stack.js';
import { definitionOf } from '../../functions/function.js';
import { psdSet } from '../../functions/psd.js';
import { matrixShape } from '../../input/arrays.js';
import { requireMagnitude } from '../../input/magnitude.js';
import { diagonalOf, setDiagonal, symmetricGemm, transpose } from '../../linalg/dense.js';
import { explicit } from '../../linalg/implicit.js';
import { allValues } from '../../linalg/spectrum.js';
import { addScalar, clone, copy, filled, least, norm, zeros } from '../../linalg/vector.js';
import { denseMisfit } from '../../methods/burer-monteiro/dense-misfit.js';
import { searchFactors } from '../../methods/burer-monteiro/local-search.js';
import { symmetricData } from '../../methods/burer-monteiro/matrix-fit.js';
import { Pairs, pairMisfit } from '../../methods/burer-monteiro/pairs.js';
import { ANYWHERE, type Term } from '../../methods/burer-monteiro/riemannian.js';
import { FactorSolver, type Found } from '../../methods/burer-monteiro/solver.js';
import { jitter, toPrincipalAxes } from '../../methods/burer-monteiro/starts.js';
import { onFactor, sortRows } from '../../methods/burer-monteiro/structure.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { fitOffer, standardCriteria } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import { RowTest, typicalEntry } from '../../verdict/rows.js';
import type { Outcome } from '../../verdict/verdict.js';
import { Ints, kernel, type Mat, mat, upload, vec } from '../../wasm/arena.js';
import { leadingFactor, type SymmetricData } from '../symmetric.js';
import { type CovarianceModel, covarianceCriteria } from './criteria.js';
import { solveCovariance } from './model.js';

const TUNING = {
  /** At the start, the factors explain at most this share of a variable's deviation. */
  explained: 0.95,
  jitter: 1e-3,
  damping: 1e-4,
  /** Up to these sizes, the bounds from the eigenvalues and from the convex problem are worth their cost. */
  bounds: { eigenvalues: 1000, convex: 300 },
};

/** The loadings of z's principal components, short enough to leave each variable some variance of its own. */
function startingFactor(z: Mat, radii: Float64Array, k: number): Mat {
  const n = z.rows;
  const loadings = leadingFactor(explicit(z), n, k);
  const F = mat(n, k + 1);
  const { view } = F;
  for (const [i, radius] of radii.entries()) {
    const row = loadings.data.subarray(i * k, (i + 1) * k);
    const length = Math.min(Math.hypot(...row), TUNING.explained * radius);
    view.set(
      [...row.map((entry) => (entry * length) / (Math.hypot(...row) || 1)), Math.sqrt(radius ** 2 - length ** 2)],
      i * (k + 1),
    );
  }
  return F;
}

/** Beyond the first k, the eigenvalues of such a matrix lie between the floor and the largest variance. */
function eigenvalueBound(z: Mat, k: number, most: number): number {
  const values = allValues(explicit(z), { rows: z.rows, cols: z.rows, symmetric: true });
  const rounding = z.rows * ROUNDING * norm(z);
  const misses = values.map((value, i) => Math.max(0, Math.max(-value, i < k ? 0 : value - most) - rounding));
  return misses.reduce((total, miss) => total + (miss * miss) / 2, 0);
}

/** The misfit off the diagonal, and on it too if that is free. */
function termsOf(z: Mat, squares: Mat | undefined, isDiagonalFree: boolean): Term[] {
  const n = z.rows;
  const weights = (squares ? clone(squares) : filled(n * n, 1)).asMatrix(n, n);
  const own = Ints.from(Array.from({ length: n }, (_, i) => i));
  const onDiagonal = { pairs: new Pairs(own, own, false), targets: diagonalOf(z), weights: diagonalOf(weights) };
  setDiagonal(zeros(n), weights);
  return [
    denseMisfit({ z, squares: weights, symmetric: true, spare: 1 }),
    ...(isDiagonalFree ? [pairMisfit(onDiagonal)] : []),
  ];
}

/** As `solveCovariance`, for k factors. The outcome lives in the caller's scope. */
export function solveFactorStructure(
  data: SymmetricData,
  model: CovarianceModel,
  k: number,
  run: Run,
  y0?: Float64Array,
): Outcome & { loadings: Mat } {
  const { n, variances, floor, limits } = model;
  const [shape, definition] = [matrixShape(n, n), definitionOf(psdSet({ minEigenvalue: floor }, true), 'f')];
  const rows = readConstraints(shape, [
    ...(variances ? [diagonal({ value: variances })] : []),
    ...limitConstraints(limits),
  ]);
  const distance = {
    z: upload(data.z),
    squares: data.weights && upload(data.weights.map((weight) => weight * weight)),
  };
  requireMagnitude(norm(distance.z), 'C has');
  const stack = new Stack(rows, shape, definition);
  const standards = {
    stack,
    definition,
    rows: new RowTest(stack, definition, distance.z, run.scaling),
    tolerance: run.tolerance,
  };
  const standard = standardCriteria({ ...standards, nonnegative: true, rounding: () => 0 });
  const solve = new SolveState(run, covarianceCriteria(standard, model, distance, run, 0), distance.z);
  const { verdict } = solve;

  const { z, squares } = symmetricData(distance, n, floor);
  const deviations = (variances?.map((variance) => variance - floor) ?? diagonalOf(z).download()).map((variance) =>
    Math.sqrt(Math.max(0, variance)),
  );
  const problem = {
    terms: termsOf(z, squares, !variances),
    radii: variances ? upload(deviations) : filled(n, ANYWHERE),
    rows: onFactor(sortRows({ definition, shape, rows }, { form: 'gram', rank: k, floor }), shape, 'gram', 1),
    typical: { entry: typicalEntry(z) || 1, weight: (squares && typicalEntry(squares)) || 1 },
    columns: k + 1,
    isRigid: true,
    damping: TUNING.damping,
    caution: 1,
  };
  const solver = new FactorSolver(problem, solve);
  const loadings = zeros(n * k).asMatrix(n, k);

  function offer(F: Mat, { converged }: Found): void {
    const [common, own] = [transpose(transpose(F).rowRange(0, k)), vec(n)];
    const before = verdict.point;
    kernel.rowSquares(n, k + 1, F.at, own.at);
    addScalar(floor, own);
    verdict.offerPoint((x) => {
      symmetricGemm(1, common, common, 'NT', 0, x.asMatrix(n, n));
      setDiagonal(own, x.asMatrix(n, n));
      return fitOffer(x, converged)(x);
    });
    if (verdict.point !== before) copy(common, loadings);
  }

  const outcome = drive(solve, () => {
    function start(F: Mat): void {
      copy(startingFactor(z, deviations, k), F);
      jitter(solver, F, TUNING.jitter);
    }
    const { converged } = searchFactors(solver, { start, offer });
    const isOpen = (): boolean => !verdict.isDecided && !run.interrupted();
    if (isOpen() && variances && n <= TUNING.bounds.eigenvalues)
      verdict.offerBound({
        value: (squares ? least(squares) : 1) * eigenvalueBound(z, k, Math.max(...deviations) ** 2),
      });
    if (isOpen() && (n <= TUNING.bounds.convex || verdict.upperBound === Infinity)) {
      const convex = solve.nested('trust-region', () => solveCovariance(data, model, run, y0));
      if (typeof convex.basis === 'object') verdict.offerSeparation({ ...convex.basis, direction: convex.y });
      else verdict.offerBound({ value: convex.lowerBound, y: upload(convex.y) });
    }
    return converged ? 'converged' : 'stalled';
  });
  toPrincipalAxes(loadings, false);
  return { ...outcome, loadings };
}

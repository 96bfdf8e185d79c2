// Factors first, then the proof. A local solve on the factors gives a point, and its multiplier gives the dual a start
// from which it proves the point or bounds the gap. The dual's own point is then one more start for the factors.

import { Dual } from '../../dual/dual.js';
import { hasFactors, type Model, withoutShift } from '../../dual/model.js';
import type { Factored } from '../../functions/function.js';
import { CONFIRMED, type Precision } from '../../linalg/spectrum.js';
import type { SolveState } from '../../solve/driver.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import { type Mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import { searchFactors } from './local-search.js';
import { MatrixFit } from './matrix-fit.js';
import type { FactorSolution } from './solver.js';
import { sortRows } from './structure.js';

const TUNING = {
  /** The start is a prox this accurate, as a share of the data. */
  roughly: 3e-3,
  /** A multiplier whose rough bound is within this share of the point is confirmed at once. */
  promising: 1e-5,
  /** Above this relative gap, a better minimum is likely. */
  wide: 1e-2,
  /** Up to this rank, the factors come first at any order. */
  alwaysLow: 32,
  /** The search aims at no higher an accuracy than `first`. Only a relative gap below `narrow` earns a solve to the tolerance. */
  accuracy: { first: 1e-7, narrow: 1e-6 },
} as const;

/** In the caller's scope. There is none if the factors cannot meet the rows. */
function matrixFitOf(solve: SolveState, model: Model, distance: Distance, lambda: number): MatrixFit | undefined {
  const problem = hasFactors(model) ? withoutShift(model, distance, lambda) : undefined;
  if (!problem) return undefined;
  const factored = model.definition.factored as Factored;
  const sorted = sortRows(problem, factored);
  if (factored.form === 'points' && sorted.diagonal.rows.includes(-1)) return undefined;
  return new MatrixFit(problem, sorted, problem, solve);
}

function roughly({ dataNorm }: Dual): Precision {
  return { ...CONFIRMED, certain: false, accuracy: TUNING.roughly * dataNorm };
}

function startFromDual(fit: MatrixFit, dual: Dual, y: Vec, F: Mat): void {
  scoped(() => {
    const x = vec(dual.z.length);
    dual.at(y, roughly(dual)).evaluation.form(x);
    dual.model.shift?.remove(x);
    fit.startAt(x, F);
  });
}

export function fitFactors(solve: ProxSolve): void {
  const { dual, verdict } = solve;
  const { model } = dual;
  const fit = matrixFitOf(solve, model, { z: dual.z }, dual.lambda);
  if (!fit) return;
  const [{ solver }, y] = [fit, solve.y.clone()];

  /** Offers the point at F, and if it is the best so far, goes on to the dual from its multiplier. */
  const offer = (F: Mat, found: FactorSolution): void => {
    const before = verdict.upperBound;
    const multiplier = vec(y.length);
    verdict.offerPoint((x) => {
      fit.form(F, x);
      model.constraints.fromUser(fit.multiplier(x, found, model.stack), multiplier);
      return solve.describeUnshifted(x);
    });
    if (!(verdict.upperBound <= before && verdict.upperBound < Infinity)) return;
    y.set(multiplier);
    const estimate = scoped(() => -dual.at(y, { ...roughly(dual), guess: fit.rightVectors(F) }).value);
    if (verdict.upperBound - estimate <= TUNING.promising * Math.abs(verdict.upperBound))
      solve.minimise(y, { method: 'lbfgs', maxSteps: 0, hasPoint: true }, 'trust-region');
    if (before === Infinity) solve.raiseBound(y);
  };

  const start = (F: Mat): void => startFromDual(fit, dual, y, F);
  const isDoubtful = (): boolean => verdict.relativeGap > TUNING.wide;
  const accuracy = Math.max(solver.accuracy, TUNING.accuracy.first);
  const found = searchFactors(solver, { start, offer, suggest: start, accuracy, isDoubtful });
  if (solve.isOpen && verdict.relativeGap < TUNING.accuracy.narrow && solver.accuracy < accuracy) {
    const F = solver.factorOf(found);
    offer(F, solver.solve(F, solver.accuracy, found));
  }
  solve.closeNarrowGap(y);
}

/** Each row has a block of the rank's order in the preconditioner. At a high rank, the dual's steps cost less. */
const isLow = (rank: number, n: number): boolean => rank <= Math.max(TUNING.alwaysLow, Math.cbrt(n * n));

/** With a fixed diagonal, every Gram factor with rows of the right length is feasible, and at a low rank nothing is cheaper. */
export const startsOnSpheres = ({ y, dual: { model } }: ProxSolve): boolean =>
  model.definition.factored?.form === 'gram' &&
  isLow(model.definition.factored.rank, model.shape.rows) &&
  model.rowBlocks.length === 1 &&
  model.rowBlocks[0].uniform === 'trace' &&
  y.length > 1 &&
  !model.stack.hasInequalities &&
  y.norm() === 0;

/** With weights. A bound, where there is one to be had, comes from the soft rows. */
export function fitWeightedFactors(solve: OuterSolve, distance: Distance): Stop | undefined {
  const { model, run } = solve;
  const fit = matrixFitOf(solve, model, distance, solve.lambda);
  if (!fit) return undefined;
  const point = new Iterate(solve);

  const offer = (F: Mat, found: FactorSolution): void => {
    fit.form(F, point.x);
    model.constraints.fromUser(fit.multiplier(point.x, found, model.stack), point.y);
    solve.offerUnshifted(point, found.converged);
  };

  const start = (F: Mat): void =>
    startFromDual(fit, new Dual(model, distance.z, solve.lambda / solve.curvature, run), zeros(model.stack.count), F);
  const { converged } = searchFactors(fit.solver, { start, offer, isDoubtful: () => true });
  return solve.hasUsablePoint ? (converged ? 'converged' : 'stalled') : undefined;
}

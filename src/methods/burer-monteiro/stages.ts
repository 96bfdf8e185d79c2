// Factors first, then the proof. A local solve on the factors gives a point, and its multiplier gives the dual a start
// from which it proves the point or bounds the gap. The dual's own point is then one more start for the factors.

import { Dual } from '../../dual/dual.js';
import { hasFactors, type Model } from '../../dual/model.js';
import type { Factored } from '../../functions/function.js';
import { CONFIRMED, type Precision } from '../../linalg/spectrum.js';
import { clone, copy, norm, zeros } from '../../linalg/vector.js';
import { wantsSecondOpinion } from '../../solve/local-model.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import type { Verdict } from '../../verdict/verdict.js';
import { type Mat, scoped, type Vec, vec } from '../../wasm/arena.js';
import { explore } from './explore.js';
import { MatrixFit } from './matrix-fit.js';
import type { Found } from './solver.js';
import { type SortedRows, sortRows } from './structure.js';

const TUNING = {
  /** The start is a prox this accurate, as a share of the data. */
  roughly: 3e-3,
  /** A multiplier whose rough bound is within this share of the point is confirmed at once. */
  promising: 1e-5,
  /** The dual goes on while `window` steps close `closing` of the gap. */
  bounding: { method: 'lbfgs', window: 4, flat: 3e-5, closing: 0.15 },
  /** The first solve aims no higher than `first`. It goes on to the tolerance only if the gap is below `narrow`. */
  accuracy: { first: 1e-7, narrow: 1e-6 },
} as const;

/** The rows, if the factors can meet them. */
function sortedRowsOf(model: Model): SortedRows | undefined {
  if (!hasFactors(model)) return undefined;
  const factored = model.definition.factored as Factored;
  const sorted = sortRows(model, factored);
  return factored.form === 'points' && sorted.diagonal.rows.includes(-1) ? undefined : sorted;
}

const roughly = ({ dataNorm }: Dual): Precision => ({
  ...CONFIRMED,
  certain: false,
  accuracy: TUNING.roughly * dataNorm,
});

function startFromDual(fit: MatrixFit, dual: Dual, y: Vec, F = fit.F): void {
  scoped(() => {
    const x = vec(dual.z.length);
    dual.at(y, roughly(dual)).evaluation.form(x);
    fit.startAt(x, F);
  });
}

const gapShare = ({ lowerBound, upperBound }: Verdict): number => 1 - lowerBound / upperBound;

export function fitFactors(solve: ProxSolve): void {
  const { dual, run, verdict } = solve;
  const { model } = dual;
  const sorted = sortedRowsOf(model);
  if (!sorted) return;
  const fit = new MatrixFit(model, sorted, { z: dual.z, squares: undefined }, solve);
  const { solver, F } = fit;
  const y = clone(solve.y);
  const isOpen = (): boolean => !verdict.isDecided && !run.interrupted();

  /** Offers the point at F, and if it is the best so far, goes on to the dual from its multiplier. */
  function offer(found: Found): void {
    const before = verdict.upperBound;
    const multiplier = vec(y.length);
    verdict.offerPoint((x) => {
      fit.form(x);
      model.constraints.fromUser(fit.multiplier(x, found, model.stack), multiplier);
      return { method: 'trust-region', penalty: 0, ...dual.measure(x, 0) };
    });
    if (!(verdict.upperBound <= before && verdict.upperBound < Infinity)) return;
    copy(multiplier, y);
    const plan = { ...TUNING.bounding, ceiling: verdict.upperBound };
    const estimate = scoped(() => -dual.at(y, roughly(dual)).value);
    if (estimate >= (1 - TUNING.promising) * verdict.upperBound)
      solve.minimise(y, { ...plan, maxSteps: 0 }, 'trust-region');
    if (before === Infinity && isOpen()) solve.minimise(y, plan);
  }

  startFromDual(fit, dual, y);
  const first = solver.solve(F, Math.max(solver.accuracy, TUNING.accuracy.first));
  offer(first);
  const suggest = (start: Mat): void => startFromDual(fit, dual, y, start);
  const better = isOpen() && explore(solver, F, first, { gap: gapShare(verdict), suggest });
  if (better) offer(better);
  if (isOpen() && gapShare(verdict) < TUNING.accuracy.narrow && solver.accuracy < first.accuracy)
    offer(solver.solve(F, solver.accuracy, better || first));
  solve.closeNarrowGap(y);
}

/** With a fixed diagonal, every Gram factor with rows of the right length is feasible, and nothing is cheaper. */
export const startsOnSpheres = ({ y, dual: { model } }: ProxSolve): boolean =>
  model.definition.factored?.form === 'gram' &&
  model.rows.length === 1 &&
  model.rows[0].uniform === 'trace' &&
  y.length > 1 &&
  !model.stack.hasInequalities &&
  norm(y) === 0;

/** With weights. A bound, where there is one to be had, comes from the soft rows. */
export function fitWeightedFactors(solve: OuterSolve, distance: Distance): Stop | undefined {
  const { model, g, run, verdict, current } = solve;
  const sorted = sortedRowsOf(model);
  if (!sorted) return undefined;
  const fit = new MatrixFit(model, sorted, distance, solve);
  const [point, isFinal] = [new Iterate(model), !wantsSecondOpinion(model)];

  function offer(found: Found): void {
    const before = verdict.upperBound;
    fit.form(point.x);
    model.constraints.fromUser(fit.multiplier(point.x, found, model.stack), point.y);
    point.value = g.evaluate(point.x, point.gradient);
    solve.offer(point, 'trust-region', found.converged ? { stationarity: 0 } : {});
    if (isFinal && verdict.upperBound < before) current.take(point);
  }

  startFromDual(fit, new Dual(model, distance.z, 1, run), zeros(model.stack.count));
  const first = fit.solver.solve(fit.F);
  offer(first);
  const better = verdict.isDecided ? undefined : explore(fit.solver, fit.F, first, { gap: 1 });
  if (better) offer(better);
  return isFinal && solve.hasUsablePoint ? ((better ?? first).converged ? 'converged' : 'stalled') : undefined;
}

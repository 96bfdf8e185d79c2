// One penalised least-squares fit, along a path of falling penalties that ends at the one asked for.

import { COORDINATE_KINDS } from '../../functions/function.js';
import { Budget, SECOND } from '../../solve/budget.js';
import { scoped } from '../../wasm/index.js';
import { type CoordinateDescent, type Demand, descendTogether, SCREENING, updatePulls } from './descent.js';

const TUNING = {
  /** The level falls by this factor at each stage, or by more if there would be over `most` stages. It starts below `top`. */
  path: { convex: 2, otherwise: 1.15, most: 60, top: 2 ** 100 },
  stage: { accuracy: 1e-3, sweeps: 100 },
  /** The last stage aims at this share of the tolerance. */
  last: { accuracy: 1e-3, sweeps: 1000 },
  /** Rounds of knocking out each nonzero in turn, for each unit of effort, and the share that one must gain. */
  knockouts: { rounds: 4, gain: 1e-6 },
};

export const finalDemand = (tolerance: number): Demand => ({
  ...TUNING.last,
  accuracy: TUNING.last.accuracy * tolerance,
});

/** Takes the descents from one level down to just above another, in stages that each can follow. */
export function approach(descents: readonly CoordinateDescent[], from: number, to: number, isConvex: boolean): void {
  const { convex, otherwise, most } = TUNING.path;
  const stages = Math.min(most, Math.floor(Math.log(from / to) / Math.log(isConvex ? convex : otherwise)));
  for (let stage = stages - 1; stage > 0; stage--)
    descendTogether(descents, to * (from / to) ** (stage / stages), TUNING.stage, 1);
}

/**
 * A concave penalty has local minima where a column stands in for a better one. So each nonzero is held at 0 while
 * the others adjust, and the result is kept if it is lower. Returns whether any was.
 */
function knockOut(descent: CoordinateDescent): boolean {
  const { x, residual, pull, working, run } = descent;
  const support = x.nonzeros();
  if (support.length === 0) return false;
  const [chosen, kept] = [descent.centredColumns(support), [x, residual, pull].map((v) => v.clone())];
  const [products, first] = [descent.design.columns.correlate(chosen), descent.objective(1)];
  let best = first;
  for (const [k, j] of support.view.slice().entries()) {
    const value = x.view[j];
    if (value === 0 || run.interrupted()) continue;
    x.view[j] = 0;
    residual.add(chosen.row(k), value);
    pull.add(products.row(k), value);
    pull.view[j] = 0;
    const count = descent.list(SCREENING);
    descent.descend(count, 1, TUNING.stage);
    if (count < x.length) working.view[count] = j;
    descent.descend(Math.min(count + 1, x.length), 1, TUNING.stage);
    const reached = descent.objective(1);
    const isBetter = reached < best - TUNING.knockouts.gain * Math.abs(best);
    if (isBetter) updatePulls([descent]);
    const [from, to] = isBetter ? [[x, residual, pull], kept] : [kept, [x, residual, pull]];
    for (const [i, own] of from.entries()) to[i].set(own);
    best = isBetter ? reached : best;
  }
  return best < first;
}

/** Moves x to a point that no one entry can improve. The rows have no weights, and the pull must be up to date. */
export function descendCoordinates(descent: CoordinateDescent, kind: number, isConvex: boolean): void {
  const { run, x, design } = descent;
  const { path, stage, knockouts } = TUNING;
  let top = 1;
  if (x.maxAbs() === 0) {
    // The entries that no level holds at 0 are fitted first.
    if (descent.hasNewcomers(path.top)) descendTogether([descent], path.top, stage, 1);
    while (top < path.top && descent.hasNewcomers(top)) top *= 2;
  }
  if (top < path.top) approach([descent], top, 1, isConvex);
  descendTogether([descent], 1, finalDemand(run.tolerance));
  if (isConvex || COORDINATE_KINDS[kind] === 'l0') return;
  const budget = new Budget(run, SECOND);
  for (let round = 0; round < run.effort * knockouts.rounds && !run.interrupted(); round++) {
    const count = scoped(() => x.nonzeros().length);
    run.work += count * design.b.length * (x.length + 100 * count);
    if (!budget.affords() || !scoped(() => knockOut(descent))) break;
    descendTogether([descent], 1, finalDemand(run.tolerance));
  }
}

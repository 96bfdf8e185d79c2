// The route of a series: its poles, a proof without any matrix, and only then the dual on its trajectory matrix.

import { hankel } from '../../constraints/bands.js';
import { readConstraints } from '../../constraints/constraint.js';
import { Dual } from '../../dual/dual.js';
import { bindModel, decompositionFlops, startingMultiplier } from '../../dual/model.js';
import { definitionOf } from '../../functions/function.js';
import { rank } from '../../functions/singular-values.js';
import { matrixShape } from '../../input/arrays.js';
import { formTrajectory } from '../../linalg/hankel.js';
import { SeriesCertificate, truncationBound } from '../../methods/variable-projection/certificate.js';
import type { SeriesData } from '../../methods/variable-projection/projection.js';
import type { PoleSearch } from '../../methods/variable-projection/search.js';
import { boundOnTrajectory } from '../../methods/variable-projection/stages.js';
import type { Outcome } from '../../verdict/verdict.js';
import { type Mat, mat } from '../../wasm/index.js';
import { Budget, SECOND } from '../budget.js';
import { drive, type SolveState } from '../driver.js';
import { searchLocally } from '../local-model.js';
import { ProxSolve } from '../prox-solve.js';
import type { Run } from '../run.js';

const TUNING = {
  /** Up to this many entries, the trajectory matrix may be formed, and the result has its multiplier. */
  formed: 9e6,
  /**
   * The dual is solved if this many evaluations fit in the flops of a `promising` proof, or for a `wide` gap in the
   * `usual` ones.
   */
  bounding: { evaluations: 8, promising: 15 * SECOND, usual: SECOND / 4, wide: 0.15 },
};

function proveOnTrajectory(search: PoleSearch, start: Mat | undefined, run: Run): Outcome {
  const { data, window } = search;
  const z = mat(window, data.values.length - window + 1);
  const shape = matrixShape(z.rows, z.cols);
  formTrajectory(data.values, z);
  const definition = definitionOf(rank({ r: search.rank }), 'f');
  const model = bindModel({ definition, shape, rowBlocks: readConstraints(shape, [hankel()]) });
  const y = start && !run.y0 ? model.constraints.fromUser(start) : startingMultiplier(model, run.y0);
  const solve = new ProxSolve(new Dual(model, z, 1, run), y, run);
  return drive(solve, () => {
    boundOnTrajectory(solve, search, y);
    return 'duality-gap';
  });
}

/**
 * Only a pole at infinity gives a last sample that is unlike the rest, so the data may have the rank although no poles
 * fit it. A positive bound rules that out, and saves the check.
 */
function offerData({ verdict }: SolveState, { values }: SeriesData): void {
  if (!verdict.isDecided && verdict.lowerBound <= 0) verdict.offerFit(values, true, 'closed-form');
}

/** Offers the best series and its bounds. Returns the multiplier, if the trajectory matrix is small enough to have one. */
export function routeSeries(search: PoleSearch, solve: SolveState, isWeighted: boolean): Float64Array {
  const { data, window, x } = search;
  const cols = x.length - window + 1;
  const isFormed = window * cols <= TUNING.formed;
  const { run, verdict } = solve;
  searchLocally(solve, search);
  verdict.offerFit(search.x, search.best.converged);
  if (run.interrupted()) offerData(solve, data);
  const none = new Float64Array(isFormed ? window * cols : 0);
  if (verdict.isDecided || run.interrupted()) return none;
  const certificate = new SeriesCertificate(search);
  const { gap, isPromising } = certificate.prove(run.tolerance * verdict.upperBound, run);
  verdict.offerBound({ value: verdict.upperBound - gap });
  const multiplier = isFormed && isPromising ? mat(window, cols) : undefined;
  if (multiplier) certificate.formMultiplier(multiplier);
  if (verdict.isDecided) return multiplier?.download() ?? none;
  const lightest = search.ownWeights().min();
  verdict.offerBound({ value: lightest && lightest * truncationBound(data.values, window, search.rank) });
  offerData(solve, data);
  const { evaluations, promising, usual, wide } = TUNING.bounding;
  const unpromising = run.effort * verdict.relativeGap > wide ? usual : 0;
  const budget = new Budget(run, isPromising || run.y0 ? promising : unpromising);
  const price = evaluations * decompositionFlops(matrixShape(window, cols));
  if (!isFormed || isWeighted || !solve.isOpen || !budget.affords(price)) return none;
  const { lowerBound, y } = proveOnTrajectory(search, multiplier, run);
  verdict.offerBound({ value: lowerBound });
  return y;
}

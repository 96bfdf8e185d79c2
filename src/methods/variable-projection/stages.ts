// A rank limit with `hankel` or `toeplitz` alone is a fit of a series, whose factors are its poles.

import { type Model, type Structure, withoutShift } from '../../dual/model.js';
import type { Factored } from '../../functions/function.js';
import { bandLengths, formTrajectory } from '../../linalg/hankel.js';
import type { SolveState } from '../../solve/driver.js';
import { searchLocally } from '../../solve/local-model.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import { kernel, mat, type Vec, vec } from '../../wasm/index.js';
import { SeriesCertificate } from './certificate.js';
import { PoleSearch } from './search.js';

export function isSeries({ definition: { factored }, rowBlocks, shape }: Structure): boolean {
  const isLimit = factored?.form === 'product' && factored.rank > 0 && factored.rank < Math.min(shape.rows, shape.cols);
  return isLimit && rowBlocks.length === 1 && rowBlocks[0].bands !== undefined;
}

const isFlipped = ({ rowBlocks }: Structure): boolean => rowBlocks[0].bands === 'diagonals';

/** Newly allocated. */
function meansOf(structure: Structure, x: Vec): Vec {
  const { rows, cols } = structure.shape;
  const means = vec(rows + cols - 1);
  kernel.bandMeans(rows, cols, !isFlipped(structure), x.at, means.at);
  return means;
}

/** The search over the series with the same distance, less a constant. It has been run. */
function searchPoles(state: SolveState, model: Model, distance: Distance, lambda: number): PoleSearch | undefined {
  const problem = withoutShift(model, distance, lambda);
  if (!problem || !isSeries(problem)) return undefined;
  const { z, squares } = problem;
  const { rows, cols } = model.shape;
  const weighted = z.clone();
  if (squares) squares.times(z, weighted);
  const [values, weights] = [meansOf(model, weighted), bandLengths(rows, cols)];
  if (squares) {
    const means = meansOf(model, squares);
    values.divide(means);
    weights.multiply(means);
  }
  const search = new PoleSearch({ values, weights }, (model.definition.factored as Factored).rank, rows, state);
  searchLocally(state, search);
  return search;
}

/** Offers the search's series, and raises its bound from y, which it overwrites. */
export function boundOnTrajectory(solve: ProxSolve, search: PoleSearch, y: Vec): void {
  const { dual, verdict } = solve;
  const { rows, cols } = dual.model.shape;
  verdict.offerPoint((x) => {
    formTrajectory(search.x, x.asMatrix(rows, cols), isFlipped(dual.model));
    return solve.describeUnshifted(x);
  });
  if (solve.isOpen) solve.minimise(y, { method: 'lbfgs', maxSteps: 0, hasPoint: true });
  solve.raiseBound(y);
  solve.closeNarrowGap(y);
}

export function fitPoles(solve: ProxSolve): void {
  const { dual, run, y } = solve;
  const { shape, constraints } = dual.model;
  const search = searchPoles(solve, dual.model, { z: dual.z }, dual.lambda);
  if (!search) return;
  const start = y.clone();
  if (!run.y0) {
    const [certificate, multiplier] = [new SeriesCertificate(search), mat(shape.rows, shape.cols)];
    const { isPromising } = certificate.prove(run.tolerance * search.best.value, run);
    certificate.formMultiplier(multiplier, isFlipped(dual.model));
    if (isPromising) constraints.fromUser(multiplier, start);
  }
  boundOnTrajectory(solve, search, start);
}

export function fitWeightedPoles(solve: OuterSolve, distance: Distance): Stop | undefined {
  const { model } = solve;
  const search = searchPoles(solve, model, distance, solve.lambda);
  if (!search) return undefined;
  const [point, { converged }] = [new Iterate(solve), search.best];
  formTrajectory(search.x, point.x.asMatrix(model.shape.rows, model.shape.cols), isFlipped(model));
  point.y.fill(0);
  solve.offerUnshifted(point, converged);
  return solve.hasUsablePoint ? (converged ? 'converged' : 'stalled') : undefined;
}

// A rank limit with `hankel` or `toeplitz` alone is a fit of a series, whose factors are its poles.

import type { Model, Structure } from '../../dual/model.js';
import type { Factored } from '../../functions/function.js';
import { bandLengths, formTrajectory } from '../../linalg/hankel.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import { clone, divide, fill, multiply } from '../../linalg/vector.js';
import type { SolveState } from '../../solve/driver.js';
import { wantsSecondOpinion } from '../../solve/local-model.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import { kernel, mat, scoped, type Vec, vec } from '../../wasm/arena.js';
import { SeriesCertificate } from './certificate.js';
import { PoleSearch } from './search.js';

/** The dual goes on while `window` steps close `closing` of the gap. */
const BOUNDING = { method: 'lbfgs', window: 8, flat: 3e-5, closing: 0.1 } as const;

export function isSeries({ definition: { factored }, rows, shape }: Structure): boolean {
  const isLimit = factored?.form === 'product' && factored.rank > 0 && factored.rank < Math.min(shape.rows, shape.cols);
  return isLimit && rows.length === 1 && rows[0].bands !== undefined;
}

const isFlipped = ({ rows }: Structure): boolean => rows[0].bands === 'diagonals';

/** Newly allocated. */
function meansOf(structure: Structure, x: Vec): Vec {
  const { rows, cols } = structure.shape;
  const means = vec(rows + cols - 1);
  kernel.bandMeans(rows, cols, !isFlipped(structure), x.at, means.at);
  return means;
}

/** The search over the series with the same distance, less a constant. It has been run. */
function searchPoles(model: Model, { z, squares }: Distance, state: SolveState): PoleSearch {
  const { rows, cols } = model.shape;
  const weighted = clone(z);
  if (squares) multiply(squares, z, weighted);
  const [values, weights] = [meansOf(model, weighted), bandLengths(rows, cols)];
  if (squares) {
    const means = meansOf(model, squares);
    divide(values, means, values);
    multiply(means, weights, weights);
  }
  const search = new PoleSearch({ values, weights }, (model.definition.factored as Factored).rank, rows, state);
  search.search();
  return search;
}

/** The most steps for a bound, and for closing a narrow gap. */
export type DualSteps = Partial<Record<'usual' | 'narrow', number>>;

/**
 * Offers the search's series, and minimises the dual from y, which it overwrites, within these steps. If that
 * leaves a gap, the dual's point is one more start for the search.
 */
export function boundOnTrajectory(solve: ProxSolve, search: PoleSearch, y: Vec, steps: DualSteps = {}): void {
  const { dual, verdict, run } = solve;
  const { rows, cols } = dual.model.shape;
  const offer = (): boolean =>
    verdict.offerPoint((x) => {
      formTrajectory(search.x, x.asMatrix(rows, cols), isFlipped(dual.model));
      return { method: 'trust-region', penalty: 0, ...dual.measure(x, 0) };
    });
  offer();
  if (verdict.isDecided || run.interrupted()) return;
  solve.minimise(y, { ...BOUNDING, ceiling: verdict.upperBound, maxSteps: steps.usual });
  solve.closeNarrowGap(y, steps.narrow);
  const { value } = search.best;
  if (run.interrupted() || (verdict.isOptimal && verdict.method === 'trust-region')) return;
  const x = vec(rows * cols);
  scoped(() => dual.at(y, CONFIRMED).evaluation.form(x));
  search.startFrom(meansOf(dual.model, x), Math.floor(search.x.length / 2) + 1);
  if (search.best.value === value) return;
  search.polish();
  offer();
}

export function fitPoles(solve: ProxSolve): void {
  const { dual, run, y } = solve;
  const { shape, constraints } = dual.model;
  const search = searchPoles(dual.model, { z: dual.z }, solve);
  const start = clone(y);
  if (!run.y0) {
    const [certificate, multiplier] = [new SeriesCertificate(search), mat(shape.rows, shape.cols)];
    const { isPromising } = certificate.prove(run.tolerance * search.best.value, run);
    certificate.formMultiplier(multiplier, isFlipped(dual.model));
    if (isPromising) constraints.fromUser(multiplier, start);
  }
  boundOnTrajectory(solve, search, start);
}

export function fitWeightedPoles(solve: OuterSolve, distance: Distance): Stop | undefined {
  const { model, g } = solve;
  const search = searchPoles(model, distance, solve);
  const [point, { converged }] = [new Iterate(model), search.best];
  formTrajectory(search.x, point.x.asMatrix(model.shape.rows, model.shape.cols), isFlipped(model));
  fill(0, point.y);
  point.value = g.evaluate(point.x, point.gradient);
  if (!solve.offer(point, 'trust-region', converged ? { stationarity: 0 } : {}) || wantsSecondOpinion(model))
    return undefined;
  solve.current.take(point);
  return converged ? 'converged' : 'stalled';
}

// Finds the gross errors among measured distances, by iteratively reweighted least squares: on Huber's loss, and then on
// Cauchy's. The scale of an error is taken from the median residual, which the gross ones do not move.

import type { SolveState } from '../../solve/driver.js';
import { type Mat, mat, scoped, type Vec, zeros } from '../../wasm/index.js';
import type { Edges } from './landmarks.js';
import { type Network, withAnchorsLinked } from './network.js';
import { solverFor, writeStart } from './placement.js';
import { randomiseFactor, toPrincipalAxes } from './starts.js';

const TUNING = {
  /** The standard deviation of a normal error, as a multiple of its median size. It is at least `least` of a distance. */
  deviation: { medians: 1.48, least: 1e-3 },
  /** In standard deviations: where the weight has fallen to a half, and from where an error is gross. */
  half: 2.4,
  gross: 5,
  /** The weights are renewed after so many steps, until the fit has moved by less than `settled` standard deviations. */
  rounds: { most: 40, steps: 3, settled: 0.02 },
  /** A further coordinate starts at this share of the others' size. */
  lift: 0.3,
  /** Where less than this share of all pairs is known, the start rests on long paths. */
  sparse: 0.25,
};

/** What each loss divides a weight by, from the residual in standard deviations. */
const huber = (scores: Vec): Vec => scores.clamp(1, Infinity);
const cauchy = (scores: Vec): Vec =>
  scores
    .multiply(scores)
    .scale(TUNING.half ** -2)
    .addScalar(1);

/** The standard deviation of each residual: one for all, or one in proportion to the distance if that is more. Newly allocated. */
function deviationsOf(residuals: Vec, fitted: Vec): Vec {
  const { medians, least } = TUNING.deviation;
  const floor = Math.max(medians * residuals.typicalEntry(), least * fitted.typicalEntry());
  return fitted.scaled(medians * residuals.over(fitted).typicalEntry()).clamp(floor, Infinity);
}

/**
 * The network's loss must be on the distances. Returns coordinates, and a mark for each pair that is positive if its error
 * is gross. They live in the caller's scope.
 */
export function findOutliers(network: Network, state: SolveState): { points: Mat; marks: Vec } {
  const free = withAnchorsLinked({ ...network, exact: undefined });
  const { pairs, targets, weights: given } = free.misfit;
  const [weights, roots] = [given.clone(), given.sqrt()];
  const solver = solverFor({ ...free, misfit: { ...free.misfit, weights } }, state);
  const fitted = zeros(pairs.count);

  /** Each residual in standard deviations, and the mean change of the fit in those. */
  function standardise(F: Mat): { scores: Vec; change: number } {
    const before = fitted.clone();
    pairs.entries(F, fitted).sqrt(fitted);
    const residuals = fitted.minus(targets).multiply(roots).abs();
    const deviations = deviationsOf(residuals, fitted.times(roots));
    const change = before.subtract(fitted).multiply(roots).divide(deviations).abs().sum() / pairs.count;
    return { scores: residuals.divide(deviations), change };
  }

  function settle(F: Mat, discount: (scores: Vec) => Vec): void {
    const { most, steps, settled } = TUNING.rounds;
    for (
      let round = 0, change = Infinity;
      round < most && (round < 2 || change > settled) && !state.run.interrupted();
      round++
    )
      change = scoped(() => {
        const found = standardise(F);
        given.over(discount(found.scores), weights);
        solver.relax(F, [], 1, { maxSteps: steps });
        return found.change;
      });
  }

  /** With one more coordinate, a point on the wrong side of its neighbours can go round them. */
  function fitFrom(edges: Edges, F: Mat): void {
    writeStart({ ...free, edges }, solver, F);
    if (!free.start) {
      const columns = randomiseFactor(solver, mat(F.cols + 1, F.rows), TUNING.lift * Math.sqrt(F.dot(F) / F.length));
      F.transposed(columns.rowRange(0, F.cols));
      const lifted = columns.transposed();
      settle(lifted, huber);
      toPrincipalAxes(lifted, true);
      lifted.transposed(columns).rowRange(0, F.cols).transposed(F);
    }
    settle(F, huber);
  }

  const F = mat(free.n, free.dimension);
  fitFrom(free.edges, F);
  if (!free.start && pairs.count < (TUNING.sparse * free.n ** 2) / 2 && !state.run.interrupted()) {
    // Distances that are far too short were short cuts for the paths, which fold the start. The fit has found their lengths.
    const lengths = free.edges.pairs.entries(F);
    lengths.sqrt(lengths).subtract(free.edges.lengths).clamp(0, Infinity).add(free.edges.lengths);
    fitFrom({ pairs: free.edges.pairs, lengths }, F);
  }
  settle(F, cauchy);
  return {
    points: F,
    marks: standardise(F).scores.addScalar(-TUNING.gross).clamp(0, 1).slice(0, network.misfit.pairs.count),
  };
}

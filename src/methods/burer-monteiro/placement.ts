// Points from some of their distances: a start from landmarks, a descent, and a fit to any anchors.

import type { SolveState } from '../../solve/driver.js';
import { filled, Ints, kernel, type Mat, mat, NONE, scoped, type Vec, zeros } from '../../wasm/index.js';
import { listStrays, pathsFromHub, scaleClassically, scaleFromLandmarks } from './landmarks.js';
import { searchFactors } from './local-search.js';
import { align, centre, type Network, placeAnchors, withAnchorsLinked } from './network.js';
import { type PairData, Pairs, pairMisfit } from './pairs.js';
import { ANYWHERE, type Correction, FROZEN } from './riemannian.js';
import { BurerMonteiro, type FactorSolution } from './solver.js';
import { jitter, toPrincipalAxes } from './starts.js';

const TUNING = {
  jitter: 1e-6,
  /** Steps that are bold in a point's weak direction tend to flip it to the wrong side of its neighbours. */
  damping: 0.3,
  /** A better minimum is likely after a descent of many steps, or if much is left unexplained. */
  doubtful: { steps: 25, unexplained: 3e-2 },
  /** So it is in a network of up to this many points, with fewer than `pairs` distances for each coordinate. */
  thin: { points: 200, pairs: 5 },
  /**
   * Above this many points, groups of them move together too. The plain loss then keeps to its convex model, as some
   * pair always buckles.
   */
  large: 2000,
  exactHessianBelow: 1e-2,
};

/** How much each pair resists a move in a random direction, newly allocated. */
const stiffnessOf = ({ targets, weights, roots }: PairData, dimension: number): Vec =>
  roots ? weights.scaled(1 / dimension) : targets.times(weights).scale(4 / dimension);

export function solverFor({ n, dimension, misfit, exact, anchors, edges }: Network, state: SolveState): BurerMonteiro {
  const radii = filled(n, ANYWHERE);
  for (const i of anchors?.indices ?? []) radii.view[i] = FROZEN;
  const entry = edges.lengths.typicalEntry() ** 2 || 1;
  const weight = (misfit.weights.typicalEntry() || 1) / (misfit.roots ? 4 * entry : 1);
  const { damping, large } = TUNING;
  const exactHessianBelow = n > large && misfit.roots ? 0 : TUNING.exactHessianBelow;
  const correction = n > large ? groupCorrection(n, misfit.pairs, stiffnessOf(misfit, dimension)) : undefined;
  const problem = { terms: [pairMisfit(misfit)], radii, columns: dimension, rows: exact, typical: { entry, weight } };
  return new BurerMonteiro({ ...problem, translates: true, damping, exactHessianBelow, correction }, state);
}

/**
 * Overwrites F with the first start. Returns the points that no path joins to the rest. `isComplete` says that all
 * pairs are known and count alike.
 */
export function writeStart({ n, edges, start }: Network, solver: BurerMonteiro, F: Mat, isComplete = false): number[] {
  const { run } = solver.state;
  const strays = scoped(() => {
    if (!start) return scaleFromLandmarks(edges, F, run);
    const graph = edges.pairs.link(n, edges.lengths);
    centre(F.set(start));
    return listStrays(graph, pathsFromHub(n, graph));
  });
  if (isComplete && !start && !run.interrupted()) scoped(() => scaleClassically(edges, F));
  jitter(solver, F, TUNING.jitter);
  return strays;
}

/**
 * Offers the verdict the best coordinates that it finds: at the anchors, or else centred and on principal axes.
 * `present` turns them into what the verdict judges. The `strays` have no path to the rest.
 */
export function placePoints(
  network: Network,
  state: SolveState,
  present = (points: Mat): Mat => points,
): { converged: boolean; strays: number[] } {
  const { n, dimension, anchors } = network;
  const { verdict } = state;
  const free = withAnchorsLinked(network);
  const solver = solverFor(free, state);

  const placed = { converged: false, strays: [] as number[] };

  function offer(points: Mat, found: FactorSolution): void {
    let last = found;
    if (anchors) {
      // Far from the origin, the coordinates' rounding would swamp the last steps.
      const target = anchors.coordinates.clone().asMatrix(anchors.indices.length, dimension);
      const origin = centre(target);
      align(anchors, target, points);
      placeAnchors(anchors, target, points);
      last = solverFor(network, state).solve(points);
      kernel.addBroadcast(n, dimension, NONE, origin.at, points.at);
      placeAnchors(anchors, anchors.coordinates, points);
    } else toPrincipalAxes(points, true);
    verdict.offerFit(present(points), last.converged);
    placed.converged = last.converged;
  }
  function start(F: Mat): void {
    const { pairs, weights } = network.misfit;
    placed.strays = writeStart(free, solver, F, 2 * pairs.count >= n * (n - 1) && weights.min() === weights.max());
  }
  const { steps, unexplained } = TUNING.doubtful;
  const isThin = n <= TUNING.thin.points && free.misfit.pairs.count < TUNING.thin.pairs * n * dimension;
  const squares = free.misfit.targets.weightedSquares(free.misfit.weights);
  const isDoubtful = (first: FactorSolution): boolean =>
    isThin || first.steps > steps || 2 * first.value > unexplained * squares;
  searchFactors(solver, { start, offer, isDoubtful, isSingle: network.start !== undefined });
  return placed;
}

// A large network bends as a whole, which a preconditioner that sees one point at a time is slow to find. So neighbours are
// grouped, level upon level, and each group also moves as one, against the stiffness of the pairs that leave it.

const GROUPING = {
  /** Grouping goes on while a level has more points than this, and while it leaves at most `shrinking` of them. */
  few: 20,
  shrinking: 0.7,
  /** A group's sharp edge overstates the stiffness of a smooth bend by about this factor, at each level. */
  softening: 1.5,
};

/** For n points whose pairs resist this much. It lives in the caller's scope. */
function groupCorrection(n: number, pairs: Pairs, stiffness: Vec): Correction | undefined {
  if (n <= GROUPING.few) return undefined;
  const groups = new Ints(n);
  const count = scoped(() => kernel.groupNeighbours(pairs.link(n, stiffness), groups.at));
  if (count > GROUPING.shrinking * n) return undefined;
  const { merged, totalOf } = new Pairs(groups.gathered(pairs.first), groups.gathered(pairs.second), true).merge(count);
  const [between, compliance] = [totalOf(stiffness), zeros(count)];
  const [first, second, { view }] = [merged.first.view, merged.second.view, between];
  for (let k = 0; k < view.length; k++) view[k] *= first[k] === second[k] ? 0 : 1 / GROUPING.softening;
  for (const ends of [merged.first, merged.second]) compliance.scatterAdd(ends, between);
  filled(count, 1).over(compliance, compliance);
  const above = groupCorrection(count, merged, between);
  return (residual, out) =>
    scoped(() => {
      const [totals, moves] = [0, 1].map(() => mat(count, out.cols).fill(0));
      kernel.addGroupRows(n, out.cols, groups.at, false, residual.at, totals.at);
      moves.scaleRows(compliance, totals);
      above?.(totals, moves);
      kernel.addGroupRows(n, out.cols, groups.at, true, out.at, moves.at);
    });
}

// Points from some of their distances: a start from landmarks, a descent, and a fit to any anchors.

import { clone, filled, multiply, scale, weightedSquares } from '../../linalg/vector.js';
import type { SolveState } from '../../solve/driver.js';
import { fitOffer } from '../../verdict/criteria.js';
import { typicalEntry } from '../../verdict/rows.js';
import { NONE } from '../../wasm/address.js';
import { kernel, type Mat, mat, scoped, type Vec } from '../../wasm/arena.js';
import { explore } from './explore.js';
import { scaleFromLandmarks } from './landmarks.js';
import { groupCorrection } from './levels.js';
import { align, centre, type Network, placeAnchors, withAnchorsLinked } from './network.js';
import { type PairData, pairMisfit } from './pairs.js';
import { ANYWHERE, FROZEN } from './riemannian.js';
import { FactorSolver, type Found } from './solver.js';
import { jitter, toPrincipalAxes } from './starts.js';

const TUNING = {
  jitter: 1e-6,
  /** Steps that are bold in a point's weak direction tend to flip it to the wrong side of its neighbours. */
  damping: 0.3,
  /** A descent of more steps than this has met a flexible part, where a better point is likely. */
  troubled: 25,
  /** So it is in a network of up to this many points, with fewer than `pairs` distances for each coordinate. */
  thin: { points: 200, pairs: 5 },
  /** A larger network must leave this share of its squares unexplained, as too few dimensions do. */
  poor: 3e-2,
  /** Above this many points, groups of them move together too. The plain loss then keeps to its convex model, as some pair always buckles. */
  large: 2000,
  caution: 1e-2,
};

/** How much each pair resists a move in a random direction, newly allocated. */
function stiffnessOf({ targets, weights, roots }: PairData, dimension: number): Vec {
  const stiffness = clone(weights);
  if (!roots) multiply(targets, weights, stiffness);
  scale((roots ? 1 : 4) / dimension, stiffness);
  return stiffness;
}

function solverFor({ n, dimension, misfit, exact, anchors, edges }: Network, state: SolveState): FactorSolver {
  const radii = filled(n, ANYWHERE);
  for (const i of anchors?.indices ?? []) radii.view[i] = FROZEN;
  const entry = typicalEntry(edges.lengths) ** 2 || 1;
  const weight = (typicalEntry(misfit.weights) || 1) / (misfit.roots ? 4 * entry : 1);
  const { damping, large } = TUNING;
  const caution = n > large && misfit.roots ? 0 : TUNING.caution;
  const correction = n > large ? groupCorrection(n, misfit.pairs, stiffnessOf(misfit, dimension)) : undefined;
  return new FactorSolver(
    {
      terms: [pairMisfit(misfit)],
      pairwise: { count: misfit.pairs.count, list: () => misfit },
      radii,
      rows: exact,
      typical: { entry, weight },
      translates: true,
      damping,
      caution,
      correction,
    },
    state,
  );
}

/** With no bound to go by. Points that fit ample distances closely have no other arrangement, but a poor fit has many. */
function likelyGap({ n, dimension, misfit: { pairs, targets, weights } }: Network, { steps, value }: Found): number {
  if (steps > TUNING.troubled) return 1;
  const unexplained = (2 * value) / weightedSquares(targets, weights);
  if (n > TUNING.thin.points) return unexplained > TUNING.poor ? unexplained : 0;
  return pairs.count < TUNING.thin.pairs * n * dimension ? 1 : unexplained;
}

/** Offers the verdict the best coordinates that it finds: at the anchors, or else centred and on principal axes. `present` turns them into what the verdict judges. The `strays` have no path to the rest. */
export function placePoints(
  network: Network,
  state: SolveState,
  present = (points: Mat): Mat => points,
): { converged: boolean; strays: number[] } {
  const { n, dimension, anchors } = network;
  const { run, verdict } = state;
  const F = mat(n, dimension);
  const free = withAnchorsLinked(network);
  const solver = solverFor(free, state);

  function finish(found: Found): Found {
    const points = clone(F).asMatrix(n, dimension);
    let last = found;
    if (anchors) {
      // Far from the origin, the coordinates' rounding would swamp the last steps.
      const target = clone(anchors.coordinates).asMatrix(anchors.indices.length, dimension);
      const origin = centre(target);
      align(anchors, target, points);
      placeAnchors(anchors, target, points);
      last = solverFor(network, state).solve(points);
      kernel.addBroadcast(n, dimension, NONE, origin.at, points.at);
      placeAnchors(anchors, anchors.coordinates, points);
    } else toPrincipalAxes(points, true);
    verdict.offerPoint(fitOffer(present(points), last.converged));
    return last;
  }

  const strays = scoped(() => scaleFromLandmarks(free.edges, F, run));
  jitter(solver, F, TUNING.jitter);
  const first = solver.solve(F);
  const finished = scoped(() => finish(first));
  const better = verdict.isDecided ? undefined : explore(solver, F, first, { gap: likelyGap(free, first) });
  return { converged: (better ? scoped(() => finish(better)) : finished).converged, strays };
}

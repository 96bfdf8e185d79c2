// Runs the proximal gradient loop, and works out what can be claimed about where it ends.
import { minimise } from '../dual/minimise.js';
import { axpy, clone, dot, zeros } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import { isUsable, type Outcome } from './findings.js';
import { ForwardBackward, type Iterate, type Smooth } from './forward-backward.js';

export interface SmoothTerm {
  evaluate: Smooth;
  convex: boolean;
  nonnegative: boolean;
  /** g − (this/2)‖x‖² is convex. */
  strongConvexity?: number;
}

const BOUND_PLAN = { method: 'auto', window: 10, flat: 1e-5 } as const;

/** g lies above its tangent plane, whose least value over a bounded set the support function gives. */
function tangentBound({ constraints, map }: Core, { x, gradient, value, y }: Iterate): number {
  return scoped(() => {
    const multiplier = clone(y);
    const sampled = vec(constraints.pattern.size);
    const direction = zeros(x.length);
    const demanded = constraints.intervals.admit(multiplier);
    constraints.adjoint(multiplier, sampled);
    constraints.pattern.addTo(sampled, direction);
    axpy(-1, gradient, direction);
    const support = map.support?.(direction);
    return support?.excess === 0 ? value - dot(gradient, x) + demanded - support.value : -Infinity;
  });
}

/** g lies above a paraboloid of curvature μ, and with that in its place the problem is a prox. */
function paraboloidBound(core: Core, loop: ForwardBackward, mu: number): number {
  const { current } = loop;
  return scoped(() => {
    loop.pose(current, 1 / mu, core.run.tolerance);
    const maxSteps = core.structure.definition.convex ? 0 : 100;
    core.run.quietly(() => minimise(core.dual, core.point, { ...BOUND_PLAN, maxSteps }));
    const bound = core.point.bound - core.point.noise;
    return current.value - dot(current.gradient, current.gradient) / (2 * mu) + mu * bound;
  });
}

/** Minimises g + λ f from x0 with the first step given, and leaves the answer in `core.x`. */
export function minimiseSum(
  core: Core,
  g: SmoothTerm,
  lambda: number,
  x0: Vec,
  step: number,
): Outcome & { stationarity: number } {
  const { definition } = core.structure;
  const loop = new ForwardBackward(core, g.evaluate, lambda, step);
  const first = loop.start(x0);
  const floor = g.nonnegative && !definition.signed ? 0 : -Infinity;
  if (!isUsable(first)) {
    const lowerBound = first.status === 'infeasible' ? Infinity : floor;
    return { ...first, objective: loop.objectiveOf(loop.current), lowerBound, stationarity: Infinity };
  }
  const stop = loop.iterate();
  const bounds = [floor];
  if (g.convex && !definition.signed) bounds.push(tangentBound(core, loop.current));
  if (g.strongConvexity) bounds.push(paraboloidBound(core, loop, g.strongConvexity));
  const outcome = { ...loop.outcome(stop, Math.max(...bounds)), stationarity: loop.stationarity };
  if (stop !== 'converged') return outcome;
  return g.convex && definition.convex
    ? {
        ...outcome,
        status: 'optimal',
        explanation: 'the problem is convex, and x is feasible and stationary to the tolerance',
      }
    : {
        ...outcome,
        explanation:
          'x meets the constraints and is a stationary point; the problem is not convex, so a better one may exist',
      };
}

// The Riemannian trust-region method, for a smooth function that need not be convex. Each step minimises a quadratic
// model by preconditioned CG, which ends at the edge of the trust region or where the model curves down (Steihaug and
// Toint).

import { EPSILON, Store, scoped, type Vec } from '../wasm/index.js';
import type { LinearSystem } from './krylov.js';

/** A nonnegative function of some parameters, which may be held to a manifold. */
export interface TrustRegionProblem {
  /** Moves the parameters onto the manifold, in place. The point's arrays come from `store`. */
  evaluate(parameters: Vec, store: Store): TrustRegionPoint;
}

export interface TrustRegionPoint {
  readonly value: number;
  /** The value that the rounding of the data alone would give. */
  readonly roundoffFloor: number;
  /** In the caller's scope. Unless `exact`, the Hessian may be a semidefinite one like Gauss and Newton's. */
  expand(exact: boolean): QuadraticModel;
}

export interface QuadraticModel extends Omit<LinearSystem, 'right'> {
  readonly gradient: Vec;
  /** Set if products cost so little that each step may as well be solved for to rounding. */
  readonly isCheap?: boolean;
}

export interface TrustRegionOptions {
  /** The descent ends once a step predicts a decrease of no more than `accuracy` of the value, and no more than `gain`. */
  accuracy: number;
  gain?: number;
  maxSteps: number;
  /** In each step. */
  maxProducts?: number;
  /** The Hessian is exact once a step has predicted a decrease of less than this share of the value. */
  exactHessianBelow: number;
  /** Hears of each step's value, and returns whether to go on. */
  proceed(value: number): boolean;
  interrupted(): boolean;
}

export interface TrustRegionInfo {
  value: number;
  converged: boolean;
  steps: number;
}

const TUNING = {
  /**
   * A step is taken if it keeps `accept` of its predicted decrease. Below `poor` the region shrinks, and above `good`
   * it may grow, most of all within `close` of 1.
   */
  ratio: { accept: 0.05, poor: 0.25, good: 0.75, close: 0.05 },
  radius: { shrink: 1 / 4, grow: 2, leap: 8 },
  /** CG cuts the residual to a share between these, which falls with the gradient, or its energy to `negligible` of the goal. */
  forcing: { least: 1e-4, most: 0.1, negligible: 1e-5 },
  /** CG takes up to this many steps for each parameter, but no more than `most`. */
  products: { each: 3, most: 500 },
  /** Steps within the rounding of the value go on while their predicted decrease falls to this share each time. */
  blind: 1 / 4,
};

const goalOf = ({ accuracy, gain = Infinity }: TrustRegionOptions, value: number): number =>
  Math.min(accuracy * value, gain);

interface Proposal {
  /** By how much the model falls. */
  predictedDecrease: number;
  /** In the preconditioner's norm. */
  length: number;
  isInterior: boolean;
}

function propose(
  { gradient, times, precondition, isCheap }: QuadraticModel,
  value: number,
  radius: number,
  options: TrustRegionOptions,
  step: Vec,
): Proposal {
  const [residual, weighted, direction, image] = [gradient.scaled(-1), step.blank(), step.blank(), step.blank()];
  step.fill(0);
  precondition(residual, direction);
  let energy = residual.dot(direction);
  const { least, most, negligible } = TUNING.forcing;
  const share = Math.max(least, Math.min(most, Math.sqrt(Math.sqrt(energy / value))));
  const target = isCheap ? EPSILON * energy : Math.max(share * share * energy, negligible * goalOf(options, value));
  // The products of the step and the direction, in the preconditioner's norm.
  let [stepSquare, cross, directionSquare, predictedDecrease] = [0, 0, energy, 0];
  const maxProducts = Math.min(TUNING.products.each * step.length, options.maxProducts ?? TUNING.products.most);
  for (let k = 0; k < maxProducts && energy > target; k++) {
    times(direction, image);
    const curvature = direction.dot(image);
    const reach =
      Math.sqrt((cross / directionSquare) ** 2 + (radius * radius - stepSquare) / directionSquare) -
      cross / directionSquare;
    const t = curvature > 0 ? Math.min(energy / curvature, reach) : reach;
    step.add(direction, t);
    predictedDecrease += t * (energy - (t * curvature) / 2);
    if (t === reach) return { predictedDecrease, length: radius, isInterior: false };
    stepSquare += t * (2 * cross + t * directionSquare);
    residual.add(image, -t);
    precondition(residual, weighted);
    const next = residual.dot(weighted);
    const beta = next / energy;
    direction.combine(1, weighted, beta, direction);
    cross = beta * (cross + t * directionSquare);
    directionSquare = next + beta * beta * directionSquare;
    energy = next;
    if (options.interrupted()) break;
  }
  return { predictedDecrease, length: Math.sqrt(stepSquare), isInterior: true };
}

/** Descends from the parameters, and overwrites them with the best that it finds. */
export function trustRegion(
  problem: TrustRegionProblem,
  parameters: Vec,
  options: TrustRegionOptions,
): TrustRegionInfo {
  const { accept, poor, good } = TUNING.ratio;
  return scoped(() => {
    const buffers = [0, 1].map(() => ({ at: parameters.clone(), store: new Store() }));
    let point = problem.evaluate(buffers[0].at, buffers[0].store);
    // The preconditioner is like the Hessian, so a step of this length could take away all of the value.
    let radius = Math.sqrt(2 * point.value);
    let [steps, lastPredicted, exact, converged, proceeds] = [0, Infinity, options.exactHessianBelow >= 1, false, true];

    /** Tries one step, and returns whether it was taken. */
    function attempt(model: QuadraticModel): boolean {
      const [here, trial] = buffers;
      const { value, roundoffFloor } = point;
      const { predictedDecrease, length, isInterior } = scoped(() => propose(model, value, radius, options, trial.at));
      trial.at.add(here.at);
      trial.store.clear();
      const reached = problem.evaluate(trial.at, trial.store);
      const noise = 2 * Math.sqrt(roundoffFloor) * Math.sqrt(value) + roundoffFloor + 4 * EPSILON * value;
      const ratio = (value - reached.value + noise) / (predictedDecrease + noise);
      const isSmall = predictedDecrease <= goalOf(options, value);
      const isLost = !(predictedDecrease > noise || predictedDecrease < TUNING.blind * lastPredicted);
      converged = (isInterior && isSmall) || isLost;
      exact ||= predictedDecrease < options.exactHessianBelow * value;
      lastPredicted = predictedDecrease;
      if (!(ratio >= poor)) radius = TUNING.radius.shrink * length;
      else if (ratio > good && !isInterior)
        radius *= Math.abs(ratio - 1) < TUNING.ratio.close ? TUNING.radius.leap : TUNING.radius.grow;
      if (ratio >= accept) [point, buffers[0], buffers[1]] = [reached, trial, here];
      proceeds = options.proceed(point.value) && ++steps < options.maxSteps && !converged;
      return ratio >= accept;
    }

    while (proceeds && point.value > 0 && point.value < Infinity && !options.interrupted()) {
      scoped(() => {
        const model = point.expand(exact);
        while (!attempt(model) && proceeds);
      });
    }
    parameters.set(buffers[0].at);
    return { value: point.value, converged: converged || point.value === 0, steps };
  });
}

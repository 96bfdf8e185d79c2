// What a solve reports.

import type { Vector } from '../input/matrix.js';

/** What is known about `x`. */
export type Status = 'optimal' | 'feasible' | 'infeasible' | 'unsolved';

/** Why the run ended. */
export type Stop =
  | 'converged'
  | 'duality-gap'
  | 'unbounded-dual'
  | 'iteration-limit'
  | 'search-limit'
  | 'time-limit'
  | 'cancelled'
  | 'stalled';

/** The methods that can be asked for. */
export type Method = 'auto' | 'ssn' | 'lbfgs' | 'gd' | 'admm';

/** The method that took a step or produced an answer. */
export type MethodUsed =
  | Exclude<Method, 'auto'>
  | 'closed-form'
  | 'alternating-projections'
  | 'branch-and-bound'
  | 'proximal-gradient'
  | 'proximal-point'
  | 'interior-point'
  | 'coordinate-descent'
  | 'trust-region';

/** One step of a run. Its figures are estimates; only the result's are confirmed. */
export interface Iteration {
  /** Counts from 1. */
  iteration: number;
  method: MethodUsed;
  /** ‖A x − b‖ / (1 + ‖b‖) */
  residual: number;
  objective: number;
  lowerBound: number;
  /** Since the call began. */
  seconds: number;
}

/** The outcome of a solve, where `X` is `Float64Array` or `Matrix`. */
export interface Result<X> {
  status: Status;
  stop: Stop;
  /** The status and its reason in plain words, and then the warnings. */
  message: string;
  /** What you should know about the answer, such as that the input was symmetrised. Each is a sentence. */
  warnings: string[];
  /** The answer, or the best point found. */
  x: X;
  /** The multiplier behind `lowerBound`, in the constraints' order and units. If infeasible, the separating direction. */
  y: Vector;
  /** The objective at x. */
  objective: number;
  /** No point that meets the constraints has a smaller objective. */
  lowerBound: number;
  /** objective − lowerBound, or Infinity if x does not meet the constraints. */
  gap: number;
  /** ‖A x − b‖ / (1 + ‖b‖), in the constraints' own units. */
  residual: number;
  method: MethodUsed;
  iterations: number;
  /** How often the prox of f was evaluated. */
  evaluations: number;
  seconds: number;
  history: Iteration[];
}

// Weights that the prox of f cannot take. The weighted distance becomes the smooth term of a proximal gradient
// loop, each step of which minimises an unweighted distance that lies above it.
import { distanceSquared, multiply, subtract } from '../linalg/vector.js';
import { upload, type Vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import type { Outcome } from './findings.js';
import { minimiseSum } from './outer-loop.js';
import type { CheckedProblem } from './problem.js';

export function solveByMajorisation(core: Core, { z: { data }, weights, lambda }: CheckedProblem): Outcome {
  const squares = (weights as Float64Array).map((weight) => weight * weight);
  const known = data.filter((value) => !Number.isNaN(value));
  const mean = known.reduce((total, value) => total + value) / known.length;
  const z = upload(data.map((value) => (Number.isNaN(value) ? mean : value)));
  const curvature = upload(squares);
  const evaluate = (x: Vec, gradient: Vec): number => {
    subtract(x, z, gradient);
    multiply(curvature, gradient, gradient);
    return distanceSquared(x, z, curvature) / 2;
  };
  const least = squares.reduce((a, b) => Math.min(a, b));
  const most = squares.reduce((a, b) => Math.max(a, b));
  const outcome = minimiseSum(
    core,
    { evaluate, convex: true, nonnegative: true, strongConvexity: least },
    lambda,
    z,
    1 / most,
  );
  const { status, objective, lowerBound } = outcome;
  const closed = status === 'feasible' && objective - lowerBound <= core.run.tolerance * Math.abs(objective);
  return closed ? { ...outcome, status: 'optimal', stop: 'converged', explanation: undefined } : outcome;
}

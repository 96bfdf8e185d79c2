// Small problems for the solvers, which see a function and nothing else.
import { dot, multiply, range, table, times, transpose } from './naive.js';

/** Hᵀ Diag(values) H for a random reflection H. */
export function withSpectrum(rng, values) {
  const v = rng.vector(values.length);
  const H = table(v.length, v.length, (i, j) => Number(i === j) - (2 * v[i] * v[j]) / dot(v, v));
  return multiply(
    transpose(H),
    H.map((row, i) => row.map((entry) => values[i] * entry)),
  );
}

export const geometric = (n, condition) => range(n).map((i) => condition ** (i / (n - 1)));

/** Turns a map on arrays into one on WASM vectors. */
export const onVectors = (map) => (v, out) => {
  const image = map([...v.download()]);
  out.view.set(image);
};

export const systemOf = (A, right, precondition = (residual) => residual) => ({
  times: onVectors((v) => times(A, v)),
  precondition: onVectors(precondition),
  right,
});

/** A `ConvexProblem` from a function that gives the value and the gradient. It counts its evaluations. */
export function convexProblem(dimension, valueAndGradient, noise = 0) {
  return {
    dimension,
    gradientScale: 1,
    gradientTarget: 0,
    stepScale: 1,
    evaluations: 0,
    evaluate(point) {
      const [value, gradient] = valueAndGradient([...point.y.download()]);
      this.evaluations++;
      Object.assign(point, { value, noise, gradientNorm: Math.hypot(...gradient) });
      for (const out of [point.gradient, point.image]) out.view.set(gradient);
    },
    suffices: () => false,
    interrupted: () => false,
  };
}

// A series whose trajectory matrix has rank r is a sum of r exponentials zᵗ, times polynomials where the poles z repeat.
// The parameters hold the poles in twos, centre ± i √square, and then the odd one out. A negative square stands for two
// real poles, so that a pair can pass smoothly through a double pole.

import { gemm } from '../../linalg/dense.js';
import { kernel, type Mat, mat, NONE, results, type Vec } from '../../wasm/index.js';

/** A real pole, if `square` is 0, or else a conjugate pair. */
export interface Pole {
  centre: number;
  square: number;
}

export const orderOf = ({ square }: Pole): number => (square > 0 ? 2 : 1);

export const rankOf = (poles: readonly Pole[]): number => poles.reduce((total, pole) => total + orderOf(pole), 0);

/** A larger pole is one at infinity in all but name, and the powers of its reciprocal would underflow. */
const LARGEST = 1e8;

export const isInRange = ({ centre, square }: Pole): boolean => centre * centre + square <= LARGEST ** 2;

/** How fast the pole's series decays, forwards or backwards. */
export const dampingOf = ({ centre, square }: Pole): number => Math.abs(Math.log(centre * centre + square)) / 2;

export const poleDistance = (a: Pole, b: Pole): number =>
  Math.hypot(a.centre - b.centre, Math.sqrt(a.square) - Math.sqrt(b.square));

export function polesOf(parameters: Float64Array): Pole[] {
  const poles: Pole[] = [];
  for (let k = 0; k < parameters.length; k += 2) {
    const [centre, square] = [parameters[k], parameters[k + 1]];
    if (square > 0) poles.push({ centre, square });
    else if (square === undefined) poles.push({ centre, square: 0 });
    else poles.push(...[1, -1].map((sign) => ({ centre: centre + sign * Math.sqrt(-square), square: 0 })));
  }
  return poles;
}

/** Real poles are paired nearest first, as those are the ones that may meet. */
export function parametersOf(poles: readonly Pole[]): Float64Array {
  const parameters = poles.flatMap(({ centre, square }) => (square > 0 ? [centre, square] : []));
  const reals = poles.flatMap(({ centre, square }) => (square > 0 ? [] : [centre])).sort((a, b) => a - b);
  while (reals.length > 1) {
    const steps = reals.slice(1).map((pole, k) => pole - reals[k]);
    const [low, high] = reals.splice(Math.max(0, steps.indexOf(Math.min(...steps))), 2);
    parameters.push((low + high) / 2, -(((high - low) / 2) ** 2));
  }
  return Float64Array.from([...parameters, ...reals]);
}

/** Writes a row for each of the pole's order: its filter's response to the input, or its own free solutions. */
export function respond({ centre, square }: Pole, input: Vec | undefined, out: Mat): void {
  if (square > 0) kernel.filterTwice(out.cols, centre, square, input?.at ?? NONE, out.row(0).at, out.row(1).at);
  else kernel.filterOnce(out.cols, centre, input?.at ?? NONE, out.at);
}

/** Keeps a pole of a series that is all in its last sample finite. */
const LEAST_REMAINDER = 1e-12;

/**
 * ESPRIT: the poles are the eigenvalues of the map that shifts the orthonormal rows of `space` by one sample. Without its
 * last column e their Gram matrix is I − e eᵀ, which makes the least-squares solution explicit.
 */
export function shiftPoles(space: Mat): Pole[] {
  const { rows: r, cols } = space;
  const values = results(2 * r, (out) => {
    const [shift, last, image] = [mat(r, r), mat(1, r), mat(1, r)];
    kernel.gemm(r, r, cols - 1, 1, space.at, cols, 1, space.slice(1).at, 1, cols, 0, shift.at, r, false);
    kernel.copyStrided(r, space.slice(cols - 1).at, cols, last.at, 1);
    gemm(1, last, shift, 'NN', 0, image);
    gemm(1 / Math.max(1 - last.dot(last), LEAST_REMAINDER), last, image, 'TN', 1, shift);
    kernel.eigenvalues(r, shift.at, out);
  });
  const poles: Pole[] = [];
  for (let k = 0; k < r; k++)
    if (values[2 * k + 1] >= 0) poles.push({ centre: values[2 * k], square: values[2 * k + 1] ** 2 });
  return poles.map((pole) => (isInRange(pole) ? pole : { centre: 0, square: Math.sign(pole.square) }));
}

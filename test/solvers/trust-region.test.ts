// The trust-region method on nonconvex functions with known minimisers.
import { expect, test } from 'vitest';
import { trustRegion } from '../../src/solvers/trust-region.js';
import { scoped, upload } from '../../src/wasm/index.js';
import { distance, times } from '../support/naive.js';
import { onVectors } from '../support/quadratics.js';

/** `f` gives the value, the gradient and the Hessian. */
const minimised = (f, start, own = {}) =>
  scoped(() => {
    const problem = {
      evaluate(parameters) {
        const [value, gradient, hessian] = f(...parameters.download());
        const model = { times: onVectors((v) => times(hessian, v)), precondition: onVectors((r) => r) };
        return { value, roundoffFloor: 1e-30, expand: () => ({ ...model, gradient: upload(gradient) }) };
      },
    };
    const [x, values] = [upload(start), []];
    const options = {
      accuracy: 1e-12,
      maxSteps: 200,
      exactHessianBelow: 1,
      interrupted: () => false,
      proceed: (value) => values.push(value) > 0,
    };
    return { ...trustRegion(problem, x, { ...options, ...own }), x: x.download(), values };
  });

const rosenbrock = (x, y) => [
  100 * (y - x * x) ** 2 + (1 - x) ** 2,
  [-400 * x * (y - x * x) - 2 * (1 - x), 200 * (y - x * x)],
  [
    [1200 * x * x - 400 * y + 2, -400 * x],
    [-400 * x, 200],
  ],
];
const doubleWell = (x, y) => [
  1 + (x * x - 1) ** 2 + y * y,
  [4 * x * (x * x - 1), 2 * y],
  [
    [12 * x * x - 4, 0],
    [0, 2],
  ],
];

test("it follows Rosenbrock's valley, and never goes up", () => {
  const { x, converged, steps, values } = minimised(rosenbrock, [-1.2, 1]);
  expect([converged, steps < 60]).toEqual([true, true]);
  expect(distance(x, [1, 1])).toBeLessThan(1e-10);
  expect(values.filter((value, k) => value > values[k - 1] + 1e-28)).toEqual([]);
});

test('negative curvature leads it off a saddle, where a Newton step would lead onto it', () => {
  const { x, value } = minimised(doubleWell, [1e-3, 0]);
  expect([Math.abs(x[0]), value]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 11)]);
});

test.each([{ maxSteps: 3 }, { proceed: () => false }, { interrupted: () => true }])(
  'a limit leaves the best point so far (%#)',
  (limit) => {
    const { x, value, converged, steps } = minimised(rosenbrock, [-1.2, 1], limit);
    expect([converged, steps <= 3, value]).toEqual([false, true, rosenbrock(...x)[0]]);
    expect(value).toBeLessThanOrEqual(rosenbrock(-1.2, 1)[0]);
  },
);

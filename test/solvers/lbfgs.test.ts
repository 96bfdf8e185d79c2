// L-BFGS on functions with known minimisers.
import { expect, test } from 'vitest';
import { gradientDescent } from '../../src/solvers/gradient-descent.js';
import { lbfgs } from '../../src/solvers/lbfgs.js';
import { Point } from '../../src/solvers/problem.js';
import { scoped, upload } from '../../src/wasm/index.js';
import { add, distance, dot, random, times, total } from '../support/naive.js';
import { convexProblem, geometric, withSpectrum } from '../support/quadratics.js';

const rng = random(2);
const planted = rng.vector(10);

const minimised = (method, f, maxSteps, preconditioner) =>
  scoped(() => {
    const problem = {
      ...convexProblem(10, (y) => f(add(y, -1, planted))),
      preconditioner: preconditioner && upload(preconditioner),
    };
    const stepper = method(problem);
    let [point, spare] = [new Point(10), new Point(10)];
    point.y.view.fill(0);
    problem.evaluate(point);
    const values = [point.value];
    for (let step = 0; step < maxSteps && stepper.step(point, spare) > 0; step++) {
      [point, spare] = [spare, point];
      values.push(point.value);
    }
    return { error: distance(point.y.download(), planted), values };
  });
const quadratic = (A) => (e) => [dot(e, times(A, e)) / 2, times(A, e)];

test('it solves an ill-conditioned quadratic where gradient descent is still far off, and never goes up', () => {
  const f = quadratic(
    withSpectrum(
      rng,
      geometric(10, 1e4).map((value) => value / 1e4),
    ),
  );
  const { error, values } = minimised(lbfgs, f, 80);
  expect(error).toBeLessThan(1e-8);
  expect(values.filter((value, k) => value > values[k - 1])).toEqual([]);
  expect(minimised(gradientDescent, f, 80).error).toBeGreaterThan(1e-3);
});

test('it solves a function that is far from quadratic', () => {
  const f = (e) => [
    total(e.map((entry) => Math.expm1(3 * entry) - 3 * entry)),
    e.map((entry) => 3 * Math.expm1(3 * entry)),
  ];
  expect(minimised(lbfgs, f, 200).error).toBeLessThan(1e-6);
});

test('the exact preconditioner makes its first step the last', () => {
  const curvatures = geometric(10, 1e8);
  const f = quadratic(curvatures.map((value, i) => curvatures.map((_, j) => (i === j ? value : 0))));
  expect(
    minimised(
      lbfgs,
      f,
      1,
      curvatures.map((value) => 1 / value),
    ).error,
  ).toBeLessThan(1e-12);
});

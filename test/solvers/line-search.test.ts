// The line search, judged by the conditions that it promises.
import { expect, test } from 'vitest';
import { searchLine } from '../../src/solvers/line-search.js';
import { Point } from '../../src/solvers/problem.js';
import { scoped, upload } from '../../src/wasm/index.js';
import { convexProblem } from '../support/quadratics.js';

/** From 0 along `direction`, for a function of one variable that gives its value and its slope. */
const search = (f, direction, noise = 0) =>
  scoped(() => {
    const problem = convexProblem(1, ([y]) => [f(y)[0], [f(y)[1]]], noise);
    const [from, to] = [new Point(1), new Point(1)];
    from.y.view[0] = 0;
    problem.evaluate(from);
    const t = searchLine(problem, from, upload([direction]), to);
    return { t, y: to.y.view[0], evaluations: problem.evaluations - 1 };
  });

const FUNCTIONS = {
  'a parabola': (y) => [(y - 3) ** 2 / 2, y - 3],
  'an exponential wall': (y) => [Math.exp(y) - 20 * y, Math.exp(y) - 20],
  'a kink': (y) => (y < 3 ? [3 - y, -1] : [10 * (y - 3), 10]),
  'a barrier': (y) => (y < 3 ? [-5 * y - Math.log(3 - y), 1 / (3 - y) - 5] : [Infinity, 0]),
};

test.each(Object.keys(FUNCTIONS).flatMap((name) => [1e-8, 1, 1e8].map((direction) => [name, direction])))(
  'on %s, a step along %d meets the weak Wolfe conditions',
  (name, direction) => {
    const f = FUNCTIONS[name];
    const { t, y } = search(f, direction);
    expect(y / (t * direction)).toBeCloseTo(1, 12);
    expect(f(y)[0]).toBeLessThanOrEqual(f(0)[0] + 1e-4 * y * f(0)[1]);
    expect(f(y)[1]).toBeGreaterThanOrEqual(0.9 * f(0)[1]);
  },
);

test('a Newton step is taken at once', () =>
  expect(search(FUNCTIONS['a parabola'], 3)).toEqual({ t: 1, y: 3, evaluations: 1 }));

test('there is no step uphill', () => expect(search(FUNCTIONS['a parabola'], -1).t).toBe(0));

test('where rounding has levelled the values, the slope decides', () => {
  const { y } = search((at) => [1e20, at - 3], 100, 1e4);
  expect(Math.abs(y - 3)).toBeLessThan(3);
});

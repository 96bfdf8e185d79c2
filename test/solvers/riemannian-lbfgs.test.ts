// L-BFGS on the sphere, where the least value of xᵀ A x is the least eigenvalue.
import { expect, test } from 'vitest';
import { riemannianLbfgs } from '../../src/solvers/riemannian-lbfgs.js';
import { scoped, upload } from '../../src/wasm/index.js';
import { dot, jacobi, multiply, norm, random, times, transpose } from '../support/naive.js';
import { onVectors } from '../support/quadratics.js';

const B = random(4).matrix(30, 60);
const A = multiply(B, transpose(B));
const quotient = (x) => dot(x, times(A, x));

const minimised = (own = {}) =>
  scoped(() => {
    const problem = {
      evaluate(parameters) {
        const x = [...parameters.scale(1 / parameters.norm()).download()];
        const tangent = (v) => v.map((entry, i) => entry - dot(x, v) * x[i]);
        return {
          value: quotient(x),
          gradient: () => upload(tangent(times(A, x))).scale(2),
          expand: () => ({ precondition: onVectors((r) => r.map((entry, i) => entry / A[i][i])) }),
        };
      },
    };
    const [x, values] = [upload(B.map(([first]) => first)), []];
    const options = {
      accuracy: 1e-10,
      maxSteps: 500,
      interrupted: () => false,
      proceed: (value) => values.push(value),
    };
    riemannianLbfgs(problem, x, { ...options, ...own });
    return { x: [...x.download()], values };
  });

test('it reaches the least eigenvalue, and never goes up', () => {
  const { x, values } = minimised();
  expect(quotient(x) / jacobi(A).at(-1).value).toBeCloseTo(1, 9);
  expect(values.filter((value, k) => value >= values[k - 1])).toEqual([]);
  expect(values.length).toBeLessThan(10);
});

test.each([
  [{ maxSteps: 3 }, 3],
  [{ proceed: () => false }, 1],
])('a limit leaves the best point so far (%#)', (limit, steps) => {
  const { x } = minimised(limit);
  expect([norm(x), quotient(x)]).toEqual([expect.closeTo(1, 14), minimised().values[steps - 1]]);
});

test('once interrupted it takes no step', () => {
  const { x, values } = minimised({ interrupted: () => true });
  expect([norm(x), values]).toEqual([expect.closeTo(1, 14), []]);
});

// `proximalGradient`, against optimality conditions and known answers.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { add, distance, dot, multiply, norm, random, times, total, transpose } from '../support/naive.js';

const rng = random(6);
const [A, b] = [rng.matrix(20, 8), rng.vector(20)];
const gradientAt = (x) => times(transpose(A), add(times(A, x), -1, b));
const zeros = (n) => Array(n).fill(0);

describe('proximalGradient', () => {
  const Q = multiply(transpose(A), A);
  test.each([
    ['leastSquares', lib.leastSquares({ A, b })],
    ['quadratic', lib.quadratic({ Q, c: gradientAt(zeros(8)) })],
    ['your own', { value: (x) => distance(times(A, x), b) ** 2 / 2, gradient: gradientAt, convex: true }],
  ])('meets the optimality conditions of a constrained lasso with %s', (_, g) => {
    const { status, x, y } = lib.proximalGradient(
      { g, f: lib.l1(), lambda: 2, x0: zeros(8), constraints: [lib.sum({ value: 1 })] },
      { tolerance: 1e-9 },
    );
    expect(status).toBe('optimal');
    expect(total(x)).toBeCloseTo(1, 8);
    for (const [i, slope] of gradientAt(x).entries()) {
      if (x[i] === 0) expect(Math.abs(y[0] - slope)).toBeLessThanOrEqual(2 + 1e-6);
      else expect(y[0] - slope).toBeCloseTo(2 * Math.sign(x[i]), 6);
    }
  });

  test('backtracks into the domain of a function that is not quadratic', () => {
    const counts = [1, 2, 7];
    const g = {
      value: (x) => (Math.min(...x) > 0 ? -dot(counts, x.map(Math.log)) : Infinity),
      gradient: (x) => x.map((value, i) => -counts[i] / value),
      convex: true,
    };
    const result = lib.proximalGradient({
      g,
      f: lib.box({ lower: 0, upper: 1 }),
      x0: [0.4, 0.3, 0.3],
      constraints: [lib.sum({ value: 1 })],
    });
    expect(distance(result.x, [0.1, 0.2, 0.7])).toBeLessThan(1e-5);
    expect(result.gap).toBeLessThan(1e-3);
  });

  test('reports a stationary point of a nonconvex problem, also when long steps have no multiplier', () => {
    const constraints = [lib.linear({ A: random(2).matrix(2, 8), b: [1, -1] })];
    const result = lib.proximalGradient({
      g: { value: (x) => distance(times(A, x), b) ** 2 / 2, gradient: gradientAt },
      f: lib.sparse({ k: 3 }),
      x0: zeros(8),
      constraints,
      step: 100,
    });
    expect(result).toMatchObject({ status: 'feasible', stop: 'converged' });
    expect(result.message).toMatch(/stationary/);
    const reduced = add(gradientAt(result.x), -1, times(transpose(random(2).matrix(2, 8)), result.y));
    expect(norm(reduced.filter((_, i) => result.x[i] !== 0))).toBeLessThan(1e-4);
  });

  test('an indefinite quadratic is not called convex, and empty constraints are infeasible', () => {
    const problem = {
      g: lib.quadratic({
        Q: [
          [1, 0],
          [0, -1],
        ],
      }),
      f: lib.ball(),
      x0: [0.5, 0.1],
    };
    expect(lib.proximalGradient(problem)).toMatchObject({ status: 'feasible', objective: expect.closeTo(-0.5, 8) });
    expect(lib.proximalGradient({ ...problem, constraints: [lib.sum({ value: 5 })] }).status).toBe('infeasible');
  });

  test('converges to a solution at which x and the gradient are both 0', () => {
    const result = lib.proximalGradient({ g: lib.quadratic({ Q }), f: lib.ball(), x0: zeros(8).fill(1) });
    expect(result.status).toBe('optimal');
    expect(norm(result.x)).toBeLessThan(1e-10);
  });

  test('an unbounded problem ends without a claim', () => {
    const result = lib.proximalGradient({ g: lib.quadratic({ Q: [[-1]] }), f: lib.l1({ weight: 0 }), x0: [1] });
    expect(result.status).toBe('feasible');
    expect(result.stop).not.toBe('converged');
  });
});

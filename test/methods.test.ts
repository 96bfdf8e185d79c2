// Proximal gradient, the prepared prox, the composite prox, certify and diagnose.
import { describe, expect, test } from 'vitest';
import { lowRankData, PROBLEMS } from '../examples/problems.mjs';
import * as lib from '../src/index.js';
import {
  add,
  distance,
  dot,
  flat,
  halfResidual,
  identity,
  invalidCorrelation,
  jacobi,
  multiply,
  norm,
  random,
  range,
  subsets,
  table,
  times,
  total,
  transpose,
} from './support/naive.js';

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

describe('prepareProx', () => {
  const { z, ...fixed } = PROBLEMS.lowRank(lib, lowRankData(120));

  test('gives what prox gives, and starts where it ended', () => {
    const step = lib.prepareProx(fixed);
    const first = step({ z });
    expect(step({ z }).iterations).toBe(0);
    const moved = { ...z, data: z.data.map((value, k) => value + 1e-3 * Math.sin(k)) };
    const warm = step({ z: moved });
    expect(warm.iterations).toBeLessThan(first.iterations);
    expect(distance(warm.x, lib.prox({ ...fixed, z: moved }).x)).toBeLessThan(1e-5 * norm(z));
    expect(() => step({ z: [[1]] })).toThrow(/z must be a 120×120 matrix/);
  });

  test('survives eviction, other solves, a new engine and calls from a callback', () => {
    const steps = range(20).map((k) =>
      lib.prepareProx({ f: lib.psd(), constraints: [lib.diagonal({ value: k + 1 })] }),
    );
    const C = invalidCorrelation(5, 1);
    for (const round of range(3)) {
      for (const [k, step] of steps.entries()) {
        const onIteration = () => void expect(steps[round ? k : 0]({ z: C }).status).toBe('optimal');
        const point = C.map((row) => row.map((value) => value * (k + round + 1)));
        const expected = lib.prox({ f: lib.psd(), z: point, constraints: [lib.diagonal({ value: k + 1 })] });
        expect(distance(step({ z: point }, { onIteration }).x, expected.x)).toBeLessThan(1e-5 * norm(point));
      }
      lib.configure({ threads: 1 + round });
    }
  });
});

describe('compositeProx', () => {
  test.each([0.05, 0.5, 5])('with ℓ0 and least squares matches exhaustive search at λ = %f', (lambda) => {
    const [z, w] = [random(1).vector(8), random(2).vector(20)];
    const result = lib.compositeProx(
      { f: lib.l0(), g: lib.squaredDistance({ target: b }), A, z, w, lambda },
      { tolerance: 1e-9 },
    );
    const root = Math.sqrt(lambda);
    const columns = transpose(A).map((column, j) => [
      ...column.map((value) => root * value),
      ...column,
      ...identity(8)[j],
    ]);
    const right = [...b.map((value) => root * value), ...w, ...z];
    const optimum = Math.min(
      ...subsets(8).map(
        (kept) =>
          lambda * kept.length +
          halfResidual(
            kept.map((j) => columns[j]),
            right,
          ),
      ),
    );
    expect(result.status).toBe('optimal');
    expect(result.objective).toBeCloseTo(optimum, 6);
    expect(distance(result.Ax, times(A, result.x))).toBeLessThan(1e-7);
  });

  test('takes a tall A, and centres A x at A z by default', () => {
    const tall = rng.matrix(600, 2);
    const result = lib.compositeProx({ f: lib.l1({ weight: 0 }), g: lib.ball({ radius: 1e3 }), A: tall, z: [1, 2] });
    expect(distance(result.x, [1, 2])).toBeLessThan(1e-9);
    const shrunk = lib.compositeProx({ f: lib.l1({ weight: 0 }), g: lib.ball(), A: tall, z: [1, 2] });
    expect(norm(times(tall, shrunk.x))).toBeCloseTo(1, 4);
  });
});

describe('certify and diagnose', () => {
  const data = lowRankData(12, { r: 2 });
  const problem = PROBLEMS.lowRank(lib, data);
  const result = lib.prox(problem, { tolerance: 1e-11 });

  test('certify accepts the multiplier, and from a wrong one proves only a lower bound', () => {
    expect(distance(lib.certify(problem, result.y).x, result.x)).toBeLessThan(1e-12);
    const wrong = lib.certify(
      problem,
      result.y.map((value) => value + 0.1),
    );
    expect(wrong.status).toBe('unsolved');
    expect(wrong.lowerBound).toBeLessThan(result.objective);
    expect(lib.prox(problem, { y0: result.y }).iterations).toBe(0);
  });

  test('diagnose gives the singular value gap and the least eigenvalue of the dual Hessian', () => {
    const shifted = table(12, 12, (i, j) => data.z.data[12 * i + j] + (i === j ? result.y[i] : 0));
    const s = jacobi(multiply(shifted, transpose(shifted))).map(({ value }) => Math.sqrt(value));
    const diagonalAt = (k, t) =>
      flat(lib.certify(problem, result.y.with(k, result.y[k] + t)).x).filter((_, p) => p % 13 === 0);
    const hessian = range(12).map((k) =>
      add(diagonalAt(k, 1e-5), -1, diagonalAt(k, -1e-5)).map((value) => value / 2e-5),
    );
    expect(lib.diagnose(problem, result)).toEqual({
      singleValued: true,
      margin: expect.closeTo(s[1] - s[2], 8),
      smallestEigenvalue: expect.closeTo(jacobi(hessian).at(-1).value, 6),
      nondegenerate: true,
    });
  });

  test('diagnose sees a tie and repeated rows', () => {
    const tied = {
      f: lib.rank({ r: 1 }),
      z: identity(3),
      constraints: [lib.trace({ value: 1 }), lib.trace({ value: 1 })],
    };
    expect(lib.diagnose(tied, { y: [0, 0] })).toMatchObject({ singleValued: false, nondegenerate: false });
  });
});

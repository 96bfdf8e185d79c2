import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { definitionOf } from '../../src/functions/function.js';
import * as lib from '../../src/index.js';
import { fullPattern, sparsePattern } from '../../src/linalg/pattern.js';
import { EXACTLY } from '../../src/linalg/spectrum.js';
import { Store, scoped, upload, vec } from '../../src/wasm/index.js';
import { CATALOGUE, sample, shapedLike } from '../support/catalogue.js';
import {
  add,
  distance,
  dot,
  flat,
  identity,
  multiply,
  norm,
  random,
  range,
  table,
  times,
  transpose,
} from '../support/naive.js';
import { bruteScalarProx, SCALAR } from '../support/proxes.js';

describe.each(CATALOGUE)('$name', ({ name, f, shape, naive }) => {
  const [rows, cols = 1] = shape;
  const form = { rows, cols, isMatrix: shape.length === 2 };

  test('its prox is the naive one', () => {
    for (const seed of range(10)) {
      const [z, lambda] = [sample(random(seed), shape), 0.3 + seed / 2];
      const result = lib.prox({ f, z, lambda });
      expect(result.status).toBe('optimal');
      expect(distance(result.x, naive(z, lambda))).toBeLessThan(1e-6);
    }
  });

  test('its Jacobian matches central differences, and its objective matches x', () => {
    const definition = definitionOf(f, 'f');
    const diagonal = Int32Array.from(range(Math.min(rows, cols)), (i) => i * (cols + 1));
    for (const seed of range(8)) {
      scoped(() => {
        const rng = random(seed);
        const pattern = definition.sampled && seed % 2 ? sparsePattern(form, diagonal) : fullPattern(form);
        const map = definition.bind({ pattern });
        // Every other z leans positive, which takes psd to the negative side of its spectrum.
        const z = flat(sample(rng, shape)).map((value, k) => value + (seed > 3 && k % (cols + 1) === 0 ? 1.5 : 0));
        const [shift, h, whole] = [
          rng.vector(pattern.size).map((value) => value / 5),
          rng.vector(pattern.size),
          vec(z.length),
        ];
        const prox = map.centre(upload(z), 0.8);
        const at = (t) => prox.evaluate(upload(add(shift, t, h)), EXACTLY, new Store());
        // The first evaluation is asked only after others, which must not have changed it.
        const { objective, penalty, jacobian, form: formWhole } = at(0);
        const differences = add(at(1e-6).x.download(), -1, at(-1e-6).x.download()).map((value) => value / 2e-6);
        prox.evaluate(upload(h), EXACTLY, new Store());
        const derivative = vec(pattern.size);
        jacobian().times(upload(h), derivative);
        expect(distance(derivative.download(), differences)).toBeLessThan(1e-6 * (1 + norm(differences)));
        formWhole(whole);
        expect(objective).toBeCloseTo(0.8 * penalty + distance(whole.download(), z) ** 2 / 2, 10);
      });
    }
  });

  test.each(['auto', 'ssn', 'lbfgs', 'gd', 'admm'])('%s recovers a planted multiplier', (method) => {
    // For any v and y, x = prox(v) solves the problem with z = v − Aᵀy and b = A x.
    const rng = random(21);
    const [v, A, y] = [sample(rng, shape), rng.matrix(2, rows * cols), [0.03, -0.02]];
    const x = flat(lib.prox({ f, z: v, lambda: 0.5 }).x);
    const z = shapedLike(add(flat(v), -1, times(transpose(A), y)), shape);
    const result = lib.prox(
      { f, z, lambda: 0.5, constraints: [lib.linear({ A, b: times(A, x) })] },
      // ADMM by itself can cycle across a jump.
      { method, tolerance: 1e-10, fallback: method === 'admm' && ['lp', 'logSum', 'integers'].includes(name) },
    );
    expect(result).toMatchObject({ status: 'optimal', stop: 'converged' });
    expect(distance(result.x, x)).toBeLessThan(1e-7);
  });

  test('its support function is attained by projecting a far point', () => {
    scoped(() => {
      const map = definitionOf(f, 'f').bind({ pattern: fullPattern(form) });
      // These have the whole space for a domain, or no known support function.
      const isWhole = f.kind === 'penalty' && !/^l0|blocks|bounds|entropy|logDet/.test(name);
      expect(map.support === undefined).toBe(isWhole || ['rank', 'quadraticSet'].includes(f.type));
      if (!map.support) return;
      for (const seed of range(10)) {
        const d = flat(sample(random(seed), shape));
        const { value, excess } = map.support(upload(d));
        const x = flat(
          lib.prox({
            f,
            z: shapedLike(
              d.map((entry) => 1e7 * entry),
              shape,
            ),
          }).x,
        );
        // A choice of groups is bounded as if all were allowed.
        if (f.type !== 'groupSparse' && norm(x) > 0) expect(dot(d, x) / (value + excess * norm(x))).toBeCloseTo(1, 5);
        expect(dot(d, x)).toBeLessThanOrEqual(value + excess * norm(x) + 1e-9 * norm(x));
      }
    });
  });
});

test.each(Object.keys(SCALAR))('the %s prox is the global minimiser for every λ, weight and bounds', (name) => {
  const [options, phi] = SCALAR[name];
  const values = fc.integer({ min: -6000, max: 6000 }).map((k) => k / 1000);
  const steps = fc.oneof(fc.constantFrom(2, 2.7, 4.7, 0.25), fc.double({ min: 0.01, max: 30, noNaN: true }));
  const bounds = fc.oneof(
    fc.constant([-Infinity, Infinity]),
    fc.tuple(values, values).map(([a, b]) => [Math.min(a, b), Math.max(a, b, name === 'entropy' ? 0 : b)]),
  );
  const property = fc.property(values, steps, bounds, fc.constantFrom(1, 0.5, 3), (v, step, [lower, upper], w) => {
    const f = lib[name]({ ...options, weight: [step], lower, upper });
    const cost = (x) => step * w * w * phi(x) + (w * (x - v)) ** 2 / 2;
    const { x, objective } = lib.prox({ f, z: [v], lambda: w * w, weights: [w] });
    expect([x[0] >= lower && x[0] <= upper, objective]).toEqual([true, expect.closeTo(cost(x[0]), 10)]);
    expect(objective).toBeLessThanOrEqual(cost(bruteScalarProx(phi, v, step, lower, upper)) + 1e-11);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('SCAD follows its definition, not the formula in the paper', () => {
  const f = lib.scad({ mu: 1, a: 3.7 });
  expect(lib.prox({ f, z: [1.5] }).x[0]).toBe(0.5);
  expect(lib.prox({ f, z: [4.9], lambda: 4 }).x[0]).toBe(4.9);
});

test('ties go to the value nearer zero, and to the lower index', () => {
  expect([...lib.prox({ f: lib.l0(), z: [1, -1], lambda: 0.5 }).x]).toEqual([0, 0]);
  expect([...lib.prox({ f: lib.mcp({ mu: 1, gamma: 2 }), z: [4], lambda: 8 }).x]).toEqual([0]);
  expect([...lib.prox({ f: lib.sparse({ k: 2 }), z: [1, -1, 2, 1] }).x]).toEqual([1, 0, 2, 0]);
});

test('a custom function without a Jacobian uses L-BFGS, and refuses Newton', () => {
  const f = lib.custom({ value: () => 0, prox: (v) => v.map((value) => Math.max(value, 0)) });
  const problem = { f, z: [0.9, 0.3, -1], constraints: [lib.sum({ value: 1 })] };
  const result = lib.prox(problem);
  expect(result).toMatchObject({ status: 'optimal', method: 'lbfgs' });
  expect(distance(result.x, [0.8, 0.2, 0])).toBeLessThan(1e-6);
  expect(() => lib.prox(problem, { method: 'ssn' })).toThrow(/needs a jacobian/);
});

describe('quadraticSet', () => {
  test('gives the Burer-Monteiro projection that rowNorms gives', () => {
    const rng = random(3);
    const [z, constraints] = [rng.matrix(8, 3), [lib.leftProduct({ P: rng.matrix(1, 8) })]];
    const equalities = range(8).map((i) => ({ matrix: table(8, 8, (a, b) => Number(a === i && b === i)), value: 1 }));
    const general = lib.project({ set: lib.quadraticSet({ equalities }), z, constraints }, { tolerance: 1e-10 });
    const special = lib.project({ set: lib.rowNorms({ lower: 1, upper: 1 }), z, constraints }, { tolerance: 1e-10 });
    expect([general.status, special.status]).toEqual(['optimal', 'optimal']);
    expect(distance(general.x, special.x)).toBeLessThan(1e-8);
  });

  test('does not claim a point when its own dual has no solution', () => {
    // From the centre of a sphere every direction is as good, and I − u·I is singular at the multiplier.
    const result = lib.project({
      set: lib.quadraticSet({ equalities: [{ matrix: identity(3), value: 1 }] }),
      z: table(3, 2, () => 0),
    });
    expect(result.status).toBe('unsolved');
    expect(result.lowerBound).toBeLessThanOrEqual(0.5);
    const empty = lib.project({
      set: lib.quadraticSet({ equalities: [{ matrix: identity(2), value: -1 }] }),
      z: [[1], [2]],
    });
    expect(empty.status).toBe('unsolved');
  });
});

test('stiefel gives orthonormal columns from a rank-deficient point', () => {
  const X = lib.project({ set: lib.stiefel(), z: table(5, 3, (i) => i) }).x.toArray();
  expect(distance(multiply(transpose(X), X), identity(3))).toBeLessThan(1e-14);
});

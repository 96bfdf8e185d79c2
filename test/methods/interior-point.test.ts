// Projections onto polyhedra, checked by the optimality conditions in naive arithmetic.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { add, distance, dot, random, range, table, times, total, transpose } from '../support/naive.js';
import { sparseOf } from '../support/sums.js';

/** Rows and columns in mixed units, around a degenerate vertex far from z, with some rows repeated. */
function polyhedron(seed, m = 90, n = 120) {
  const rng = random(seed);
  const units = range(n).map(() => 10 ** (3 * rng.uniform()));
  const own = range(m).map(() => {
    const size = 10 ** (6 * rng.uniform() - 3);
    return units.map((unit) => (rng.uniform() < 0.04 ? (size * Math.round(3 * rng.normal())) / unit : 0));
  });
  const A = [...own, ...own.slice(0, 5)];
  const inside = units.map((unit) => (rng.uniform() < 0.4 ? 0 : unit * rng.uniform()));
  const image = times(A, inside);
  return {
    A,
    z: rng.vector(n),
    rowLower: image.map((value, i) => (i % 3 === 2 ? -Infinity : value)),
    rowUpper: image.map((value, i) => (i % 3 === 1 ? Infinity : value)),
    lower: units.map((_, j) => (j % 11 === 0 ? -Infinity : 0)),
    upper: units.map((unit, j) => (j % 4 === 0 ? unit : Infinity)),
  };
}

const rowsOf = ({ A, rowLower, rowUpper }) => lib.linear({ A: sparseOf(A), lower: rowLower, upper: rowUpper });
const problemOf = (p) => ({ f: lib.box({ lower: p.lower, upper: p.upper }), z: p.z, constraints: [rowsOf(p)] });
const demanded = ({ rowLower, rowUpper }, y) =>
  total(y.map((value, i) => value && value * (value > 0 ? rowLower : rowUpper)[i]));

function expectProved(p, { status, x, y, objective }) {
  const { A, z, lower, upper, rowLower, rowUpper } = p;
  expect(status).toBe('optimal');
  expect(x.every((value, j) => value >= lower[j] && value <= upper[j])).toBe(true);
  for (const [i, row] of A.entries()) {
    const size = dot(
      row.map(Math.abs),
      x.map((value) => Math.abs(value) + 1e-6),
    );
    expect(Math.max(rowLower[i] - dot(row, x), dot(row, x) - rowUpper[i])).toBeLessThanOrEqual(1e-5 * size);
  }
  const shift = times(transpose(A), y);
  const best = add(z, 1, shift).map((value, j) => Math.min(upper[j], Math.max(lower[j], value)));
  expect((distance(best, z) ** 2 / 2 - dot(shift, best) + demanded(p, y)) / objective).toBeCloseTo(1, 5);
}

describe.each(range(8))('a degenerate polyhedron in mixed units (seed %i)', (seed) => {
  const p = polyhedron(seed);

  test('is projected onto, with a multiplier that proves it', () => expectProved(p, lib.prox(problemOf(p))));

  test('is proved empty once a cut leaves nothing of it', () => {
    // The normal is a combination of rows and bounds, so the cut is valid however accurate the projection is.
    const shift = times(transpose(p.A), lib.prox(problemOf(p)).y);
    const x = add(p.z, 1, shift).map((value, j) => Math.min(p.upper[j], Math.max(p.lower[j], value)));
    const normal = shift.map((value, j) => (x[j] === p.z[j] + value ? value : x[j] - p.z[j]));
    const cut = {
      ...p,
      A: [...p.A, normal],
      rowLower: [...p.rowLower, -Infinity],
      rowUpper: [...p.rowUpper, 0.9 * dot(normal, x)],
    };
    const { status, y } = lib.prox(problemOf(cut));
    expect(status).toBe('infeasible');
    const reach = transpose(cut.A).map((column, j) => {
      const value = dot(column, y);
      const cancels = Math.abs(value) <= 1e-10 * dot(column.map(Math.abs), y.map(Math.abs));
      return cancels ? 0 : value * (value > 0 ? p.upper : p.lower)[j];
    });
    expect(demanded(cut, y)).toBeGreaterThan(total(reach));
  });

  test('bounds a least-squares fit', () => {
    const rng = random(seed + 100);
    const g = lib.leastSquares({ A: rng.matrix(130, 120), b: rng.vector(130) });
    const { f, z, constraints } = problemOf(p);
    expect(lib.proximalGradient({ g, f, x0: z, constraints }).status).toBe('optimal');
  });
});

test('Newton gives way to the interior-point method where it crawls, unless fallbacks are off', () => {
  const used = (options) =>
    lib.prox(problemOf(polyhedron(1)), options).history.some(({ method }) => method === 'interior-point');
  expect([used({}), used({ fallback: false })]).toEqual([true, false]);
});

test('isotonic regression agrees with pooling adjacent violators', () => {
  const n = 3000;
  const z = random(1)
    .vector(n)
    .map((value, i) => value + i / 1000);
  const pools = [];
  for (const value of z) {
    let pool = { sum: value, count: 1 };
    while (pools.length > 0 && pools.at(-1).sum / pools.at(-1).count > pool.sum / pool.count) {
      const { sum, count } = pools.pop();
      pool = { sum: sum + pool.sum, count: count + pool.count };
    }
    pools.push(pool);
  }
  const steps = range(2 * n - 2);
  const A = {
    rows: n - 1,
    cols: n,
    rowIndices: steps.map((k) => k >> 1),
    colIndices: steps.map((k) => (k + 1) >> 1),
    values: steps.map((k) => (k % 2 ? 1 : -1)),
  };
  const result = lib.project({ set: lib.box({ lower: -Infinity }), z, constraints: [lib.linear({ A, lower: 0 })] });
  expect([result.status, result.iterations < 100]).toEqual(['optimal', true]);
  expect(
    distance(
      result.x,
      pools.flatMap(({ sum, count }) => range(count).map(() => sum / count)),
    ),
  ).toBeLessThan(1e-4);
});

test('rows give the same answer whether they are stacked, dense or sparse', () => {
  const p = polyhedron(2);
  const part = (from, to, form) =>
    lib.linear({ A: form(p.A.slice(from, to)), lower: p.rowLower.slice(from, to), upper: p.rowUpper.slice(from, to) });
  const dense = (A) => A;
  for (const forms of [
    [dense, dense],
    [dense, sparseOf],
    [sparseOf, dense],
  ])
    expectProved(p, lib.prox({ ...problemOf(p), constraints: [part(0, 10, forms[0]), part(10, 95, forms[1])] }));
});

test('a sum stacked on a large dense block leaves basis pursuit as it is with the sum written out', () => {
  const rng = random(3);
  const [A, z] = [rng.matrix(150, 4000), rng.vector(4000)];
  const b = times(
    A,
    z.map((value, j) => (j % 100 === 0 ? value : 0)),
  );
  const [stacked, joined] = [
    [lib.linear({ A, b }), lib.sum({ value: 1 })],
    [lib.linear({ A: [...A, ...table(1, 4000, () => 1)], b: [...b, 1] })],
  ].map((constraints) => lib.prox({ f: lib.l1({ weight: 5 }), z, constraints }));
  expect([stacked.status, joined.status]).toEqual(['optimal', 'optimal']);
  expect(distance(stacked.x, joined.x)).toBeLessThan(1e-4);
});

test('a limit inside the interior-point method ends it with a point', () => {
  const result = lib.prox(problemOf(polyhedron(1)), { onIteration: ({ method }) => method !== 'interior-point' });
  expect([result.stop, result.x.every(Number.isFinite)]).toEqual(['cancelled', true]);
});

test.each(range(2))('a transport plan with few nonzeros meets the optimality conditions (seed %i)', (seed) => {
  const [rng, n] = [random(seed), 150];
  const [from, to] = [rng.matrix(n, 3), rng.matrix(n, 3)];
  const z = table(n, n, (i, j) => -1e3 * distance(from[i], to[j]) ** 2);
  const constraints = [lib.rowSums({ value: 1 }), lib.columnSums({ value: 1 })];
  const { x, y, status, history } = lib.project({ set: lib.nonnegative(), z, constraints }, { tolerance: 1e-10 });
  const plan = x.toArray();
  expect(status).toBe('optimal');
  expect(history.map(({ method }) => method)).toContain('interior-point');
  for (const line of [...plan, ...transpose(plan)]) expect(total(line)).toBeCloseTo(1, 7);
  const priced = table(n, n, (i, j) => Math.max(0, z[i][j] + y[i] + y[n + j]));
  expect(distance(plan, priced)).toBeLessThan(1e-5);
});

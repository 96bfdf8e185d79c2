// The derivatives of every term against finite differences, and the series kernels against naive code.
import { describe, expect, test } from 'vitest';
import { Fourier } from '../../src/linalg/hankel.js';
import { AugmentedLagrangian } from '../../src/methods/burer-monteiro/augmented-lagrangian.js';
import { denseMisfit } from '../../src/methods/burer-monteiro/dense-misfit.js';
import { Pairs, pairMisfit } from '../../src/methods/burer-monteiro/pairs.js';
import { ANYWHERE, FROZEN, RiemannianProblem, ridge } from '../../src/methods/burer-monteiro/riemannian.js';
import { PoleFit } from '../../src/methods/variable-projection/projection.js';
import { filled, Ints, kernel, mat, results, Store, scoped, upload, vec } from '../../src/wasm/index.js';
import { add, distance, dot, flat, multiply, norm, random, range, table, times, transpose } from '../support/naive.js';

const ROWS = 9;
const uploaded = (A) => upload(flat(A)).asMatrix(A.length, A[0].length);
const positive = (A) => A.map((row) => row.map(Math.abs));

function somePairs(rng, count, distances, spare) {
  const first = range(count).map(() => Math.floor(ROWS * rng.uniform()));
  const second = first.map((i, k) => (i + (distances ? 1 : 0) + (k % (ROWS - 1))) % ROWS);
  return new Pairs(Ints.from(first), Ints.from(second), distances, spare);
}

const listed = (distances, roots) => (rng) => {
  const [targets, weights] = positive(rng.matrix(2, 30)).map(upload);
  return pairMisfit({ pairs: somePairs(rng, 30, distances), targets, weights, roots });
};

const constrained = (distances) => (rng) => {
  const [pairs, starts] = [somePairs(rng, 10, distances, distances ? 0 : 1), Int32Array.of(0, 1, 4, 5, 10)];
  const [lower, upper] = [Float64Array.of(1, 50, -Infinity, -90), Float64Array.of(1, 60, -30, 90)];
  const term = new AugmentedLagrangian({ pairs, starts, values: Float64Array.from(rng.vector(10)), lower, upper }, 1);
  term.reset({ rho: 3, shift: Float64Array.of(0.3, 0.2, -0.1, 0) });
  return term;
};

const TERMS = {
  'a product': (rng) => denseMisfit({ z: uploaded(rng.matrix(4, 5)), symmetric: false }),
  'a weighted product': (rng) =>
    denseMisfit({ z: uploaded(rng.matrix(4, 5)), squares: uploaded(positive(rng.matrix(4, 5))), symmetric: false }),
  'a Gram matrix': (rng) => denseMisfit({ z: uploaded(rng.symmetric(ROWS)), symmetric: true }),
  'a weighted Gram matrix with a spare column': (rng) =>
    denseMisfit({
      z: uploaded(rng.symmetric(ROWS)),
      squares: uploaded(positive(rng.symmetric(ROWS))),
      symmetric: true,
      spare: 1,
    }),
  'listed products': listed(false, false),
  'listed squared distances': listed(true, false),
  'listed distances': listed(true, true),
  'rows on products': constrained(false),
  'rows on distances': constrained(true),
  'a ridge': (rng, rank) => ridge(upload(rng.vector(rank).map(Math.abs))),
};

/** The value, gradient and Hessian at p, which is moved onto the manifold. */
function measure(landscape, p) {
  const at = upload(p);
  const site = landscape.evaluate(at, new Store());
  const model = site.expand(true);
  const apply = (operator) => (v) => [
    ...results(v.length, (out) => operator(upload(v), Object.assign(vec(v.length), { at: out }))),
  ];
  return {
    p: [...at.view],
    value: site.value,
    gradient: [...model.gradient.view],
    times: apply(model.times),
    precondition: apply(model.precondition),
  };
}

describe.each([2, 3, 6])('with %i columns', (rank) => {
  test.each(Object.keys(TERMS))('the derivatives of %s', (name) =>
    scoped(() => {
      const rng = random(rank);
      const fit = new RiemannianProblem([TERMS[name](rng, rank)], filled(ROWS, ANYWHERE));
      const [p, v, h] = [rng.vector(ROWS * rank), rng.vector(ROWS * rank), 1e-5];
      const [here, ahead, behind] = [0, h, -h].map((t) => measure(fit, add(p, t, v)));
      expect((ahead.value - behind.value) / (2 * h) / dot(here.gradient, v)).toBeCloseTo(1, 6);
      const change = add(ahead.gradient, -1, behind.gradient).map((entry) => entry / (2 * h));
      expect(distance(here.times(v), change)).toBeLessThan(1e-7 * norm(change));
    }),
  );

  test('on spheres, the second derivative along a step is that of the Hessian, and frozen rows stay', () =>
    scoped(() => {
      const rng = random(rank);
      const radii = upload([1, 2, 0.5, ANYWHERE, 0, FROZEN, 3, 1, ANYWHERE]);
      const fit = new RiemannianProblem([TERMS['a Gram matrix'](rng)], radii);
      const here = measure(fit, rng.vector(ROWS * rank));
      const [v, h] = [here.precondition(here.gradient), 1e-4];
      const [ahead, behind] = [h, -h].map((t) => measure(fit, add(here.p, t / norm(v), v)));
      expect(v.slice(4 * rank, 6 * rank).every((entry) => entry === 0)).toBe(true);
      expect((((ahead.value - behind.value) / (2 * h)) * norm(v)) / dot(here.gradient, v)).toBeCloseTo(1, 6);
      expect(
        (((ahead.value - 2 * here.value + behind.value) / h ** 2) * dot(v, v)) / dot(v, here.times(v)),
      ).toBeCloseTo(1, 4);
    }));
});

describe.each([
  ['two waves', [0.9, 0.1, -0.2, 0.97]],
  ['a real pair on both sides of 1, and an odd pole', [0.99, -0.0025, -1.02]],
  ['a triple pole', [1, 0, 1]],
  ['a growing wave twice', [0.8, 0.4, 0.8, 0.401]],
])('the poles of %s', (_, parameters) => {
  const rng = random(1);
  const [noise, weights] = [rng.vector(40), range(40).map((t) => (t % 7 === 3 ? 0 : 1 + (t % 5)))];
  const [v, h] = [rng.vector(parameters.length), 1e-7];
  const around = (values) => {
    const fit = new PoleFit({ values: upload(values), weights: upload(weights) }, { work: 0 });
    return [0, h, -h].map((t) => measure(fit, add(parameters, t, v)));
  };

  test('have the gradient of finite differences', () =>
    scoped(() => {
      const [here, ahead, behind] = around(noise);
      expect((ahead.value - behind.value) / (2 * h) / dot(here.gradient, v)).toBeCloseTo(1, 4);
    }));

  test('have their Hessian at an exact fit', () =>
    scoped(() => {
      const fit = new PoleFit({ values: upload(noise), weights: upload(weights) }, { work: 0 });
      const [here, ahead, behind] = around(fit.evaluate(upload(parameters), new Store()).x.download());
      const change = add(ahead.gradient, -1, behind.gradient).map((entry) => entry / (2 * h));
      expect(distance(here.times(v), change)).toBeLessThan(1e-4 * norm(change));
    }));
});

test.each([
  [2, 1],
  [7, 3],
  [64, 32],
  [100, 9],
  [129, 120],
])('products with a trajectory of %i samples and %i rows', (n, rows) =>
  scoped(() => {
    const rng = random(n);
    const [series, block] = [rng.vector(n), rng.matrix(3, n - rows + 1)];
    const out = mat(3, rows);
    new Fourier(n).trajectory(upload(series), rows).times(uploaded(block), out);
    const H = table(rows, n - rows + 1, (i, j) => series[i + j]);
    expect(
      distance(
        out.view,
        block.map((v) => times(H, v)),
      ),
    ).toBeLessThan(1e-14 * n * norm(series));
  }),
);

test.each([1, 2, 3, 8, 25])('the eigenvalues of a general matrix of size %i have its power sums', (n) => {
  const cycle = table(n, n, (i, j) => Number(j === (i + 1) % n));
  for (const A of [random(n).matrix(n, n), cycle, table(n, n, () => 0)]) {
    const values = results(2 * n, (out) => kernel.eigenvalues(n, uploaded(A).at, out));
    const polar = range(n).map((k) => [
      Math.hypot(values[2 * k], values[2 * k + 1]),
      Math.atan2(values[2 * k + 1], values[2 * k]),
    ]);
    for (let power = 1, P = A; power <= n; power++, P = multiply(P, A)) {
      const total = polar.reduce((sum, [size, angle]) => sum + size ** power * Math.cos(power * angle), 0);
      const trace = transpose(P).reduce((sum, row, i) => sum + row[i], 0);
      expect(Math.abs(total - trace)).toBeLessThanOrEqual(1e-11 * norm(P));
    }
  }
});

test('cold annealing takes the moves on the sphere that lower the whole misfit', () =>
  scoped(() => {
    const [rng, r] = [random(3), 3];
    const pairs = somePairs(rng, 30, true);
    const [first, second] = [pairs.first, pairs.second].map((ends) => [...ends.view]);
    const [targets, weights] = positive(rng.matrix(2, 30));
    const unit = (row) => row.map((value) => value / norm(row));
    const misfit = (F) =>
      dot(
        weights,
        targets.map((target, k) => (dot(F[first[k]], F[second[k]]) - target) ** 2),
      );
    const [start, noise] = [rng.matrix(ROWS, r).map(unit), table(2 * ROWS, r + 1, () => 2 * rng.uniform() - 1)];
    const expected = noise.reduce((F, draws, k) => {
      const moved = F.with(k >> 1, unit(add(F[k >> 1], k % 2 ? 0.5 : 1, draws)));
      return misfit(moved) < misfit(F) ? moved : F;
    }, start);
    const [F, graphs] = [uploaded(start), [weights, targets].map((values) => pairs.link(ROWS, upload(values)))];
    kernel.annealRows(...graphs, r, filled(ROWS, 1).at, 0, 1, 2, uploaded(noise).at, F.at);
    expect(misfit(expected)).toBeLessThan(misfit(start));
    expect(distance(F.download(), expected)).toBeLessThan(1e-12);
  }));

test('shortest paths agree with Floyd and Warshall', () =>
  scoped(() => {
    const rng = random(2);
    const [pairs, lengths] = [somePairs(rng, 14, true), rng.vector(14).map(Math.abs)];
    const D = table(ROWS + 1, ROWS + 1, (i, j) => (i === j ? 0 : Infinity));
    for (const [k, length] of lengths.entries()) {
      const [i, j] = [pairs.first.view[k], pairs.second.view[k]];
      D[i][j] = D[j][i] = Math.min(D[i][j], length);
    }
    for (const k of range(ROWS))
      for (const row of D) for (const j of range(ROWS)) row[j] = Math.min(row[j], row[k] + D[k][j]);
    const graph = pairs.link(ROWS + 1, upload(lengths));
    for (const [source, row] of D.entries())
      expect([...results(ROWS + 1, (out) => kernel.shortestPaths(graph, source, out))]).toEqual(
        row.map((length) => expect.closeTo(length, 12)),
      );
  }));

test.each([1, 1e-2, 1e-6])('a misfit without weights keeps its digits when the residual is %d of the data', (size) =>
  scoped(() => {
    const rng = random(2);
    const [F, residual] = [rng.matrix(ROWS, 3), rng.symmetric(ROWS)];
    const z = multiply(F, transpose(F)).map((row, i) => add(row, size, residual[i]));
    const { value } = denseMisfit({ z: uploaded(z), symmetric: true }).at(uploaded(F), new Store());
    expect(value / ((size * norm(residual)) ** 2 / 2)).toBeCloseTo(1, 8);
  }),
);

test.each([1, 2, 7])('blocks of order %i, equal or not, are inverted on the directions that each row has', (r) =>
  scoped(() => {
    const rng = random(r);
    const distinct = range(3).map(() => rng.matrix(r + 2, r));
    const blocks = [0, 0, 0, 1, 2, 2].map((k) => multiply(transpose(distinct[k]), distinct[k]));
    const F = rng.matrix(blocks.length, r);
    const radii = F.map((row, i) => (i % 3 === 1 ? ANYWHERE : norm(row)));
    const tangent = (v, i) => (radii[i] === ANYWHERE ? v : add(v, -dot(v, F[i]) / dot(F[i], F[i]), F[i]));
    const moves = rng.matrix(blocks.length, r).map(tangent);
    const residuals = moves.map((v, i) => tangent(times(blocks[i], v), i));
    const lower = blocks.flatMap((B) => flat(table(r, r, (a, b) => (b <= a ? B[a][b] : 0))));
    const [inverses, out] = [upload(lower), vec(blocks.length * r)];
    const normals = out.blank();
    kernel.invertBlocks(blocks.length, r, 0, inverses.at);
    kernel.applyBlocks(blocks.length, r, inverses.at, uploaded(residuals).at, out.at);
    kernel.applyBlocks(blocks.length, r, inverses.at, uploaded(F).at, normals.at);
    kernel.projectRows(blocks.length, r, upload(radii).at, uploaded(F).at, normals.at, out.at, 0);
    expect(distance(out.download(), flat(moves))).toBeLessThan(1e-11);
  }),
);

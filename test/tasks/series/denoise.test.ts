import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { svd } from '../../../src/linalg/index.js';
import { truncationBound } from '../../../src/methods/variable-projection/certificate.js';
import { scoped, upload } from '../../../src/wasm/index.js';
import { add, distance, dot, halfResidual, norm, random, range, table, total } from '../../support/naive.js';

const trajectory = (x, rows) => table(rows, x.length - rows + 1, (i, j) => x[i + j]);
const lengths = (n, rows) => range(n).map((t) => Math.min(t + 1, n - t, rows, n - rows + 1));
const wave = ({ amplitude, degree, damping, frequency, phase }, t) =>
  amplitude * t ** degree * Math.exp(-damping * t) * Math.cos(2 * Math.PI * frequency * t + phase);
const sumOf = (components, n) => range(n).map((t) => total(components.map((component) => wave(component, t))));
const noisy = (clean, size, seed = 1) => add(clean, size, random(seed).vector(clean.length));
const close = (component) =>
  Object.fromEntries(Object.entries(component).map(([key, value]) => [key, expect.closeTo(value, 6)]));

test('the components are those that made the series', () => {
  const components = [
    { frequency: 0, damping: 0, amplitude: 3, phase: Math.PI, degree: 0 },
    { frequency: 0, damping: 0, amplitude: 0.05, phase: 0, degree: 1 },
    { frequency: 0, damping: 0, amplitude: 0.001, phase: 0, degree: 2 },
    { frequency: 0.07, damping: 0.02, amplitude: 2, phase: 1, degree: 0 },
    { frequency: 0.31, damping: -0.01, amplitude: 0.5, phase: -2, degree: 0 },
    { frequency: 0.5, damping: 0.1, amplitude: 4, phase: 0, degree: 0 },
  ];
  const result = lib.denoiseSeries(sumOf(components, 200), { rank: 8 });
  expect(result.status).toBe('optimal');
  expect(result.components).toEqual(components.map(close));
});

test.each([1, 2, 3, 5])(
  'a noisy polynomial of degree %i on a high level fits at least as well as the truth',
  (degree) => {
    const clean = range(2000).map((t) => 1e6 + 50 * (t / 1000 - 0.7) ** degree + Math.sin(t / 5));
    const series = noisy(clean, 0.1, degree);
    const result = lib.denoiseSeries(series, { rank: degree + 3 });
    const errors = add(clean, -1, series);
    expect(result.objective).toBeLessThan(
      dot(
        lengths(2000, 50),
        errors.map((error) => error * error),
      ) / 2,
    );
    expect(distance(result.x, clean)).toBeLessThan(0.15 * norm(errors));
    expect(distance(sumOf(result.components, 2000), result.x)).toBeLessThan(1e-3);
  },
);

test('any series gets an answer of the rank, with its objective', () => {
  const property = fc.property(fc.noBias(fc.nat(1e6)), fc.integer({ min: 1, max: 6 }), (seed, rank) => {
    const rng = random(seed);
    const [n, kind] = [[14, 40, 90][seed % 3], Math.floor(4 * rng.uniform())];
    let walk = 0;
    const draw = [
      () => rng.normal(),
      () => (walk += rng.normal()),
      () => Math.exp(3 * rng.normal()),
      (t) => Number(t > n / 2),
    ][kind];
    const series = range(n).map(draw);
    const { status, x, objective, window } = lib.denoiseSeries(series, { rank });
    const moved = distance(trajectory(x, window), trajectory(series, window));
    expect(['optimal', 'feasible']).toContain(status);
    expect(svd(trajectory(x, window)).s[rank]).toBeLessThan(1e-6 * moved + 1e-12 * norm(series));
    expect(objective).toBeCloseTo(moved ** 2 / 2, 6 - Math.log10(1 + moved ** 2));
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test('a search that is cut short has a bound below a planted series, which the verdict never sees', () => {
  const property = fc.property(fc.noBias(fc.nat(1e6)), fc.constantFrom(1, 3, 100), (seed, maxIterations) => {
    const rng = random(seed);
    const waves = range(3).map(() => ({
      amplitude: 1,
      degree: 0,
      damping: 0.05 * rng.normal(),
      frequency: rng.uniform() / 2,
      phase: rng.normal(),
    }));
    const clean = sumOf(waves, 40);
    const series = noisy(clean, 10 ** (-3 * rng.uniform()), seed);
    const { lowerBound, window } = lib.denoiseSeries(series, { rank: 6, maxIterations });
    expect(lowerBound).toBeLessThanOrEqual(distance(trajectory(clean, window), trajectory(series, window)) ** 2 / 2);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([{}, { maxIterations: 1 }])(
  'a series whose last sample alone adds a rank is returned as it is: %j',
  (limits) => {
    const series = range(40).map((t) => (t === 39 ? 5 : 0.9 ** t));
    const { status, x } = lib.denoiseSeries(series, { rank: 2, ...limits });
    expect([status, [...x]]).toEqual(['optimal', series]);
  },
);

// With these seeds the first window of ESPRIT misleads, and no exchange of poles recovers from it.
test.each([29, 373, 434, 539])('waves that soon die out are fitted as well as they were made (seed %i)', (seed) => {
  const rng = random(seed);
  const dying = (damping) => ({
    amplitude: 1 + 40 * damping,
    degree: 0,
    damping,
    frequency: rng.uniform() / 2,
    phase: 0,
  });
  const signal = sumOf([0, 0.02, 0.08].map(dying), 200);
  const series = noisy(signal, 1, seed + 1);
  const planted = total(lengths(200, 20).map((count, t) => count * (series[t] - signal[t]) ** 2)) / 2;
  expect(lib.denoiseSeries(series, { rank: 6, window: 20 }).objective).toBeLessThanOrEqual(planted);
});

test('a rank so high that most poles fit the noise still gives a series of that rank', () => {
  let state = 1;
  const noise = range(3600).map(() => {
    state = (state * 16807) % 2147483647;
    return state / 2147483647 - 0.5;
  });
  const series = noise.slice(2600).map((value, t) => Math.cos(t / 3) + value);
  const { status, x, objective, window } = lib.denoiseSeries(series, { rank: 60 });
  expect(status).toBe('feasible');
  expect(svd(trajectory(x, window)).s[60]).toBeLessThan(1e-6 * Math.sqrt(2 * objective));
});

// With the last of these seeds, rounding spoils the fit until the most damped poles are given up.
test.each([6, 7, 8])('so does its first local solution (seed %i)', (seed) => {
  const rng = random(seed);
  const series = range(1000).map((t) => Math.cos(t / 3) + rng.uniform() - 0.5);
  const { status, x, objective, window } = lib.denoiseSeries(series, { rank: 60, effort: 0 });
  expect(status).toBe('feasible');
  expect(svd(trajectory(x, window)).s[60]).toBeLessThan(1e-6 * Math.sqrt(2 * objective));
});

test.each([1, 2, 3, 4, 5, 6])('at rank 1 it finds the best pole of a scan (seed %i)', (seed) => {
  const series = noisy(
    range(12).map((t) => (seed - 1) * 0.8 ** t),
    1,
    seed,
  );
  const weights = lengths(12, 6);
  const misfit = (pole) => {
    const powers = range(12).map((t) => pole ** t * Math.sqrt(weights[t]));
    const scaled = series.map((value, t) => value * Math.sqrt(weights[t]));
    return (dot(scaled, scaled) - dot(scaled, powers) ** 2 / dot(powers, powers)) / 2;
  };
  const best = Math.min(...range(4000).map((k) => misfit(Math.tan((Math.PI * (k + 0.5)) / 4000))));
  const result = lib.denoiseSeries(series, { rank: 1 });
  expect(result.objective).toBeLessThanOrEqual(best * (1 + 1e-6));
  expect(result.lowerBound).toBeLessThanOrEqual(best);
});

test.each([
  [300, 150],
  [300, 20],
  [61, 50],
])('a proof for %i samples and %i rows holds in the dense dual', (n, window) => {
  const series = noisy(
    range(n).map((t) => Math.sin(t / 3) + Math.cos(t)),
    0.05,
  );
  const result = lib.denoiseSeries(series, { rank: 4, window });
  const problem = { f: lib.rank({ r: 4 }), z: trajectory(series, window), constraints: [lib.hankel()] };
  expect(result).toMatchObject({ status: 'optimal', evaluations: 0 });
  expect(lib.certify(problem, result.y).lowerBound / result.objective).toBeCloseTo(1, 5);
  const direct = lib.prox(problem);
  const mirrored = lib.prox({ ...problem, z: problem.z.toReversed(), constraints: [lib.toeplitz()] });
  for (const { status, objective } of [direct, mirrored])
    expect([status, objective / result.objective]).toEqual(['optimal', expect.closeTo(1, 6)]);
});

test.each([1, 5, 17, 40, 63, 69, 136])(
  'a spare pole is the best of a scan, which may fit only one end (seed %i)',
  (seed) => {
    const [n, window] = [70, 17];
    const series = noisy(
      range(n).map((t) => Math.sin(0.6 * t)),
      0.02,
      seed,
    );
    const [tone] = lib.denoiseSeries(series, { rank: 2, window }).components;
    const weighted = (value) => lengths(n, window).map((length, t) => Math.sqrt(length) * value(t));
    const pair = [0, 1].map((phase) => weighted((t) => wave({ ...tone, phase }, t)));
    const powers = (pole) => weighted((t) => pole ** (Math.abs(pole) < 1 ? t : t + 1 - n));
    const poles = range(400).map((k) => Math.tan((Math.PI * (k + 0.5)) / 400));
    const best = Math.min(
      ...poles.map((pole) =>
        halfResidual(
          [...pair, powers(pole)],
          weighted((t) => series[t]),
        ),
      ),
    );
    expect(lib.denoiseSeries(series, { rank: 3, window, effort: 5 }).objective).toBeLessThanOrEqual(best);
  },
);

test('with no proof, the bound is nearly that of the truncated matrix', () => {
  const series = random(1).vector(600);
  const tail = norm(svd(trajectory(series, 300)).s.slice(2)) ** 2 / 2;
  const result = lib.denoiseSeries(series, { rank: 2, window: 300 });
  expect(scoped(() => truncationBound(upload(series), 300, 2))).toBeLessThanOrEqual(tail);
  expect(scoped(() => truncationBound(upload(series), 40, 2))).toBeCloseTo(
    norm(svd(trajectory(series, 40)).s.slice(2)) ** 2 / 2,
    5,
  );
  expect(result.lowerBound).toBeGreaterThan(0.95 * tail);
  expect(result.message).toMatch(/Rank 2 leaves 9\d% of the variation unexplained/);
});

describe('gaps and weights', () => {
  const clean = range(400).map((t) => 5 + Math.sin(1.3 * t) + 2 * Math.cos(t / 20));

  test('gaps are filled, at the ends too', () => {
    const rng = random(1);
    const series = clean.map((value, t) => (t < 10 || t > 350 || rng.uniform() < 0.5 ? Number.NaN : value));
    const result = lib.denoiseSeries(series, { rank: 5 });
    expect(result.status).toBe('optimal');
    expect(distance(result.x, clean)).toBeLessThan(1e-8);
    expect(result.message).not.toContain('unexplained');
  });

  test('light samples hardly count, and prox weighs them alike', () => {
    const weights = clean.map((_, t) => (t % 9 === 0 ? 1e-4 : 1 + (t % 2)));
    const series = noisy(clean, 0.01).map((value, t) => (t % 9 === 0 ? 100 : value));
    const result = lib.denoiseSeries(series, { rank: 5, weights, window: 20 });
    const direct = lib.prox({
      f: lib.rank({ r: 5 }),
      z: trajectory(series, 20),
      weights: trajectory(weights, 20),
      constraints: [lib.hankel()],
    });
    expect(distance(result.x, clean)).toBeLessThan(0.1);
    expect(direct.objective / result.objective).toBeCloseTo(1, 6);
  });

  test('bad ones are refused', () => {
    expect(() => lib.denoiseSeries([Number.NaN, Number.NaN], { rank: 1 })).toThrow('no sample of the series is known');
    expect(() => lib.denoiseSeries([1, 2, 3], { rank: 1, weights: [1, 1] })).toThrow(
      'weights must be a vector of length 3',
    );
  });
});

test('a long series with a long window needs no matrix', () => {
  const clean = range(40000).map((t) => Math.sin(t / 70) + Math.sin(t / 7));
  const result = lib.denoiseSeries(noisy(clean, 1), { rank: 4, window: 20000 });
  expect([result.status, result.y.length]).toEqual(['optimal', 0]);
  expect(distance(result.x, clean)).toBeLessThan(6);
});

test.each([[[0, 0, 0, 0, 0, 0]], [[1, 0, 0, 0, 0, 0]], [[0, 0, 0, 0, 0, 1]], [[7]]])(
  '%j has rank 1 as it is',
  (series) => {
    const result = lib.denoiseSeries(series, { rank: 1 });
    expect(result.status).toBe('optimal');
    expect(distance(result.x, series)).toBeLessThan(1e-15);
  },
);

test.each([6, 32, 54])('a weighted bound that creeps up to the objective is followed to a proof, seed %i', (seed) => {
  const { normal, uniform } = random(seed);
  const z = table(15, 20, (i, j) => Math.cos(i + j) + 0.3 * normal());
  const weights = table(15, 20, () => 10 ** (uniform() / 2));
  const { status, objective, lowerBound } = lib.prox({
    f: lib.rank({ r: 2 }),
    z,
    weights,
    constraints: [lib.hankel()],
  });
  expect(status).toBe('optimal');
  expect(lowerBound / objective).toBeCloseTo(1, 5);
});

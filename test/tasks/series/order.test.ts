// The rank that `denoiseSeries` chooses, and its forecast, against planted waves.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, random, range, total } from '../../support/naive.js';

/** Waves of distinct frequencies, on a level if the rank is odd. */
function planted(rng, rank) {
  const count = Math.floor(rank / 2);
  const waves = range(count).map((k) => [
    0.6 + rng.uniform(),
    (0.45 * (k + 0.2 + 0.6 * rng.uniform())) / count,
    6 * rng.uniform(),
    0.003 * rng.uniform(),
  ]);
  return (t) =>
    (rank % 2) * 100 +
    total(
      waves.map(
        ([size, frequency, phase, damping]) =>
          size * Math.exp(-damping * t) * Math.cos(2 * Math.PI * frequency * t + phase),
      ),
    );
}

describe('the chosen rank', () => {
  test.each([1, 2, 3, 4, 7, 10])('is the planted %i in nine of ten trials', (rank) => {
    const chosen = range(20).map((seed) => {
      const rng = random(100 * rank + seed);
      const signal = planted(rng, rank);
      return lib.denoiseSeries(range(200).map((t) => signal(t) + 0.4 * rng.normal())).rank;
    });
    expect(chosen.filter((own) => own === rank).length).toBeGreaterThanOrEqual(18);
  });

  test('comes with an error near the noise, also across gaps', () => {
    const rng = random(1);
    const signal = planted(rng, 5);
    const series = range(1000).map((t) => (t % 97 < 6 ? Number.NaN : signal(t) + 0.1 * rng.normal()));
    const { rank, heldOutError, path, x } = lib.denoiseSeries(series);
    expect(rank).toBe(5);
    expect(heldOutError).toBeCloseTo(0.1, 1);
    expect(path[4]).toEqual({ rank, error: heldOutError });
    expect(x).toEqual(lib.denoiseSeries(series, { rank }).x);
  });

  test.each([2, 5, 8])('is %i without noise, in any units', (rank) => {
    const signal = planted(random(rank), rank);
    for (const unit of [1e-9, 1, 1e9])
      expect(lib.denoiseSeries(range(120).map((t) => unit * signal(t))).rank).toBe(rank);
  });

  test.each([[[5]], [[1, 2, 3]], [range(30).map(() => 0)], [range(30).map(() => 7)]])('is 1 for %j', (series) => {
    expect(lib.denoiseSeries(series).rank).toBe(1);
  });

  test('is below a given window', () => {
    expect(lib.denoiseSeries(range(100).map(planted(random(2), 8)), { window: 5 }).rank).toBeLessThan(5);
  });
});

describe('a forecast', () => {
  test.each([
    ['waves', 5, planted(random(3), 5)],
    ['a parabola', 3, (t) => 3 - t + 0.01 * t * t],
    ['a season on a trend', 4, (t) => 50 + 0.2 * t + Math.sin((Math.PI * t) / 6)],
    ['an alternating series', 1, (t) => (-0.99) ** t],
  ])('continues %s', (_, rank, signal) => {
    const { forecast, warnings } = lib.denoiseSeries(range(150).map(signal), { rank, forecast: 20 });
    expect(
      distance(
        forecast,
        range(20).map((k) => signal(150 + k)),
      ),
    ).toBeLessThan(1e-5);
    expect(warnings).toEqual([]);
  });

  test('that runs away draws a warning', () => {
    const series = range(80).map((t) => 100 + Math.sin(t) + 1.3 ** (t - 79));
    expect(lib.denoiseSeries(series, { rank: 4, forecast: 3 }).warnings).toEqual([]);
    expect(lib.denoiseSeries(series, { rank: 4, forecast: 30 }).warnings.join()).toContain("leaves the data's range");
  });

  test('needs a rank that limits the series', () => {
    expect(() => lib.denoiseSeries([1, 2, 4, 3], { rank: 2, forecast: 1 })).toThrow('forecast needs a rank below');
  });
});

// `denoiseSeries` beside Cadzow's method.
import { expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import {
  add,
  distance,
  jacobi,
  mapSingularValues,
  multiply,
  random,
  range,
  table,
  total,
  transpose,
} from '../../support/naive.js';

test.each([1, 2, 3])('denoiseSeries is no worse than Cadzow (seed %i)', (seed) => {
  const clean = range(40).map((t) => Math.sin(t / 2) * 0.98 ** t);
  const noisy = add(clean, 0.2 * seed, random(seed).vector(40));
  const hankel = (series) => table(8, 33, (i, j) => series[i + j]);
  let cadzow = noisy;
  for (const _ of range(400)) {
    const cut = mapSingularValues(
      hankel(cadzow).map((row, i) => row.with(i, row[i] + 1e-6)),
      (s, k) => (k < 2 ? s : 0),
    );
    cadzow = range(40)
      .map((t) =>
        range(8)
          .map((i) => cut[i][t - i])
          .filter((value) => value !== undefined),
      )
      .map((band) => total(band) / band.length);
  }
  const result = lib.denoiseSeries(noisy, { rank: 2, window: 8 });
  expect(result.objective).toBeCloseTo(distance(hankel(result.x), hankel(noisy)) ** 2 / 2, 10);
  expect(result.objective).toBeLessThanOrEqual((distance(hankel(cadzow), hankel(noisy)) ** 2 / 2) * (1 + 1e-4));
  expect(distance(result.x, clean)).toBeLessThan(distance(noisy, clean));
  const trajectory = hankel(result.x);
  expect(jacobi(multiply(trajectory, transpose(trajectory)))[2].value).toBeLessThan(1e-8);
});

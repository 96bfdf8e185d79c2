import { expect, test } from 'vitest';
import { seriesPlot } from '../../src/cli/plot.js';

test.each([1e-9, 1e-3, 1, 5e4, 1e10])('ticks of values near %d are short and distinct', (unit) => {
  const values = Float64Array.from({ length: 40 }, (_, t) => unit * Math.sin(t / 3));
  const labels = [...seriesPlot('Series', values, values).matchAll(/text-anchor="end">([^<]*)</g)].map((m) => m[1]);
  expect(labels.length).toBeGreaterThan(4);
  expect(new Set(labels).size).toBe(labels.length);
  expect(Math.max(...labels.map((label) => label.length))).toBeLessThanOrEqual(7);
});

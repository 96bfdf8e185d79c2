import { distance, dot, mapEigenvalues, multiply, norm, range, symmetricPart, table } from './naive.js';

const even = (phi) => (x) => phi(Math.abs(x));

/** Each entrywise penalty: its factory's own options, and φ. */
export const SCALAR = {
  l1: [{}, Math.abs],
  l0: [{}, (x) => Number(x !== 0)],
  scad: [
    { mu: 0.5, a: 3.7 },
    even((u) => (u <= 0.5 ? 0.5 * u : u <= 1.85 ? (3.7 * u - u * u - 0.25) / 5.4 : 4.7 * 0.125)),
  ],
  mcp: [{ mu: 0.6, gamma: 2 }, even((u) => (u <= 1.2 ? 0.6 * u - (u * u) / 4 : 0.36))],
  elasticNet: [{ l1: 0.4, l2: 1.5 }, (x) => 0.4 * Math.abs(x) + 0.75 * x * x],
  huber: [{ delta: 0.3 }, even((u) => (u <= 0.3 ? (u * u) / 2 : 0.3 * (u - 0.15)))],
  hinge: [{}, (x) => Math.max(0, 1 - x)],
  logistic: [{}, (x) => Math.log1p(Math.exp(-x))],
  entropy: [{}, (x) => (x < 0 ? Infinity : x && x * Math.log(x))],
  lp: [{ p: 0.4 }, even((u) => u ** 0.4)],
  cappedL1: [{ cap: 0.6 }, even((u) => Math.min(u, 0.6))],
  logSum: [{ epsilon: 0.5 }, even((u) => Math.log1p(u / 0.5))],
};

/** The global minimiser of lambda·φ(x) + ½(x − v)² within bounds, by ever finer grids around every local minimum. */
export function bruteScalarProx(phi, v, lambda, lower = -Infinity, upper = Infinity) {
  const within = (x) => clamp(x, lower, upper);
  const cost = (x) => lambda * phi(x) + (x - v) ** 2 / 2;
  const best = (points) => points.reduce((a, b) => (cost(b) < cost(a) ? b : a));
  const spacing = (Math.abs(v) + 4) / 500;
  const grid = range(1001).map((k) => within((k - 500) * spacing));
  const dips = new Set(
    grid.filter((x, k) => cost(x) < Infinity && !(cost(grid[k - 1]) < cost(x)) && !(cost(grid[k + 1]) < cost(x))),
  );
  const refine = (start) =>
    range(9).reduce(
      (x, level) => best(range(21).map((k) => within(x + ((k - 10) * spacing) / 10 ** (level + 1)))),
      start,
    );
  return best([within(0), ...[...dips].map(refine)]);
}

/** The x in [low, high] at which an increasing function crosses 0. */
export const bisect = (rising, low, high) =>
  range(100).reduce(([a, b]) => (rising((a + b) / 2) > 0 ? [a, (a + b) / 2] : [(a + b) / 2, b]), [low, high])[0];
const total = (v) => v.reduce((sum, value) => sum + value, 0);
const shrink = (v, by) => v.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - by));
export const intoL1Ball = (v, radius) =>
  shrink(
    v,
    bisect((by) => radius - total(shrink(v, by).map(Math.abs)), 0, norm(v)),
  );

/** The min-max formula of isotonic regression. */
export function naiveIsotonic(v, weights = v.map(() => 1)) {
  const mean = (a, b) => dot(weights.slice(a, b + 1), v.slice(a, b + 1)) / total(weights.slice(a, b + 1));
  return v.map((_, i) =>
    Math.max(...range(i + 1).map((a) => Math.min(...range(v.length - i).map((k) => mean(a, i + k))))),
  );
}

/** Coordinate descent on the dual, which bounds a flow between each pair of neighbours. */
export function naiveVariation(v, lambda) {
  const [x, flows] = [[...v], v.map(() => 0)];
  for (const _ of range(5000)) {
    for (const i of range(v.length - 1)) {
      const change = clamp(flows[i] + (x[i + 1] - x[i]) / 2, -lambda, lambda) - flows[i];
      [flows[i], x[i], x[i + 1]] = [flows[i] + change, x[i] + change, x[i + 1] - change];
    }
  }
  return x;
}

/** `change` sees all the values at once. */
export function mapSpectrum(mapValues, V, change) {
  const values = [];
  mapValues(V, (value, k) => (values[k] = value));
  const changed = change(values);
  return mapValues(V, (_, k) => changed[k]);
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const resize = (v, length) => v.map((value) => (value * length(norm(v))) / norm(v));
export const scalar =
  (name, weight = 0.7) =>
  (v, lambda) =>
    v.map((value) => bruteScalarProx(SCALAR[name][1], value, weight * lambda));
export const nearest = (v, candidates) => candidates.reduce((a, b) => (distance(b, v) < distance(a, v) ? b : a));

export function projectEdm(V, dimension) {
  const n = V.length;
  const J = table(n, n, (i, j) => Number(i === j) - 1 / n);
  const S = symmetricPart(V);
  const centred = multiply(J, multiply(S, J));
  const kept = mapEigenvalues(
    centred.map((row) => row.map((value) => -value)),
    (value, k) => (k < dimension ? Math.max(value, 0) : 0),
  );
  return table(n, n, (i, j) => S[i][j] - centred[i][j] - kept[i][j]);
}

// As assembly/prox and judge.ts, for what the benchmarks reach.
import { heap } from './heap.mjs';

const ROUNDOFF = 16 * Number.EPSILON;
const VANISHED = 1e-13;
const SAMPLE = 128;

let lifted;

/** Without weights or bounds. */
export function openLift(n, v, step, _deadZone, scales, _weights, _lower, _upper, parameters, x, slopes, details) {
  lifted = { n, v, step, scales, parameters, x, slopes, details };
  return 0;
}

function scadValue(mu, a, u) {
  if (u <= mu) return mu * u;
  return u <= a * mu ? (2 * a * mu * u - u * u - mu * mu) / (2 * (a - 1)) : ((a + 1) * mu * mu) / 2;
}

/** For steps below a − 1, where the prox does not jump. */
export function scadRule() {
  const { n, v, step, scales, parameters, x, slopes, details } = lifted;
  const [mu, a] = [heap[parameters], heap[parameters + 1]];
  let total = 0;
  for (let i = 0; i < n; i++) {
    const t = scales ? step * heap[scales + i] : step;
    if (t >= a - 1) throw new Error('the JavaScript version of SCAD does not jump');
    let u = Math.abs(heap[v + i]);
    let slope = 1;
    if (u <= (1 + t) * mu) {
      slope = u > t * mu ? 1 : 0;
      u = slope * (u - t * mu);
    } else if (u < a * mu) {
      slope = (a - 1) / (a - 1 - t);
      u = Math.min(a * mu, mu + slope * (u - (1 + t) * mu));
    }
    heap[x + i] = Math.sign(heap[v + i]) * u + 0;
    heap[slopes + i] = slope;
    total += scadValue(mu, a, u);
  }
  if (details) heap.fill(Infinity, details + n, details + 2 * n);
  return total;
}

export function intervalGradient(m, y, image, lower, upper, out) {
  for (let i = 0; i < m; i++) {
    const value = heap[image + i];
    const sign = y ? heap[y + i] : 0;
    const low = heap[lower + i];
    const high = heap[upper + i];
    heap[out + i] = value - (sign > 0 ? low : sign < 0 ? high : Math.min(Math.max(value, low), high));
  }
}

export function boundValue(m, y, lower, upper) {
  let total = 0;
  for (let i = 0; i < m; i++) {
    const bound = heap[y + i] > 0 ? heap[lower + i] : heap[upper + i];
    if (Math.abs(bound) < Infinity) total += heap[y + i] * bound;
    else heap[y + i] = 0;
  }
  return total;
}

export function snapToBounds(m, share, terms, lower, upper, image) {
  for (let i = 0; i < m; i++) {
    const value = heap[image + i];
    const bound =
      Math.abs(value - heap[lower + i]) < Math.abs(value - heap[upper + i]) ? heap[lower + i] : heap[upper + i];
    const reach = share * (Math.abs(bound) + (terms ? heap[terms + i] : Math.abs(value)));
    if (Math.abs(value - bound) <= reach && reach < Infinity) heap[image + i] = bound;
  }
}

export function dividedDifferences(active, known, s, g, slope, _slopes, tail, floor, direct, crossed) {
  for (let i = 0; i < active; i++) {
    for (let j = 0; j < known; j++) {
      const inner = j < active;
      const share = inner ? 0.5 : 1;
      const minus = inner ? slope : heap[g + i] / Math.max(heap[s + i] - heap[s + j], floor);
      const plus = crossed
        ? (heap[g + i] + (inner ? heap[g + j] : 0)) / Math.max(heap[s + i] + heap[s + j], floor)
        : minus;
      heap[direct + i * known + j] = (share * (minus + plus)) / 2 - heap[tail + i];
      if (crossed) heap[crossed + i * known + j] = (share * (minus - plus)) / 2;
    }
  }
}

const fade = (value, level) => (value <= level ? 1 : Math.max(0, 2 - value / level));

export function rowAllowances(m, sides, terms, data, norms, typical, noise, ...rule) {
  const [tolerance, rounding, loosest, chance, allowances, roundings] = rule;
  const { abs, max, min } = Math;
  for (let i = 0; i < m; i++) {
    const side = abs(heap[sides + i]);
    const own = side + heap[terms + i];
    const given = data ? heap[data + i] : 0;
    const usual = typical * heap[norms + i];
    const carried = noise * heap[norms + i];
    const rounded = rounding * (own + given) + carried;
    const standIn = data !== 0 && given <= ROUNDOFF * usual + carried ? usual : min(usual, chance * given);
    const roundoff = min(ROUNDOFF * usual, loosest * standIn);
    const zero = fade(side, max(min(rounded, tolerance * usual), Number.EPSILON * given, roundoff));
    const size = max(own, min(usual, chance * own), noise > 0 ? zero * standIn : 0);
    const level = max(rounded, roundoff, VANISHED * standIn);
    const floor = zero * fade(own, level) * level;
    heap[allowances + i] = max(tolerance * size, min(rounded, loosest * size), floor);
    heap[roundings + i] = max(rounded, floor);
  }
}

export function nearestSides(m, image, lower, upper, out) {
  for (let i = 0; i < m; i++) heap[out + i] = Math.min(Math.max(heap[image + i], heap[lower + i]), heap[upper + i]);
}

export function worstRow(m, image, sides, allowances, norms, noise, roundings) {
  let worst = 0;
  for (let i = 0; i < m; i++) {
    const violation = Math.abs(heap[image + i] - heap[sides + i]);
    if (violation !== 0) worst = Math.max(worst, violation / Math.max(heap[allowances + i], noise * heap[norms + i]));
    heap[roundings + i] = Math.max(0, violation - heap[roundings + i]);
  }
  return worst;
}

export function squaresRounding(n, residual, sizes, least, share, weights) {
  let total = 0;
  for (let i = 0; i < n; i++) {
    const size = Math.abs(heap[residual + i]);
    const cut = Math.min(size, share * Math.max(Math.abs(heap[sizes + i]), least));
    total += (weights ? heap[weights + i] : 1) * cut * (size - cut / 2);
  }
  return total;
}

export function simplexShift(n, x, k, total) {
  let kept = heap
    .slice(x, x + n)
    .sort()
    .subarray(Math.max(0, n - k));
  let shift = 0;
  for (let before = -1; before !== kept.length && kept.length > 0; kept = kept.filter((value) => value + shift > 0)) {
    before = kept.length;
    shift = (total - kept.reduce((mass, value) => mass + value)) / before;
  }
  return shift;
}

export function typicalEntry(n, x) {
  const part = Math.ceil(n / SAMPLE);
  const sample = new Float64Array(Math.ceil(n / part) || 0)
    .map((_, k) => {
      const entries = heap.subarray(x + k * part, x + Math.min(n, (k + 1) * part));
      return Math.abs(entries[(k * 7919) % entries.length] || (entries.find((value) => value !== 0) ?? 0));
    })
    .sort();
  const kept = sample.filter((value) => value > ROUNDOFF * sample.at(-1));
  return kept[(kept.length - 1) >> 1] ?? 0;
}

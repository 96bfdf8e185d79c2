// As assembly/prox and judge.ts, for what the benchmarks reach.
import { heap } from './heap.mjs';

const DUST = 16 * Number.EPSILON;
const VANISHED = 1e-13;
const SAMPLE = 512;

function stepAt(step, scales, i) {
  return scales ? step * heap[scales + i] : step;
}

function write(i, magnitude, derivative, v, x, slope) {
  heap[x + i] = magnitude === 0 ? 0 : Math.sign(heap[v + i]) * magnitude;
  heap[slope + i] = derivative;
}

export function softThreshold(n, v, step, scales, x, slope) {
  let total = 0;
  for (let i = 0; i < n; i++) {
    const u = Math.abs(heap[v + i]) - stepAt(step, scales, i);
    write(i, Math.max(u, 0), u > 0 ? 1 : 0, v, x, slope);
    if (u > 0) total += u;
  }
  return total;
}

export function scadJump(mu, a, step) {
  if (step < a - 1) return Infinity;
  return step < a + 1 ? (mu * (a + 1 + step)) / 2 : mu * Math.sqrt(step * (a + 1));
}

export function scadMargin(n, v, mu, a, step, scales) {
  let least = Infinity;
  for (let i = 0; i < n; i++)
    least = Math.min(least, Math.abs(Math.abs(heap[v + i]) - scadJump(mu, a, stepAt(step, scales, i))));
  return least;
}

function scadValue(mu, a, u) {
  if (u <= mu) return mu * u;
  return u <= a * mu ? (2 * a * mu * u - u * u - mu * mu) / (2 * (a - 1)) : ((a + 1) * mu * mu) / 2;
}

export function scadProx(n, v, mu, a, step, scales, x, slope) {
  let total = 0;
  for (let i = 0; i < n; i++) {
    const t = stepAt(step, scales, i);
    const convex = t < a - 1;
    let u = Math.abs(heap[v + i]);
    let derivative = 1;
    if (u <= (convex ? (1 + t) * mu : scadJump(mu, a, t))) {
      derivative = u > t * mu ? 1 : 0;
      u = u > t * mu ? u - t * mu : 0;
    } else if (convex && u <= a * mu) {
      derivative = (a - 1) / (a - 1 - t);
      u = Math.min(a * mu, mu + derivative * (u - (1 + t) * mu));
    }
    write(i, u, derivative, v, x, slope);
    total += scadValue(mu, a, u);
  }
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

export function dividedDifferences(active, known, s, g, slope, tail, floor, direct, crossed) {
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

export function worstRow(
  m,
  image,
  lower,
  upper,
  terms,
  data,
  norms,
  typical,
  noise,
  excuseNoise,
  tolerance,
  rounding,
  loosest,
  chance,
  excess,
) {
  let worst = 0;
  for (let i = 0; i < m; i++) {
    const bound = Math.min(Math.max(heap[image + i], heap[lower + i]), heap[upper + i]);
    const miss = Math.abs(heap[image + i] - bound);
    heap[excess + i] = 0;
    if (miss === 0) continue;
    const own = Math.abs(bound) + heap[terms + i];
    const given = data ? heap[data + i] : 0;
    const usual = typical * heap[norms + i];
    const carried = noise * heap[norms + i];
    const rounded = rounding * (own + given) + carried;
    const vanishes = Math.abs(bound) <= Math.min(rounded, tolerance * usual);
    const standIn = !vanishes
      ? 0
      : data !== 0 && given <= DUST * usual + carried
        ? usual
        : Math.min(usual, chance * given);
    const size = Math.max(own, Math.max(Math.min(usual, chance * own), noise > 0 ? standIn : 0));
    const isZero = vanishes && own <= Math.max(rounded, VANISHED * standIn);
    const allowed = Math.max(Math.max(tolerance * size, Math.min(rounded, loosest * size)), excuseNoise ? carried : 0);
    worst = Math.max(worst, isZero ? 0 : miss / allowed);
    if (!isZero) heap[excess + i] = Math.max(0, miss - rounded);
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
  const kept = sample.filter((value) => value > DUST * sample.at(-1));
  return kept[(kept.length - 1) >> 1] ?? 0;
}

// As assembly/eigen: the eigenpairs of a tridiagonal matrix by divide and conquer, with QL at the leaves.
import { doubles, heap, withScratch } from './heap.mjs';
import { gemm } from './products.mjs';
import { maxAbs, norm, rotate, scale } from './vector.mjs';

const { EPSILON } = Number;
const LEAF = 24;
const MAX_STEPS = 200;

function sweep(width, first, last, d, e, q, ld) {
  const ratio = (heap[d + first + 1] - heap[d + first]) / (2 * heap[e + first]);
  let g =
    heap[d + last] - heap[d + first] + heap[e + first] / (ratio + (ratio < 0 ? -1 : 1) * Math.sqrt(ratio * ratio + 1));
  let [sin, cos, carried] = [1, 1, 0];
  for (let i = last - 1; i >= first; i--) {
    const bulge = sin * heap[e + i];
    const b = cos * heap[e + i];
    const r = Math.sqrt(bulge * bulge + g * g);
    if (i + 1 < last) heap[e + i + 1] = r;
    sin = r > 0 ? bulge / r : 0;
    cos = r > 0 ? g / r : 1;
    g = heap[d + i + 1] - carried;
    const t = (heap[d + i] - g) * sin + 2 * cos * b;
    carried = sin * t;
    heap[d + i + 1] = g + carried;
    g = cos * t - b;
    rotate(width, cos, sin, q + (i + 1) * ld, q + i * ld);
  }
  heap[d + first] -= carried;
  heap[e + first] = g;
}

export function tridiagonalQl(n, d, e, q, width, ld) {
  const negligible = 0.5 * EPSILON * (maxAbs(n, d) + maxAbs(n - 1, e));
  for (let first = 0; first < n; first++) {
    for (let sweeps = 0; sweeps < MAX_STEPS; sweeps++) {
      let last = first;
      while (last + 1 < n && Math.abs(heap[e + last]) > negligible) last++;
      if (last === first) break;
      sweep(width, first, last, d, e, q, ld);
    }
  }
}

/** Root i of 1 + Σ zⱼ²/(polesⱼ − λ), as an offset from its nearer pole. Leaves polesⱼ − λ at `gaps`. */
function findRoot(poles, z, i, gaps) {
  const n = poles.length;
  const isLast = i === n - 1;
  const split = isLast ? i : i + 1;
  let [origin, low, high] = [
    i,
    0,
    isLast ? z.reduce((total, value) => total + value * value, 0) : (poles[i + 1] - poles[i]) / 2,
  ];
  let offset = high;
  for (let step = 0; step < MAX_STEPS && n > 1; step++) {
    let [below, above, slopeBelow, slopeAbove] = [0, 0, 0, 0];
    for (let j = 0, centre = poles[origin]; j < n; j++) {
      const ratio = z[j] / (poles[j] - centre - offset);
      if (j < split) {
        below += z[j] * ratio;
        slopeBelow += ratio * ratio;
      } else {
        above += z[j] * ratio;
        slopeAbove += ratio * ratio;
      }
    }
    const value = 1 + below + above;
    if (Math.abs(value) <= 2 * EPSILON * (1 + Math.abs(below) + Math.abs(above))) break;
    if (step === 0 && !isLast && value < 0) [origin, offset, high] = [i + 1, -offset, 0];
    if (value < 0) low = offset;
    else high = offset;
    // The root of a model with the two nearest poles, or else the middle of the bracket.
    const [left, right] = [poles[split - 1] - poles[origin] - offset, poles[split] - poles[origin] - offset];
    const a = (left + right) * value - left * right * (slopeBelow + slopeAbove);
    const [b, c] = [left * right * value, value - left * slopeBelow - right * slopeAbove];
    const root = (isLast ? -1 : 1) * Math.sqrt(Math.abs(a * a - 4 * b * c));
    const next = offset + (a * root <= 0 ? (a - root) / (2 * c) : (2 * b) / (a + root));
    if (Math.abs(next - offset) <= EPSILON * Math.abs(offset)) break;
    offset = next > low && next < high ? next : (low + high) / 2;
  }
  for (let j = 0; j < n; j++) heap[gaps + j] = poles[j] - poles[origin] - offset;
  return poles[origin] + offset;
}

/** Writes the eigenvectors of Diag(poles) + z zᵀ as rows, with z recomputed from the roots, and returns those. */
function solveSecular(poles, z, out) {
  const n = poles.length;
  const roots = poles.map((_, i) => findRoot(poles, z, i, out + i * n));
  const products = new Float64Array(n).fill(1);
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) products[j] *= heap[out + i * n + j] / (i === j ? 1 : poles[j] - poles[i]);
  const exact = products.map((product, j) => Math.sign(z[j]) * Math.sqrt(Math.abs(product)));
  for (let row = out; row < out + n * n; row += n) {
    for (let j = 0; j < n; j++) heap[row + j] = exact[j] / heap[row + j];
    scale(n, 1 / norm(n, row), row, row);
  }
  return roots;
}

/** The rows that take part in the secular equation, by ascending d. `halves` notes which halves each row occupies. */
function deflate(n, d, z, q, ld, halves) {
  const size = Math.max(
    maxAbs(n, d),
    z.reduce((total, value) => total + value * value, 0),
  );
  const kept = [];
  for (const j of [...z.keys()].sort((a, b) => heap[d + a] - heap[d + b])) {
    if (Math.abs(z[j]) <= 4 * EPSILON * Math.sqrt(size)) continue;
    if (heap[d + j] - heap[d + kept.at(-1)] <= 4 * EPSILON * size) {
      const twin = kept.pop();
      const length = Math.hypot(z[j], z[twin]);
      rotate(n, z[j] / length, z[twin] / length, q + j * ld, q + twin * ld);
      [z[j], halves[j]] = [length, halves[j] | halves[twin]];
    }
    kept.push(j);
  }
  return kept;
}

function merge(n, split, beta, d, q, ld) {
  const root = Math.sqrt(Math.abs(beta));
  const z = Float64Array.from({ length: n }, (_, i) =>
    i < split ? root * heap[q + i * ld + split - 1] : Math.sign(beta) * root * heap[q + i * ld + split],
  );
  const halves = Array.from(z, (_, i) => (i < split ? 1 : 2));
  const kept = deflate(n, d, z, q, ld, halves);
  const count = kept.length;
  const [mix, part, source, product] = [count * count, count * count, count * n, count * n].map(doubles);
  const roots = solveSecular(
    Float64Array.from(kept, (j) => heap[d + j]),
    Float64Array.from(kept, (j) => z[j]),
    mix,
  );
  for (const [half, first, cols] of [
    [1, 0, split],
    [2, split, n - split],
  ]) {
    const used = [...kept.keys()].filter((p) => halves[kept[p]] & half);
    for (const [k, p] of used.entries()) scale(cols, 1, q + kept[p] * ld + first, source + k * cols);
    for (let i = 0; i < count; i++)
      for (let k = 0; k < used.length; k++) heap[part + i * used.length + k] = heap[mix + i * count + used[k]];
    gemm(count, cols, used.length, 1, part, used.length, 1, source, cols, 1, 0, product, cols, false);
    for (const [i, j] of kept.entries()) scale(cols, 1, product + i * cols, q + j * ld + first);
  }
  for (const [i, j] of kept.entries()) heap[d + j] = roots[i];
}

/** Q starts as the identity, and ends with the eigenvectors as rows. d gets the eigenvalues, in no order. */
export function divideAndConquer(n, d, e, q, ld) {
  if (n <= LEAF) return tridiagonalQl(n, d, e, q, n, ld);
  const split = n >> 1;
  const beta = heap[e + split - 1];
  heap[d + split - 1] -= Math.abs(beta);
  heap[d + split] -= Math.abs(beta);
  divideAndConquer(split, d, e, q, ld);
  divideAndConquer(n - split, d + split, e + split, q + split * ld + split, ld);
  withScratch(() => merge(n, split, beta, d, q, ld));
}

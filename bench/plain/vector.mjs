// As assembly/blas/vector.ts and entrywise.ts. Sums have four accumulators, since one would wait on each addition.
import { heap, intAt, setInt } from './heap.mjs';

export function dot(n, x, y) {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (; i + 4 <= n; i += 4) {
    a += heap[x + i] * heap[y + i];
    b += heap[x + i + 1] * heap[y + i + 1];
    c += heap[x + i + 2] * heap[y + i + 2];
    d += heap[x + i + 3] * heap[y + i + 3];
  }
  for (; i < n; i++) a += heap[x + i] * heap[y + i];
  return a + b + (c + d);
}

export function axpy(n, a, x, y) {
  for (let i = 0; i < n; i++) heap[y + i] += a * heap[x + i];
}

export function combine(n, a, x, b, y, out) {
  for (let i = 0; i < n; i++) heap[out + i] = a * heap[x + i] + b * heap[y + i];
}

export function scale(n, a, x, out) {
  if (a === 1) heap.copyWithin(out, x, x + n);
  else for (let i = 0; i < n; i++) heap[out + i] = a * heap[x + i];
}

export function multiply(n, x, y, out) {
  for (let i = 0; i < n; i++) heap[out + i] = heap[x + i] * heap[y + i];
}

export function addProducts(n, x, y, out) {
  for (let i = 0; i < n; i++) heap[out + i] += heap[x + i] * heap[y + i];
}

export function divide(n, x, y, out) {
  for (let i = 0; i < n; i++) heap[out + i] = heap[y + i] === 0 ? 0 : heap[x + i] / heap[y + i];
}

export function reciprocal(n, x, shift, out) {
  for (let i = 0; i < n; i++) heap[out + i] = 1 / (heap[x + i] + shift);
}

export function addScalar(n, a, x) {
  for (let i = 0; i < n; i++) heap[x + i] += a;
}

export function absolute(n, x, out) {
  for (let i = 0; i < n; i++) heap[out + i] = Math.abs(heap[x + i]);
}

export function squareRoot(n, x, out) {
  for (let i = 0; i < n; i++) heap[out + i] = Math.sqrt(heap[x + i]);
}

export function replaceZeros(n, value, x, out) {
  for (let i = 0; i < n; i++) heap[out + i] = heap[x + i] === 0 ? value : heap[x + i];
}

export function copyStrided(n, x, xStride, out, outStride) {
  for (let i = 0; i < n; i++) heap[out + i * outStride] = heap[x + i * xStride];
}

export function fill(n, value, x) {
  heap.fill(value, x, x + n);
}

export function sum(n, x) {
  let total = 0;
  for (let i = 0; i < n; i++) total += heap[x + i];
  return total;
}

export function extreme(n, x, greatest) {
  const sign = greatest ? 1 : -1;
  let most = -Infinity;
  for (let i = 0; i < n; i++) if (sign * heap[x + i] > most) most = sign * heap[x + i];
  return sign * most;
}

export function magnitudeDot(n, x, y) {
  let total = 0;
  for (let i = 0; i < n; i++) total += Math.abs(heap[x + i] * heap[y + i]);
  return total;
}

export function distanceSquared(n, x, y, weights) {
  let total = 0;
  for (let i = 0; i < n; i++) {
    const apart = heap[x + i] - heap[y + i];
    total += (weights ? heap[weights + i] : 1) * apart * apart;
  }
  return total;
}

export function rotate(n, cos, sin, x, y) {
  for (let i = 0; i < n; i++) {
    const first = heap[x + i];
    heap[x + i] = cos * first + sin * heap[y + i];
    heap[y + i] = cos * heap[y + i] - sin * first;
  }
}

export function gather(n, index, x, out) {
  for (let i = 0; i < n; i++) heap[out + i] = heap[x + intAt(index, i)];
}

export function scatterAdd(n, index, x, out) {
  for (let i = 0; i < n; i++) heap[out + intAt(index, i)] += heap[x + i];
}

export function listNonzeros(n, x, index) {
  let count = 0;
  for (let i = 0; i < n; i++) if (heap[x + i] !== 0) setInt(index, count++, i);
  return count;
}

export const maxAbs = (n, x) => Math.max(0, extreme(n, x, true), -extreme(n, x, false));
export const norm = (n, x) => Math.sqrt(dot(n, x, x));
export const unitFactor = (magnitude) => (magnitude === 0 ? 1 : 2 ** -Math.floor(Math.log2(magnitude)));

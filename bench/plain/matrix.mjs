// As assembly/blas/matrix.ts, transpose.ts and sparse.ts.
import { heap, intAt, setInt } from './heap.mjs';
import { addScalar, axpy, dot, fill, scale, sum } from './vector.mjs';

/** Transposed entries are visited in strips this wide, which stay in cache. */
const STRIP = 32;

export function transpose(rows, cols, a, lda, out, ldo) {
  for (let first = 0; first < rows; first += STRIP) {
    const end = Math.min(rows, first + STRIP);
    for (let j = 0; j < cols; j++) for (let i = first; i < end; i++) heap[out + j * ldo + i] = heap[a + i * lda + j];
  }
}

export function symmetrise(n, a, out) {
  let skew = 0;
  for (let first = 0; first < n; first += STRIP) {
    for (let j = first; j < n; j++) {
      for (let i = first, end = Math.min(j + 1, first + STRIP); i < end; i++) {
        const above = heap[a + i * n + j];
        const below = heap[a + j * n + i];
        skew += (above - below) * (above - below);
        if (out) heap[out + i * n + j] = heap[out + j * n + i] = (above + below) / 2;
      }
    }
  }
  return skew / 2;
}

export function mirrorUpper(n, a) {
  for (let first = 0; first < n; first += STRIP) {
    for (let j = first; j < n; j++)
      for (let i = first, end = Math.min(j, first + STRIP); i < end; i++) heap[a + j * n + i] = heap[a + i * n + j];
  }
}

export function identity(rows, cols, a) {
  fill(rows * cols, 0, a);
  for (let i = 0; i < rows; i++) heap[a + i * cols + i] = 1;
}

export function scaleRows(rows, cols, factors, a, out) {
  for (let i = 0; i < rows; i++) scale(cols, heap[factors + i], a + i * cols, out + i * cols);
}

export function scaleBothSides(n, factors, a) {
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) heap[a + i * n + j] *= heap[factors + i] * heap[factors + j];
}

export function reverseRows(rows, cols, a) {
  for (let i = 0; i < rows >> 1; i++) {
    const [first, last] = [a + i * cols, a + (rows - 1 - i) * cols];
    const held = heap.slice(first, first + cols);
    heap.copyWithin(first, last, last + cols).set(held, last);
  }
}

export function addDiagonal(rows, cols, value, a) {
  for (let i = 0; i < Math.min(rows, cols); i++) heap[a + i * cols + i] += value;
}

export function rowSums(rows, cols, a, out) {
  for (let i = 0; i < rows; i++) heap[out + i] = sum(cols, a + i * cols);
}

export function rowSquares(rows, cols, a, out) {
  for (let i = 0; i < rows; i++) heap[out + i] = dot(cols, a + i * cols, a + i * cols);
}

export function columnSquares(rows, cols, a, weights, out) {
  fill(cols, 0, out);
  for (let i = 0; i < rows; i++) {
    const weight = weights ? heap[weights + i] : 1;
    for (let j = 0, k = a + i * cols; j < cols && weight !== 0; j++, k++) heap[out + j] += weight * heap[k] * heap[k];
  }
}

export function squaresBothWays(rows, cols, a, ofRows, ofColumns) {
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let j = 0, k = a + i * cols; j < cols; j++, k++) {
      const square = heap[k] * heap[k];
      total += square;
      heap[ofColumns + j] += square;
    }
    heap[ofRows + i] = total;
  }
}

export function combineMagnitudes(rows, cols, a, x, out) {
  fill(cols, 0, out);
  for (let i = 0; i < rows; i++) {
    const factor = heap[x + i];
    for (let j = 0; j < cols && factor !== 0; j++) heap[out + j] += factor * Math.abs(heap[a + i * cols + j]);
  }
}

export function addBroadcast(rows, cols, rowTerms, columnTerms, a) {
  for (let i = 0; i < rows; i++) {
    if (rowTerms) addScalar(cols, heap[rowTerms + i], a + i * cols);
    if (columnTerms) axpy(cols, 1, columnTerms, a + i * cols);
  }
}

export function centreRows(rows, cols, a) {
  for (let i = 0; i < rows; i++) addScalar(cols, -sum(cols, a + i * cols) / cols, a + i * cols);
}

/** Only counts: the benchmarks have no dense matrix that is worth compressing. */
export function compressDense(rows, cols, a, starts) {
  if (starts) throw new Error('compressing has no JavaScript version');
  let count = 0;
  for (let k = 0; k < rows * cols; k++) if (heap[a + k] !== 0) count++;
  return count;
}

export function csrApply(rows, starts, columns, values, squared, x, out) {
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let p = intAt(starts, i), end = intAt(starts, i + 1); p < end; p++)
      total += heap[values + p] * (squared ? heap[values + p] : 1) * heap[x + intAt(columns, p)];
    heap[out + i] = total;
  }
}

export function csrAddAdjoint(rows, starts, columns, values, y, out) {
  for (let i = 0; i < rows; i++) {
    for (let p = intAt(starts, i), end = intAt(starts, i + 1); p < end; p++)
      heap[out + intAt(columns, p)] += heap[y + i] * heap[values + p];
  }
}

export function cooAddProduct(count, from, to, values, vectors, x, ldx, out, ldo) {
  for (let v = 0; v < vectors; v++) {
    for (let p = 0; p < count; p++)
      heap[out + v * ldo + intAt(to, p)] += heap[values + p] * heap[x + v * ldx + intAt(from, p)];
  }
}

export function addSampledProduct(count, rows, cols, rank, m, n, left, right, out) {
  for (let k = 0; k < rank; k++) {
    for (let p = 0; p < count; p++)
      heap[out + p] += heap[left + k * m + intAt(rows, p)] * heap[right + k * n + intAt(cols, p)];
  }
}

export function addSampledSums(count, rows, cols, terms, out) {
  for (let p = 0; p < count; p++) heap[out + p] += heap[terms + intAt(rows, p)] + heap[terms + intAt(cols, p)];
}

export function toDifferences(count, first, second, x, out) {
  for (let p = 0; p < count; p++) {
    const i = intAt(first, p);
    heap[out + p] = i === p ? heap[x + p] : heap[x + i] + heap[x + intAt(second, p)] - 2 * heap[x + p];
  }
}

export function fromDifferences(count, first, x, out) {
  for (let p = 0; p < count; p++) heap[out + p] = intAt(first, p) === p ? heap[x + p] : -heap[x + p];
  for (let p = 0; p < count; p++) if (intAt(first, p) !== p) heap[out + intAt(first, p)] += heap[x + p];
}

export function listExpired(n, expiry, now, index) {
  let count = 0;
  for (let i = 0; i < n; i++) if (!(heap[expiry + i] > now)) setInt(index, count++, i);
  return count;
}

export function renewExpiry(count, index, z, shift, rates, threshold, now, expiry) {
  for (let p = 0; p < count; p++) {
    const j = intAt(index, p);
    heap[expiry + j] = now + (threshold - Math.abs(heap[z + j] + heap[shift + j])) / heap[rates + j];
  }
}

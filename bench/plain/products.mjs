// As assembly/blas/gemm.ts, thin.ts and symv.ts: packed panels with a 4×4 register kernel, and four rows at a time.
import { heap, intAt } from './heap.mjs';

const THIN = 12;
const TILE = 256;
const STRIP = 64;
const packedA = new Float64Array(STRIP * TILE);
const packedB = new Float64Array(TILE * TILE);
const block = new Float64Array(16);

function pack(lines, depth, source, across, along, out) {
  for (let i = 0, k = 0; i < lines; i += 4) {
    for (let p = 0; p < depth; p++) {
      for (let r = i; r < i + 4; r++) out[k++] = r < lines ? heap[source + r * across + p * along] : 0;
    }
  }
}

// biome-ignore format: the accumulators form a grid
function microKernel(depth, left, a, right, b) {
  let c00 = 0, c01 = 0, c02 = 0, c03 = 0, c10 = 0, c11 = 0, c12 = 0, c13 = 0;
  let c20 = 0, c21 = 0, c22 = 0, c23 = 0, c30 = 0, c31 = 0, c32 = 0, c33 = 0;
  for (let p = a | 0, q = b | 0, end = (a + 4 * depth) | 0; p < end; p += 4, q += 4) {
    const b0 = right[q], b1 = right[q + 1], b2 = right[q + 2], b3 = right[q + 3];
    const a0 = left[p], a1 = left[p + 1], a2 = left[p + 2], a3 = left[p + 3];
    c00 += a0 * b0; c01 += a0 * b1; c02 += a0 * b2; c03 += a0 * b3;
    c10 += a1 * b0; c11 += a1 * b1; c12 += a1 * b2; c13 += a1 * b3;
    c20 += a2 * b0; c21 += a2 * b1; c22 += a2 * b2; c23 += a2 * b3;
    c30 += a3 * b0; c31 += a3 * b1; c32 += a3 * b2; c33 += a3 * b3;
  }
  block[0] = c00; block[1] = c01; block[2] = c02; block[3] = c03;
  block[4] = c10; block[5] = c11; block[6] = c12; block[7] = c13;
  block[8] = c20; block[9] = c21; block[10] = c22; block[11] = c23;
  block[12] = c30; block[13] = c31; block[14] = c32; block[15] = c33;
}

function scaleBlock(rows, cols, beta, c, ldc) {
  if (beta === 1) return;
  for (let i = 0; i < rows; i++)
    for (let k = c + i * ldc; k < c + i * ldc + cols; k++) heap[k] = beta === 0 ? 0 : beta * heap[k];
}

function addPanel(rows, cols, depth, alpha, b, c, ldc) {
  for (let i = 0; i < rows; i += 4) {
    microKernel(depth, packedA, i * depth, packedB, b);
    for (let r = 0; r < 4 && i + r < rows; r++)
      for (let j = 0; j < cols; j++) heap[c + (i + r) * ldc + j] += alpha * block[4 * r + j];
  }
}

function dotFour(length, x, b0, b1, b2, b3) {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  for (let p = 0; p < length; p++) {
    const value = heap[x + p];
    s0 += value * heap[b0 + p];
    s1 += value * heap[b1 + p];
    s2 += value * heap[b2 + p];
    s3 += value * heap[b3 + p];
  }
  block[0] = s0;
  block[1] = s1;
  block[2] = s2;
  block[3] = s3;
}

function addFour(length, c, b0, b1, b2, b3) {
  const x0 = block[0];
  const x1 = block[1];
  const x2 = block[2];
  const x3 = block[3];
  for (let p = 0; p < length; p++)
    heap[c + p] += x0 * heap[b0 + p] + x1 * heap[b1 + p] + x2 * heap[b2 + p] + x3 * heap[b3 + p];
}

export function dotRows(vectors, lines, length, alpha, x, ldx, b, ldb, index, beta, c, cRow, cCol) {
  const lineOf = (p) => (index ? intAt(index, Math.min(p, lines - 1)) : Math.min(p, lines - 1));
  for (let p = 0; p < lines; p += 4) {
    for (let v = 0; v < vectors; v++) {
      dotFour(
        length,
        x + v * ldx,
        b + lineOf(p) * ldb,
        b + lineOf(p + 1) * ldb,
        b + lineOf(p + 2) * ldb,
        b + lineOf(p + 3) * ldb,
      );
      for (let r = 0; r < 4 && p + r < lines; r++) {
        const k = c + v * cRow + lineOf(p + r) * cCol;
        heap[k] = alpha * block[r] + (beta === 0 ? 0 : beta * heap[k]);
      }
    }
  }
}

export function combineRows(vectors, length, lines, alpha, x, xRow, xCol, b, ldb, index, beta, c, ldc) {
  const lineOf = (p) => (index ? intAt(index, Math.min(p, lines - 1)) : Math.min(p, lines - 1));
  scaleBlock(vectors, length, beta, c, ldc);
  for (let p = 0; p < lines; p += 4) {
    for (let v = 0; v < vectors; v++) {
      for (let r = 0; r < 4; r++) block[r] = p + r < lines ? alpha * heap[x + v * xRow + lineOf(p + r) * xCol] : 0;
      addFour(
        length,
        c + v * ldc,
        b + lineOf(p) * ldb,
        b + lineOf(p + 1) * ldb,
        b + lineOf(p + 2) * ldb,
        b + lineOf(p + 3) * ldb,
      );
    }
  }
}

export function gemm(m, n, k, alpha, a, aRow, aCol, b, bRow, bCol, beta, c, ldc, upper) {
  if (Math.min(m, n) <= THIN && aCol === 1 && bRow === 1)
    return dotRows(m, n, k, alpha, a, aRow, b, bCol, 0, beta, c, ldc, 1);
  if (m <= THIN && bCol === 1) return combineRows(m, n, k, alpha, a, aRow, aCol, b, bRow, 0, beta, c, ldc);
  scaleBlock(m, n, beta, c, ldc);
  for (let left = 0; left < n; left += TILE) {
    const cols = Math.min(TILE, n - left);
    for (let p = 0; p < k; p += TILE) {
      const depth = Math.min(TILE, k - p);
      pack(cols, depth, b + p * bRow + left * bCol, bCol, bRow, packedB);
      for (let i = 0; i < (upper ? Math.min(m, left + cols) : m); i += STRIP) {
        const rows = Math.min(STRIP, m - i);
        pack(rows, depth, a + i * aRow + p * aCol, aRow, aCol, packedA);
        for (let j = 0; j < cols; j += 4) {
          const wanted = upper ? Math.min(rows, left + j + 4 - i) : rows;
          addPanel(wanted, Math.min(4, cols - j), depth, alpha, j * depth, c + i * ldc + left + j, ldc);
        }
      }
    }
  }
}

function addTwoSymmetricRows(n, i, first, second, x, y) {
  const x0 = heap[x + i];
  const x1 = heap[x + i + 1];
  let s0 = heap[first + i] * x0 + heap[first + i + 1] * x1;
  let s1 = heap[first + i + 1] * x0 + heap[second + i + 1] * x1;
  for (let j = i + 2; j < n; j++) {
    const a0 = heap[first + j];
    const a1 = heap[second + j];
    s0 += a0 * heap[x + j];
    s1 += a1 * heap[x + j];
    heap[y + j] += a0 * x0 + a1 * x1;
  }
  heap[y + i] += s0;
  heap[y + i + 1] += s1;
}

/** y = A x, from the upper triangle. */
export function symv(n, a, lda, x, y) {
  heap.fill(0, y, y + n);
  for (let i = 0; i + 1 < n; i += 2) addTwoSymmetricRows(n, i, a + i * lda, a + (i + 1) * lda, x, y);
  if (n & 1) heap[y + n - 1] += heap[a + (n - 1) * (lda + 1)] * heap[x + n - 1];
}

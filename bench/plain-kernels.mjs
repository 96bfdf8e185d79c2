// The library's own algorithms with their heavy loops in typed-array JavaScript, to tell the gain of WASM SIMD from
// that of the algorithms. It takes the place of the worker pool, so every product large enough to be cut into tiles
// runs here. Smaller products and the O(n²) steps stay in WASM, which flatters this baseline.
import { changeSettings, currentEngine } from '../src/wasm/arena.js';

const TILE = 256;
const STRIP = 64;
const packedA = new Float64Array(STRIP * TILE);
const packedB = new Float64Array(TILE * TILE);
const block = new Float64Array(16);

function pack(heap, lines, depth, source, across, along, out) {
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

function scaleRows(heap, rows, cols, beta, c, ldc) {
  if (beta === 1) return;
  for (let i = 0; i < rows; i++)
    for (let k = c + i * ldc; k < c + i * ldc + cols; k++) heap[k] = beta === 0 ? 0 : beta * heap[k];
}

function addPanel(heap, rows, cols, depth, alpha, b, c, ldc) {
  for (let i = 0; i < rows; i += 4) {
    microKernel(depth, packedA, i * depth, packedB, b);
    for (let r = 0; r < 4 && i + r < rows; r++)
      for (let j = 0; j < cols; j++) heap[c + (i + r) * ldc + j] += alpha * block[4 * r + j];
  }
}

function gemm(heap, [, m, n, k, a, aRow, aCol, b, bRow, bCol, c, ldc, , , flags], scalars) {
  const upper = flags & 1;
  scaleRows(heap, m, n, scalars[9], c >>> 3, ldc);
  for (let left = 0; left < n; left += TILE) {
    const cols = Math.min(TILE, n - left);
    for (let p = 0; p < k; p += TILE) {
      const depth = Math.min(TILE, k - p);
      pack(heap, cols, depth, (b >>> 3) + p * bRow + left * bCol, bCol, bRow, packedB);
      for (let i = 0; i < (upper ? Math.min(m, left + cols) : m); i += STRIP) {
        const rows = Math.min(STRIP, m - i);
        pack(heap, rows, depth, (a >>> 3) + i * aRow + p * aCol, aRow, aCol, packedA);
        for (let j = 0; j < cols; j += 4) {
          const wanted = upper ? Math.min(rows, left + j + 4 - i) : rows;
          addPanel(
            heap,
            wanted,
            Math.min(4, cols - j),
            depth,
            scalars[8],
            j * depth,
            (c >>> 3) + i * ldc + left + j,
            ldc,
          );
        }
      }
    }
  }
}

function dotFour(heap, length, x, b0, b1, b2, b3) {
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

function addFour(heap, length, c, b0, b1, b2, b3) {
  const x0 = block[0];
  const x1 = block[1];
  const x2 = block[2];
  const x3 = block[3];
  for (let p = 0; p < length; p++)
    heap[c + p] += x0 * heap[b0 + p] + x1 * heap[b1 + p] + x2 * heap[b2 + p] + x3 * heap[b3 + p];
}

function thin(heap, [kind, vectors, lines, length, x, xRow, xCol, b, ldb, index, c, cRow, cCol], scalars, ints) {
  const [alpha, beta] = [scalars[7], scalars[8]];
  const lineOf = (p) => (p >= lines ? lineOf(lines - 1) : index ? ints[(index >>> 2) + p] : p);
  const rowOf = (p) => (b >>> 3) + lineOf(p) * ldb;
  if (kind === 2) scaleRows(heap, vectors, length, beta, c >>> 3, cRow);
  for (let p = 0; p < lines; p += 4) {
    for (let v = 0; v < vectors; v++) {
      const from = (x >>> 3) + v * xRow;
      const to = (c >>> 3) + v * cRow;
      if (kind === 2) {
        for (let r = 0; r < 4; r++) block[r] = p + r < lines ? alpha * heap[from + lineOf(p + r) * xCol] : 0;
        addFour(heap, length, to, rowOf(p), rowOf(p + 1), rowOf(p + 2), rowOf(p + 3));
        continue;
      }
      dotFour(heap, length, from, rowOf(p), rowOf(p + 1), rowOf(p + 2), rowOf(p + 3));
      for (let r = 0; r < 4 && p + r < lines; r++) {
        const k = to + lineOf(p + r) * cCol;
        heap[k] = alpha * block[r] + (beta === 0 ? 0 : beta * heap[k]);
      }
    }
  }
}

function addTwoSymmetricRows(heap, n, i, first, second, x, y) {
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

function symv(heap, [, n, ...fields]) {
  const [a, , x, y, partials] = fields.map((address) => address >>> 3);
  const [, lda, , , , tiles] = fields;
  heap.fill(0, y, y + n).fill(0, partials, partials + (tiles - 1) * n);
  for (let i = 0; i + 1 < n; i += 2) addTwoSymmetricRows(heap, n, i, a + i * lda, a + (i + 1) * lda, x, y);
  if (n & 1) heap[y + n - 1] += heap[a + (n - 1) * (lda + 1)] * heap[x + n - 1];
}

/** By the job kinds of assembly/tiles.ts. Each reads its job's fields in the order that they are declared there. */
const KERNELS = [gemm, thin, thin, symv];

/** Until the next `configure`. */
export function usePlainKernels() {
  changeSettings({ threads: 1 });
  const engine = currentEngine();
  engine.pool = {
    close() {},
    run(job, count, runTile) {
      const [heap, ints] = [new Float64Array(engine.buffer), new Int32Array(engine.buffer)];
      const kernel = KERNELS[ints[job >>> 2]];
      if (kernel) kernel(heap, ints.subarray(job >>> 2, (job >>> 2) + 15), heap.subarray(job >>> 3), ints);
      else for (let tile = 0; tile < count; tile++) runTile(job, tile, 0);
    },
  };
}

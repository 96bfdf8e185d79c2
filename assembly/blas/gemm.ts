// C = α A B + β C with packed operands and a 4×4 register kernel (Goto and van de Geijn's scheme).
// A and B are given by a row and a column stride each, so either may be a transpose.

import { divideUp, evenPart, Kind, MAIN_SCRATCH, newJob, shareJob } from '../jobs';
import { at, get, mark, release, set } from '../memory';
import { madd } from '../simd';
import { scaleBlock } from './matrix';
import { narrowGemm } from './narrow';
import { packSingle, singleMicroKernel } from './single';
import { combineRows, dotRows, ONE_TILE } from './thin';
import { fill } from './vector';

// A thread's scratch holds TILE × DEPTH of B, STRIP × DEPTH of A and one 4×8 edge block.
const TILE = 256;
const DEPTH = 256;
const STRIP = 64;
/** With this few rows in A, packing B costs more than it saves. */
const THIN = 12;
/** So it does with this few columns in B, in a small product. */
const NARROW = 15;

let single = false;

/** While this is on, packed products are in single precision, and their operands must be of a size near 1. */
export function useSinglePrecision(on: bool): void {
  single = on;
}

@unmanaged
class GemmJob {
  kind: i32;
  m: i32;
  n: i32;
  k: i32;
  a: usize;
  aRow: i32;
  aCol: i32;
  b: usize;
  bRow: i32;
  bCol: i32;
  c: usize;
  ldc: i32;
  tileRows: i32;
  tileCols: i32;
  upper: bool;
  single: bool;
  alpha: f64;
  beta: f64;
}

/** Interleaves up to four lines of `depth` elements, padding with zeros. */
function packPanel(lines: i32, depth: i32, source: usize, across: i32, along: i32, out: usize): void {
  const step = (<usize>along) << 3;
  const next = (<usize>across) << 3;
  const end = out + ((<usize>depth) << 5);
  if (lines === 4 && across === 1) {
    for (; out < end; out += 32, source += step) {
      v128.store(out, v128.load(source));
      v128.store(out, v128.load(source, 16), 16);
    }
  } else if (lines === 4) {
    for (; out < end; out += 32, source += step) {
      store<f64>(out, load<f64>(source));
      store<f64>(out, load<f64>(source + next), 8);
      store<f64>(out, load<f64>(source + 2 * next), 16);
      store<f64>(out, load<f64>(source + 3 * next), 24);
    }
  } else {
    for (; out < end; out += 32, source += step) {
      for (let i = 0; i < 4; i++) set(out, i, i < lines ? get(source, i * across) : 0);
    }
  }
}

function pack(lines: i32, depth: i32, source: usize, across: i32, along: i32, out: usize): void {
  for (let i = 0; i < lines; i += 4) {
    packPanel(min(4, lines - i), depth, at(source, i * across), across, along, at(out, i * depth));
  }
}

function swap(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 1, 0);
}

/** Adds a 2×2 block that is held as its diagonal and its antidiagonal. */
function addBlock(factor: v128, straight: v128, crossed: v128, c: usize, ldc: i32): void {
  v128.store(c, madd(factor, v128.shuffle<f64>(straight, crossed, 0, 2), v128.load(c)));
  v128.store(at(c, ldc), madd(factor, v128.shuffle<f64>(crossed, straight, 1, 3), v128.load(at(c, ldc))));
}

// The 4×4 block at `c` += α · (packed panel a) · (packed panel b). The shape of the loop is for V8: swapping lanes
// needs fewer address registers than broadcasting, and the exits keep it from hoisting loads and then spilling.
// biome-ignore format: one unrolled step in three lines
function microKernel(depth: i32, alpha: f64, a: usize, b: usize, c: usize, ldc: i32): void {
  let s00 = f64x2.splat(0), s01 = s00, s10 = s00, s11 = s00, x00 = s00, x01 = s00, x10 = s00, x11 = s00;
  let left = depth;
  do {
    let a0 = v128.load(a); let a1 = v128.load(a, 16); let b0 = v128.load(b); let b1 = v128.load(b, 16);
    s00 = madd(a0, b0, s00); s10 = madd(a1, b0, s10); x00 = madd(a0, swap(b0), x00); x10 = madd(a1, swap(b0), x10);
    s01 = madd(a0, b1, s01); s11 = madd(a1, b1, s11); x01 = madd(a0, swap(b1), x01); x11 = madd(a1, swap(b1), x11);
    if (left === 1) break;
    a0 = v128.load(a, 32); a1 = v128.load(a, 48); b0 = v128.load(b, 32); b1 = v128.load(b, 48);
    s00 = madd(a0, b0, s00); s10 = madd(a1, b0, s10); x00 = madd(a0, swap(b0), x00); x10 = madd(a1, swap(b0), x10);
    s01 = madd(a0, b1, s01); s11 = madd(a1, b1, s11); x01 = madd(a0, swap(b1), x01); x11 = madd(a1, swap(b1), x11);
    if (left === 2) break;
    a0 = v128.load(a, 64); a1 = v128.load(a, 80); b0 = v128.load(b, 64); b1 = v128.load(b, 80);
    s00 = madd(a0, b0, s00); s10 = madd(a1, b0, s10); x00 = madd(a0, swap(b0), x00); x10 = madd(a1, swap(b0), x10);
    s01 = madd(a0, b1, s01); s11 = madd(a1, b1, s11); x01 = madd(a0, swap(b1), x01); x11 = madd(a1, swap(b1), x11);
    if (left === 3) break;
    a0 = v128.load(a, 96); a1 = v128.load(a, 112); b0 = v128.load(b, 96); b1 = v128.load(b, 112);
    s00 = madd(a0, b0, s00); s10 = madd(a1, b0, s10); x00 = madd(a0, swap(b0), x00); x10 = madd(a1, swap(b0), x10);
    s01 = madd(a0, b1, s01); s11 = madd(a1, b1, s11); x01 = madd(a0, swap(b1), x01); x11 = madd(a1, swap(b1), x11);
    a += 128; b += 128; left -= 4;
  } while (left > 0);
  const factor = f64x2.splat(alpha);
  addBlock(factor, s00, x00, c, ldc);
  addBlock(factor, s01, x01, at(c, 2), ldc);
  addBlock(factor, s10, x10, at(c, 2 * ldc), ldc);
  addBlock(factor, s11, x11, at(c, 2 * ldc + 2), ldc);
}

/** A strip of rows times one panel of up to `width` columns, which is 8 in single precision and otherwise 4. */
function stripTimesPanel(
  job: GemmJob,
  rows: i32,
  cols: i32,
  depth: i32,
  a: usize,
  b: usize,
  c: usize,
  edge: usize,
): void {
  const width = job.single ? 8 : 4;
  for (let i = 0; i < rows; i += 4) {
    const isWhole = cols === width && i + 4 <= rows;
    const target = isWhole ? at(c, i * job.ldc) : edge;
    if (!isWhole) fill(4 * width, 0, edge);
    if (job.single) singleMicroKernel(depth, job.alpha, at(a, (i * depth) / 2), b, target, isWhole ? job.ldc : width);
    else microKernel(depth, job.alpha, at(a, i * depth), b, target, isWhole ? job.ldc : width);
    for (let r = 0; !isWhole && r < min(4, rows - i); r++) {
      const row = at(c, (i + r) * job.ldc);
      for (let j = 0; j < cols; j++) set(row, j, get(row, j) + get(edge, width * r + j));
    }
  }
}

export function gemmTile(address: usize, tile: i32, scratch: usize): void {
  const job = changetype<GemmJob>(address);
  const across = divideUp(job.n, job.tileCols);
  const top = (tile / across) * job.tileRows;
  const left = (tile % across) * job.tileCols;
  const cols = min(job.tileCols, job.n - left);
  const bottom = min(top + job.tileRows, job.upper ? min(job.m, left + cols) : job.m);
  if (bottom <= top) return;
  const packedA = at(scratch, TILE * DEPTH);
  const edge = at(packedA, STRIP * DEPTH);
  const slab = evenPart(job.k, DEPTH);
  const width = job.single ? 8 : 4;
  scaleBlock(bottom - top, cols, job.beta, at(job.c, top * job.ldc + left), job.ldc);
  for (let p = 0; p < job.k; p += slab) {
    const depth = min(slab, job.k - p);
    const b = at(job.b, p * job.bRow + left * job.bCol);
    if (job.single) packSingle(cols, width, depth, b, job.bCol, job.bRow, scratch);
    else pack(cols, depth, b, job.bCol, job.bRow, scratch);
    for (let i = top; i < bottom; i += STRIP) {
      const rows = min(STRIP, bottom - i);
      const a = at(job.a, i * job.aRow + p * job.aCol);
      if (job.single) packSingle(rows, 4, depth, a, job.aRow, job.aCol, packedA);
      else pack(rows, depth, a, job.aRow, job.aCol, packedA);
      for (let j = 0; j < cols; j += width) {
        const wanted = job.upper ? min(rows, left + j + width - i) : rows;
        const panel = at(scratch, (j * depth * 4) / width);
        stripTimesPanel(
          job,
          wanted,
          min(width, cols - j),
          depth,
          packedA,
          panel,
          at(job.c, i * job.ldc + left + j),
          edge,
        );
      }
    }
  }
}

/** C (m×n) = α A (m×k) B (k×n) + β C. With `upper`, entries below the diagonal are left unspecified. */
export function gemm(
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  bRow: i32,
  bCol: i32,
  beta: f64,
  c: usize,
  ldc: i32,
  upper: bool,
): void {
  if (m === 0 || n === 0) return;
  if (k === 0) {
    scaleBlock(m, n, beta, c, ldc);
  } else if (!single && n > 1 && n <= NARROW && bCol === 1 && 2.0 * m * n * k < ONE_TILE) {
    narrowGemm(m, n, k, alpha, a, aRow, aCol, b, bRow, beta, c, ldc);
  } else if (min(m, n) <= THIN && aCol === 1 && bRow === 1) {
    if (m <= n) dotRows(m, n, k, alpha, a, aRow, b, bCol, 0, beta, c, ldc, 1);
    else dotRows(n, m, k, alpha, b, bCol, a, aRow, 0, beta, c, 1, ldc);
  } else if (m <= THIN && bCol === 1) {
    combineRows(m, n, k, alpha, a, aRow, aCol, b, bRow, 0, beta, c, ldc);
  } else {
    const position = mark();
    const job = changetype<GemmJob>(newJob(Kind.Gemm));
    job.m = m;
    job.n = n;
    job.k = k;
    job.a = a;
    job.aRow = aRow;
    job.aCol = aCol;
    job.b = b;
    job.bRow = bRow;
    job.bCol = bCol;
    job.c = c;
    job.ldc = ldc;
    job.upper = upper;
    job.single = single;
    job.alpha = alpha;
    job.beta = beta;
    // Smaller tiles pack more often but let threads finish together.
    let down = divideUp(m, TILE);
    let across = divideUp(n, TILE);
    const enough = upper ? 24 : 12;
    while (down * across < enough && max(m / down, n / across) >= 96) {
      if (m / down >= n / across) down *= 2;
      else across *= 2;
    }
    job.tileRows = (divideUp(m, down) + 3) & ~3;
    job.tileCols = (divideUp(n, across) + 3) & ~3;
    const unshared = shareJob(
      changetype<usize>(job),
      divideUp(m, job.tileRows) * divideUp(n, job.tileCols),
      2.0 * m * n * k,
    );
    for (let tile = 0; tile < unshared; tile++) gemmTile(changetype<usize>(job), tile, MAIN_SCRATCH);
    release(position);
  }
}

// The known entries of a matrix, and its factors, which are held as one array F with L above R.

import { orthonormaliseRows, product, singularDecompose } from '../../linalg/dense.js';
import type { Operand } from '../../linalg/subspace.js';
import { Ints, kernel, type Mat, mat, scoped, type Vec, vec } from '../../wasm/index.js';
import type { PairData, Pairs } from './pairs.js';

/** The pairs join row i to row `rows` + j of the factor. They are in `cacheOrder`. */
export interface KnownEntries extends PairData {
  rows: number;
  cols: number;
}

/** A shorter side of more than `longest` lines is cut into panels of 2^`bits`. */
export const PANELS = { longest: 8000, bits: 12 };

/**
 * The order in which a pass over the pairs finds the factor in cache: panel by panel of the shorter side, and in each
 * along the longer side. It is newly allocated.
 */
export function cacheOrder({ rows, cols }: Pick<KnownEntries, 'rows' | 'cols'>, { count, first, second }: Pairs): Ints {
  const orderBy = (keys: Ints, shift: number): Ints => {
    const order = new Ints(count);
    kernel.orderByKey(rows + cols, count, keys.at, shift, order.at);
    return order;
  };
  const [longer, shorter] = rows >= cols ? [first, second] : [second, first];
  const along = orderBy(longer, 0);
  return Math.min(rows, cols) <= PANELS.longest ? along : along.gathered(orderBy(shorter.gathered(along), PANELS.bits));
}

/** ⟨fᵢ, fⱼ⟩ + offsetsᵢ + offsetsⱼ for each pair, newly allocated. */
export function entriesOf(pairs: Pairs, F: Mat, offsets: Vec): Vec {
  const out = pairs.entries(F);
  for (const ends of [pairs.first, pairs.second]) scoped(() => out.add(offsets.gathered(ends)));
  return out;
}

/** The matrix that has these values at the known entries, and 0 elsewhere. */
export function sparseOperand({ rows, cols, pairs }: KnownEntries, values: Vec): Operand {
  const between = (from: Ints, first: number, to: Ints, last: number) => (block: Mat, out: Mat) => {
    // The offsets turn a row of the factor into a place in these vectors.
    const [x, y] = [block.slice(-first), out.fill(0).slice(-last)];
    kernel.cooAddProduct(pairs.count, from.at, to.at, values.at, block.rows, x.at, block.cols, y.at, out.cols);
  };
  const { first, second } = pairs;
  return { rows, cols, times: between(second, rows, first, 0), timesTransposed: between(first, 0, second, rows) };
}

/**
 * Writes √size·(u, v) as a column of the factor, lengthened so that its known entries have the norm `size`. That is the
 * best step along a singular pair of the residual.
 */
export function writeDirection({ rows, pairs }: KnownEntries, u: Vec, v: Vec, size: number, column: Vec): void {
  column.set(u).slice(rows).set(v);
  column.scale(Math.sqrt(size) / scoped(() => pairs.entries(column.asMatrix(column.length, 1)).norm()));
}

/** Turns L Rᵀ, in place, into U √Σ and V √Σ of its singular value decomposition. */
export function balance(rows: number, F: Mat): void {
  if (F.cols === 0) return;
  scoped(() => {
    const parts = [F.rowRange(0, rows), F.rowRange(rows, F.rows)];
    const bases = parts.map((part) => part.transposed());
    const [first, second] = bases.map((basis) => orthonormaliseRows(basis));
    const [values, turns] = [vec(F.cols), parts.map(() => mat(F.cols, F.cols))];
    singularDecompose(product(first, second, 'TN'), F.cols, values, turns[0], turns[1]);
    values.sqrt(values);
    for (const [k, part] of parts.entries()) product(turns[k], bases[k], 'NN').transposed(part);
    F.scaleColumns(values);
  });
}

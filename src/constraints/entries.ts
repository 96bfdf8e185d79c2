import { requireBelow, requireLength } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { VectorInput } from '../input/matrix.js';
import { BOUNDS, INDICES, optional, RIGHT_SIDE, signature } from '../input/signature.js';
import { type Constraint, defineConstraint, pickEntries, readRightSide } from './constraint.js';

const SIGNATURE = signature(entries, 'entries', 'constraint', {
  rows: INDICES,
  cols: optional(INDICES),
  values: RIGHT_SIDE,
  ...BOUNDS,
});

/**
 * Fixes or bounds the entries (rows[k], cols[k]); `cols` is omitted for a vector. On a symmetric set, (i, j)
 * governs (j, i) too.
 */
export function entries(options: { rows: VectorInput; cols?: VectorInput; values?: PerEntry } & Bounds): Constraint {
  const given = SIGNATURE.read(options);
  const { rows, cols = new Int32Array(rows.length) } = given;
  const hasCols = given.cols !== undefined;
  requireLength(cols, rows.length, 'entries: cols');
  const intervals = readRightSide('entries', 'values', given.values, given)(rows.length);
  return defineConstraint(SIGNATURE, options, (shape) => {
    if (shape.isMatrix && !hasCols) throw new InputError('entries: cols is needed when z is a matrix');
    requireBelow(rows, shape.rows, 'entries: rows');
    requireBelow(cols, shape.cols, 'entries: cols');
    return { ...intervals, triplets: pickEntries(rows.map((row, k) => row * shape.cols + cols[k])) };
  });
}

import { readIndices, requireBelow, requireLength } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { VectorInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { type Constraint, defineConstraint, pickEntries, readRightSide } from './constraint.js';

/**
 * Fixes or bounds the entries (rows[k], cols[k]); `cols` is omitted for a vector. On a symmetric set, (i, j)
 * governs (j, i) too.
 */
export function entries(options: { rows: VectorInput; cols?: VectorInput; values?: PerEntry } & Bounds): Constraint {
  const given = readOptions(options, 'entries', ['rows', 'cols', 'values', 'lower', 'upper']);
  const rows = readIndices(given.rows, 'entries: rows');
  const cols = given.cols === undefined ? new Int32Array(rows.length) : readIndices(given.cols, 'entries: cols');
  const hasCols = given.cols !== undefined;
  requireLength(cols, rows.length, 'entries: cols');
  const intervals = readRightSide('entries', 'values', given.values, given)(rows.length);
  return defineConstraint('entries', options, (shape) => {
    if (shape.isMatrix && !hasCols) throw new InputError('entries: cols is needed when z is a matrix');
    requireBelow(rows, shape.rows, 'entries: rows');
    requireBelow(cols, shape.cols, 'entries: cols');
    return { ...intervals, triplets: pickEntries(rows.map((row, k) => row * shape.cols + cols[k])) };
  });
}

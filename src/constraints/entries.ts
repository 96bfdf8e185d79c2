// The constraints on listed entries of x, such as those of its diagonal.

import { requireBelow, requireLength, requireMatrix, type Shape } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { VectorInput } from '../input/matrix.js';
import { BOUNDS, INDICES, optional, RIGHT_SIDE, signature } from '../input/signature.js';
import {
  type Constraint,
  defineConstraint,
  pickEntries,
  readRightSide,
  readValueOrBounds,
  VALUE_OR_BOUNDS,
  type ValueOrBounds,
} from './constraint.js';

const ENTRIES = signature(entries, 'entries', 'constraint', {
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
  const given = ENTRIES.read(options);
  const { rows, cols = new Int32Array(rows.length) } = given;
  const hasCols = given.cols !== undefined;
  requireLength(cols, rows.length, 'entries: cols');
  const intervals = readRightSide('entries', 'values', given.values, given)(rows.length);
  return defineConstraint(ENTRIES, options, (shape) => {
    if (shape.isMatrix && !hasCols) throw new InputError('entries: cols is needed when z is a matrix');
    requireBelow(rows, shape.rows, 'entries: rows');
    requireBelow(cols, shape.cols, 'entries: cols');
    return { ...intervals, triplets: pickEntries(rows.map((row, k) => row * shape.cols + cols[k])) };
  });
}

const DIAGONAL = signature(diagonal, 'diagonal', 'constraint', VALUE_OR_BOUNDS);
const TRACE = signature(trace, 'trace', 'constraint', VALUE_OR_BOUNDS);

function diagonalPositions(shape: Shape, owner: string): Int32Array {
  requireMatrix(shape, `z for ${owner}`);
  return new Int32Array(Math.min(shape.rows, shape.cols)).map((_, i) => i * (shape.cols + 1));
}

/** Fixes or bounds the diagonal entries, also of a rectangular x. */
export function diagonal(options: ValueOrBounds): Constraint {
  const intervals = readValueOrBounds(DIAGONAL, options);
  return defineConstraint(DIAGONAL, options, (shape) => {
    const positions = diagonalPositions(shape, 'diagonal');
    const { lower, upper } = intervals(positions.length);
    return { lower, upper, uniform: 'trace', triplets: pickEntries(positions) };
  });
}

/** Fixes or bounds the sum of the diagonal entries. */
export function trace(options: ValueOrBounds): Constraint {
  const intervals = readValueOrBounds(TRACE, options);
  return defineConstraint(TRACE, options, (shape) => {
    const triplets = pickEntries(diagonalPositions(shape, 'trace'));
    triplets.rows.fill(0);
    return { ...intervals(1), uniform: 'trace', triplets };
  });
}

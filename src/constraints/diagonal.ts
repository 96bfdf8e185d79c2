import { requireMatrix, type Shape } from '../input/arrays.js';
import { signature } from '../input/signature.js';
import {
  type Constraint,
  defineConstraint,
  pickEntries,
  readValueOrBounds,
  VALUE_OR_BOUNDS,
  type ValueOrBounds,
} from './constraint.js';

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

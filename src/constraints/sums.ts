// Sums over all entries, over each row, or over each column.
import { requireMatrix, sizeOf } from '../input/arrays.js';
import { vecmat } from '../linalg/dense.js';
import { fill, filled } from '../linalg/vector.js';
import { NONE } from '../wasm/address.js';
import { kernel, type Vec } from '../wasm/arena.js';
import {
  type Constraint,
  defineConstraint,
  type Operator,
  readValueOrBounds,
  type ValueOrBounds,
} from './constraint.js';

function summing(rows: number, cols: number, byRow: boolean): Operator {
  const ones = filled(byRow ? 0 : rows, 1);
  const apply = (x: Vec, out: Vec): void =>
    byRow ? kernel.rowSums(rows, cols, x.at, out.at) : vecmat(1, x.asMatrix(rows, cols), ones, 0, out);
  return {
    cost: rows * cols,
    apply,
    addAdjoint: (y, out) => kernel.addBroadcast(rows, cols, byRow ? y.at : NONE, byRow ? NONE : y.at, out.at),
    rowSquares: (weights, out) => (weights ? apply(weights, out) : fill(byRow ? cols : rows, out)),
  };
}

/** Fixes or bounds the sum of all entries. */
export function sum(options: ValueOrBounds): Constraint {
  const intervals = readValueOrBounds(options, 'sum');
  return defineConstraint('sum', options, (shape) => ({
    ...intervals(1),
    uniform: 'sum',
    doubles: 0,
    bind: () => summing(1, sizeOf(shape), true),
  }));
}

function lineSums(type: string, options: ValueOrBounds, byRow: boolean): Constraint {
  const intervals = readValueOrBounds(options, type);
  return defineConstraint(type, options, (shape) => {
    requireMatrix(shape, `z for ${type}`);
    return {
      ...intervals(byRow ? shape.rows : shape.cols),
      doubles: 0,
      bind: () => summing(shape.rows, shape.cols, byRow),
    };
  });
}

/** Fixes or bounds the sum of each row. */
export function rowSums(options: ValueOrBounds): Constraint {
  return lineSums('rowSums', options, true);
}

/** Fixes or bounds the sum of each column. */
export function columnSums(options: ValueOrBounds): Constraint {
  return lineSums('columnSums', options, false);
}

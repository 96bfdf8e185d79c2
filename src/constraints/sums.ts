// Sums over all entries, over each row, or over each column.

import { requireMatrix, sizeOf } from '../input/arrays.js';
import { type Signature, signature } from '../input/signature.js';
import { vecmat } from '../linalg/dense.js';
import { filled, kernel, NONE, type Vec } from '../wasm/index.js';
import {
  type Constraint,
  defineConstraint,
  type Operator,
  readValueOrBounds,
  VALUE_OR_BOUNDS,
  type ValueOrBounds,
} from './constraint.js';
import { regularRows } from './sparse-operator.js';

const SUM = signature(sum, 'sum', 'constraint', VALUE_OR_BOUNDS);
const ROW_SUMS = signature(rowSums, 'rowSums', 'constraint', VALUE_OR_BOUNDS);
const COLUMN_SUMS = signature(columnSums, 'columnSums', 'constraint', VALUE_OR_BOUNDS);

function summing(rows: number, cols: number, byRow: boolean): Operator {
  const ones = filled(byRow ? 0 : rows, 1);
  const apply = (x: Vec, out: Vec): void =>
    byRow ? kernel.rowSums(rows, cols, x.at, out.at) : vecmat(1, x.asMatrix(rows, cols), ones, 0, out);
  const addAdjoint = (y: Vec, out: Vec): void =>
    kernel.addBroadcast(rows, cols, byRow ? y.at : NONE, byRow ? NONE : y.at, out.at);
  return {
    cost: rows * cols,
    apply,
    addAdjoint,
    sparseRows: () => regularRows(byRow ? rows : cols, byRow ? cols : 1, byRow ? 1 : cols, filled(rows * cols, 1)),
    magnitudes: () => ({ apply, addAdjoint }),
    rowSquares: (weights, out) => (weights ? apply(weights, out) : out.fill(byRow ? cols : rows)),
  };
}

/** Fixes or bounds the sum of all entries. */
export function sum(options: ValueOrBounds): Constraint {
  const intervals = readValueOrBounds(SUM, options);
  return defineConstraint(SUM, options, (shape) => ({
    ...intervals(1),
    uniform: 'sum',
    doubles: 0,
    bind: () => summing(1, sizeOf(shape), true),
  }));
}

function lineSums(declared: Signature<typeof VALUE_OR_BOUNDS>, options: ValueOrBounds, byRow: boolean): Constraint {
  const intervals = readValueOrBounds(declared, options);
  return defineConstraint(declared, options, (shape) => {
    requireMatrix(shape, `z for ${declared.type}`);
    return {
      ...intervals(byRow ? shape.rows : shape.cols),
      uniform: 'sum',
      doubles: 0,
      bind: () => summing(shape.rows, shape.cols, byRow),
    };
  });
}

/** Fixes or bounds the sum of each row. */
export function rowSums(options: ValueOrBounds): Constraint {
  return lineSums(ROW_SUMS, options, true);
}

/** Fixes or bounds the sum of each column. */
export function columnSums(options: ValueOrBounds): Constraint {
  return lineSums(COLUMN_SUMS, options, false);
}

// Sums over all entries, over each row, or over each column.

import { matrixShape, requireMatrix, sizeOf } from '../input/arrays.js';
import { type Signature, signature } from '../input/signature.js';
import { vecmat } from '../linalg/dense.js';
import { filled } from '../wasm/index.js';
import {
  type Constraint,
  defineConstraint,
  type LinearMap,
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
  const map: LinearMap = {
    apply: (x, out) => (byRow ? x.asMatrix(rows, cols).rowSums(out) : vecmat(1, x.asMatrix(rows, cols), ones, 0, out)),
    addAdjoint: (y, out) => out.asMatrix(rows, cols).addBroadcast(byRow ? y : undefined, byRow ? undefined : y),
  };
  return {
    ...map,
    cost: rows * cols,
    sparseRows: () => regularRows(byRow ? rows : cols, byRow ? cols : 1, byRow ? 1 : cols, filled(rows * cols, 1)),
    magnitudes: () => map,
    rowSquares: (weights, out) => (weights ? map.apply(weights, out) : out.fill(byRow ? cols : rows)),
  };
}

/** Fixes or bounds the sum of all entries. */
export function sum(options: ValueOrBounds): Constraint {
  return sumsOf(SUM, options);
}

/** The sum of all of x is that of its one row, once it is flattened. */
function sumsOf(declared: Signature<typeof VALUE_OR_BOUNDS>, options: ValueOrBounds): Constraint {
  const [intervals, byRow] = [readValueOrBounds(declared, options), declared !== COLUMN_SUMS];
  return defineConstraint(declared, options, (shape) => {
    if (declared !== SUM) requireMatrix(shape, `z for ${declared.type}`);
    const { rows, cols } = declared === SUM ? matrixShape(1, sizeOf(shape)) : shape;
    return { ...intervals(byRow ? rows : cols), uniform: 'sum', doubles: 0, bind: () => summing(rows, cols, byRow) };
  });
}

/** Fixes or bounds the sum of each row. */
export function rowSums(options: ValueOrBounds): Constraint {
  return sumsOf(ROW_SUMS, options);
}

/** Fixes or bounds the sum of each column. */
export function columnSums(options: ValueOrBounds): Constraint {
  return sumsOf(COLUMN_SUMS, options);
}

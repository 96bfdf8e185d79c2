import {
  type Dense,
  describeShape,
  readIndices,
  readMatrix,
  readVector,
  requireBelow,
  requireLength,
  sizeOf,
} from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput, VectorInput } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { BOUNDS, RIGHT_SIDE, reference, required, signature } from '../input/signature.js';
import { requireRoom } from '../wasm/engine.js';
import { type Constraint, defineConstraint, readRightSide, type Triplets } from './constraint.js';
import { denseOperator } from './dense-operator.js';

/** A sparse matrix: compressed rows (`rowPointers`) or triplets (`rowIndices`). Repeated entries add up. */
export interface SparseMatrixInput {
  rows: number;
  cols: number;
  /** rows + 1 offsets into `colIndices` and `values`. */
  rowPointers?: VectorInput;
  rowIndices?: VectorInput;
  colIndices: VectorInput;
  values: VectorInput;
}

interface Sparse {
  rows: number;
  cols: number;
  triplets: Triplets;
}

function expandPointers(pointers: Int32Array, rows: number, count: number, name: string): Int32Array {
  requireLength(pointers, rows + 1, name);
  const k = pointers.findIndex(
    (start, i) => (i === 0 ? start !== 0 : start < pointers[i - 1]) || (i === rows && start !== count),
  );
  if (k >= 0) throw new InputError(`${name}[${k}] is ${pointers[k]}, but the offsets must rise from 0 to ${count}`);
  const indices = new Int32Array(count);
  for (let i = 0; i < rows; i++) indices.fill(i, pointers[i], pointers[i + 1]);
  return indices;
}

function readSparse(A: SparseMatrixInput, name: string): Sparse {
  const given = readOptions(A, name, ['rows', 'cols', 'rowPointers', 'rowIndices', 'colIndices', 'values']);
  const [rows, cols] = (['rows', 'cols'] as const).map((key) =>
    readNumber(given[key], `${name}.${key}`, { integer: true, atLeast: 1 }),
  );
  requireRoom(20 * rows);
  if ((given.rowPointers === undefined) === (given.rowIndices === undefined))
    throw new InputError(`${name} needs either rowPointers or rowIndices`);
  const values = readVector(given.values, `${name}.values`);
  const colIndices = readIndices(given.colIndices, `${name}.colIndices`);
  const rowIndices = given.rowIndices
    ? readIndices(given.rowIndices, `${name}.rowIndices`)
    : expandPointers(readIndices(given.rowPointers, `${name}.rowPointers`), rows, values.length, `${name}.rowPointers`);
  requireLength(rowIndices, values.length, `${name}.rowIndices`);
  requireLength(colIndices, values.length, `${name}.colIndices`);
  requireBelow(rowIndices, rows, `${name}.rowIndices`);
  requireBelow(colIndices, cols, `${name}.colIndices`);
  return { rows, cols, triplets: { rows: rowIndices, cols: colIndices, values } };
}

const SPARSE_KEYS = ['rowPointers', 'rowIndices', 'colIndices', 'indptr', 'indices'];

function readCoefficients(A: unknown, name: string): Dense | Sparse {
  if (typeof A === 'object' && A !== null && SPARSE_KEYS.some((key) => key in A))
    return readSparse(A as SparseMatrixInput, name);
  // The upload checks every entry anyway, and a pass of its own over a large A would show in the time.
  return readMatrix(A, name, { uncheckedAbove: 1e6, onShape: (shape) => requireRoom(sizeOf(shape)) });
}

const SIGNATURE = signature(linear, 'linear', 'constraint', {
  A: required({ anyOf: [reference('array'), reference('sparse')] }, readCoefficients),
  b: RIGHT_SIDE,
  ...BOUNDS,
});

/** A x = b, or lower ≤ A x ≤ upper, on x flattened by rows. A dense A is read again at each solve, not copied. */
export function linear(options: { A: MatrixInput | SparseMatrixInput; b?: PerEntry } & Bounds): Constraint {
  const given = SIGNATURE.read(options);
  const { A } = given;
  const intervals = readRightSide('linear', 'b', given.b, given)(A.rows);
  return defineConstraint(SIGNATURE, options, (shape) => {
    if (A.cols !== sizeOf(shape))
      throw new InputError(`linear: A has ${A.cols} columns, but z is ${describeShape(shape)}`);
    return 'triplets' in A
      ? { ...intervals, triplets: A.triplets }
      : { ...intervals, doubles: A.data.length, bind: () => denseOperator(A, 'linear: A') };
  });
}

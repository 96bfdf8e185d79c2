import { type Dense, describeShape, readMatrix, sizeOf } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput } from '../input/matrix.js';
import { BOUNDS, DENSE_OR_SPARSE, RIGHT_SIDE, required, signature } from '../input/signature.js';
import { isSparseInput, readSparse, type Sparse, type SparseMatrixInput } from '../input/sparse.js';
import { requireRoom } from '../wasm/engine.js';
import { type Constraint, defineConstraint, readRightSide } from './constraint.js';
import { denseOperator } from './dense-operator.js';

function readCoefficients(A: unknown, name: string): Dense | Sparse {
  if (isSparseInput(A)) return readSparse(A, name, ({ rows }) => requireRoom(20 * rows));
  // The upload checks every entry anyway, and a pass of its own over a large A would show in the time.
  return readMatrix(A, name, { uncheckedAbove: 1e6, onShape: (shape) => requireRoom(sizeOf(shape)) });
}

const SIGNATURE = signature(linear, 'linear', 'constraint', {
  A: required(DENSE_OR_SPARSE.schema, readCoefficients),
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

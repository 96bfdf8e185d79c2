// Derivatives of a prox's answer with respect to its data.

import { countRows } from '../constraints/stack.js';
import {
  checkEntries,
  type Dense,
  matrixShape,
  readArray,
  readMatrix,
  readVector,
  requireLength,
  requireShape,
  shaped,
} from '../input/arrays.js';
import { InputError, naming } from '../input/errors.js';
import {
  type ArrayInput,
  asListInJson,
  Matrix,
  type ShapedLike,
  type Vector,
  type VectorInput,
} from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import type { Status } from '../verdict/result.js';
import { resident, scoped, upload, type Vec, vec, zeros } from '../wasm/index.js';
import { type BatchProblem, type BatchResult, readBatch } from './batch.js';
import { DEGENERATE, linearise } from './linearise.js';
import { type CheckedProblem, type Problem, readProblem } from './problem.js';

/** A change in a problem's data. What is omitted stays as it is. */
export interface Change {
  z?: ArrayInput;
  /** One for each row of the constraints, in their order. For an inequality it moves the bound that binds. */
  b?: VectorInput;
  lambda?: number;
  /** Only if the problem has weights. */
  weights?: ArrayInput;
}

/** The gradients of a number with respect to a problem's data. `weights` is present if the problem has them. */
export interface Gradients<X> {
  z: X;
  b: Vector;
  lambda: number;
  weights?: X;
}

/** The derivative of x at one solution. Its calls share their set-up, and there is nothing to free. */
export interface Derivative<X> {
  /** The change in x, to first order. */
  jvp(change: Change): X;
  /** The gradients of ⟨w, x⟩. */
  vjp(w: ArrayInput): Gradients<X>;
}

type Answer = { status: Status; x: ArrayInput; y: VectorInput };
type Holder = <T>(build: () => T) => <R>(use: (value: T) => R) => R;

/** `hold` says whether the set-up stays in memory between calls. */
function derivativeOf<Z extends ArrayInput>(
  given: CheckedProblem,
  result: Answer,
  hold: Holder,
): Derivative<ShapedLike<Z>> {
  const checked = { ...given, z: { ...given.z, data: given.z.data.slice() }, weights: given.weights?.slice() };
  const { shape, lambda, weights } = checked;
  if (result?.status === 'infeasible' || result?.status === 'unsolved')
    throw new InputError(`differentiate: the result is ${result.status}, so there is no answer to differentiate`);
  const read = (value: unknown, name: string): Float64Array => {
    const array = readArray(value, name);
    if (array.isMatrix) requireShape(array, shape, name);
    else requireLength(array.data, checked.z.data.length, name);
    return array.data;
  };
  const [x, y] = [read(result?.x, 'result.x').slice(), readVector(result.y, 'result.y')];
  const use = hold(() => linearise(checked, x, y));
  use(() => {});
  const download = (values: Vec) => shaped(shape, values.download()) as ShapedLike<Z>;

  return {
    jvp: (change) =>
      use(({ respond, squares, force, weightForce, rowScales }) => {
        const moved = readOptions(change, 'jvp', ['z', 'b', 'lambda', 'weights']);
        if (moved.weights !== undefined && !weights) throw new InputError('jvp: the problem has no weights to change');
        const [rows, dx] = [zeros(y.length), vec(x.length)];
        const push = force.scaled(-readNumber(moved.lambda ?? 0, 'jvp: lambda') / lambda);
        if (moved.z !== undefined) push.addProducts(squares, upload(read(moved.z, 'jvp: z')));
        if (moved.weights !== undefined) push.addProducts(weightForce, upload(read(moved.weights, 'jvp: weights')));
        if (moved.b !== undefined) {
          const b = readVector(moved.b, 'jvp: b');
          requireLength(b, y.length, 'jvp: b');
          rowScales.times(upload(b), rows);
        }
        respond(push, rows, dx, vec(y.length), `jvp: x cannot follow this change ${DEGENERATE}`);
        return download(dx);
      }),
    vjp: (w) =>
      use(({ respond, squares, force, weightForce, rowScales }) => {
        const [p, q] = [vec(x.length), vec(y.length)];
        respond(upload(read(w, 'vjp: w')), zeros(y.length), p, q, `vjp: ⟨w, x⟩ is not determined ${DEGENERATE}`);
        const weighted = (by: Vec): ShapedLike<Z> => download(by.times(p));
        const b = asListInJson(zeros(y.length).subtract(q.multiply(rowScales)).download());
        const gradients = { z: weighted(squares), b, lambda: 0 - force.dot(p) / lambda };
        return weights ? { ...gradients, weights: weighted(weightForce) } : gradients;
      }),
  };
}

/** b and lambda are shared by the rows, so their gradients add up. Each row is set up again for each call. */
function batchDerivative(problem: BatchProblem, result: Omit<BatchResult, 'warnings'>): Derivative<Matrix> {
  const { structure, z, lambda } = readBatch(problem);
  checkEntries(z, 'z');
  const read = (value: unknown, name: string): Dense => {
    const matrix = readMatrix(value, name);
    requireShape(matrix, z, name);
    return matrix;
  };
  const rowOf = ({ cols, data }: Pick<Dense, 'cols' | 'data'>, i: number): Float64Array =>
    data.subarray(i * cols, (i + 1) * cols);
  const count = countRows(structure.rowBlocks);
  const [x, y] = [read(result.x, 'result.x'), count > 0 ? readMatrix(result.y, 'result.y') : new Matrix(z.rows, 0)];
  requireShape({ ...y, isMatrix: true }, matrixShape(z.rows, count), 'result.y');
  requireLength(result.status, z.rows, 'result.status');
  const inRow = <T>(i: number, work: () => T): T => naming(`row ${i}`, work);
  const rows = result.status.map((status, i) => {
    const own = { ...structure, z: { ...structure.shape, data: rowOf(z, i) }, lambda, weights: undefined };
    const answer = { status, x: rowOf(x, i), y: rowOf(y, i) };
    return inRow(i, () => derivativeOf<Float64Array>(own, answer, (build) => (use) => scoped(() => use(build()))));
  });
  return {
    jvp(change) {
      const moved = readOptions(change, 'jvp', ['z', 'b', 'lambda', 'weights']);
      const [dz, dx] = [moved.z === undefined ? undefined : read(moved.z, 'jvp: z'), new Matrix(z.rows, z.cols)];
      for (const [i, row] of rows.entries())
        rowOf(dx, i).set(inRow(i, () => row.jvp({ ...moved, z: dz && rowOf(dz, i) })));
      return dx;
    },
    vjp(given) {
      const w = read(given, 'vjp: w');
      const total = { z: new Matrix(z.rows, z.cols), b: asListInJson(new Float64Array(count)), lambda: 0 };
      for (const [i, row] of rows.entries()) {
        const own = inRow(i, () => row.vjp(rowOf(w, i)));
        total.z.data.set(own.z, i * z.cols);
        for (const [k, value] of own.b.entries()) total.b[k] += value;
        total.lambda += own.lambda;
      }
      return total;
    },
  };
}

/** The derivative of the result of `proxBatch`. z, x and w have a row for each problem, and b and lambda are shared. */
export function differentiate(
  problem: BatchProblem,
  result: { status: Status[]; x: Matrix; y: Matrix },
): Derivative<Matrix>;
/**
 * Differentiates the answer of `prox` with respect to z, the right sides, lambda and the weights. Throws an
 * `InputError` unless the result's multiplier gives its x, away from any tie; `jvp` and `vjp` throw one if they depend
 * on the choice of multiplier. At a kink it gives the derivative on one side, and a row with no multiplier counts as
 * not binding.
 */
export function differentiate<Z extends ArrayInput>(
  problem: Problem<Z>,
  result: { status: Status; x: ArrayInput; y: VectorInput },
): Derivative<ShapedLike<Z>>;
export function differentiate(
  problem: Problem,
  result: Answer | Omit<BatchResult, 'warnings'>,
): Derivative<Float64Array | Matrix> {
  if (Array.isArray(result?.status)) return batchDerivative(problem as BatchProblem, result as BatchResult);
  return derivativeOf(readProblem(problem), result as Answer, resident);
}

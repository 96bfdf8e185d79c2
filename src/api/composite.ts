// The prox of f(x) + g(A x) is a prox of the separable f(x) + g(w) under the constraint A x − w = 0.
// For ℓ0 and a quadratic g the dual's Hessian is A_S A_Sᵀ + I/(1+λ) on the active set S, so each Newton step is
// the paper's active-set linear solve.

import { graphOf } from '../constraints/linear.js';
import { startingMultiplier } from '../dual/model.js';
import { blocks } from '../functions/combinators/combinators.js';
import { resolve } from '../functions/combinators/normal-form.js';
import { definitionOf, type ProxFunction } from '../functions/function.js';
import { squaredDistance } from '../functions/squared-distance.js';
import { type Dense, readArray, readVector, requireLength, vectorShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import {
  type ArrayInput,
  asListInJson,
  type MatrixInput,
  type ShapedLike,
  type Vector,
  type VectorInput,
} from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { readEither, type Sparse, type SparseMatrixInput } from '../input/sparse.js';
import { beforeDeadline, drive, SolveState } from '../solve/driver.js';
import { solveProx } from '../solve/routes/prox.js';
import { type Options, Run } from '../solve/run.js';
import { type Criteria, UNJUDGED } from '../verdict/criteria.js';
import type { Result } from '../verdict/result.js';
import { concatenated, scoped, upload, vec } from '../wasm/index.js';
import { compositeCriteria } from './composite-criteria.js';
import { inFewestRows, productWith, softCriteria } from './composite-squares.js';
import { type CheckedProblem, readProblem } from './problem.js';
import { dualOf, solveProblem } from './prox.js';
import { report } from './report.js';

/** Minimise lambda·(f(x) + g(A x)) + ½‖x − z‖² + ½‖A x − w‖². */
export interface CompositeProblem<Z extends ArrayInput = ArrayInput> {
  f: ProxFunction;
  g: ProxFunction;
  /** Acts on x flattened by rows. */
  A: MatrixInput | SparseMatrixInput;
  z: Z;
  /** The centre for A x; default A z. */
  w?: VectorInput;
  /** Positive; default 1. */
  lambda?: number;
}

/** The result of `compositeProx`. */
export interface CompositeResult<X> extends Result<X> {
  /** The argument of g, which equals A x to the tolerance. */
  Ax: Vector;
}

function times(A: Dense | Sparse, x: Float64Array): Float64Array {
  return scoped(() => {
    const out = vec(A.rows);
    productWith(A)(upload(x), out);
    return out.download();
  });
}

const concatenate = (first: Float64Array, second: Float64Array): Float64Array =>
  scoped(() => concatenated([upload(first), upload(second)]).download());

/** The proximal step of f(x) + g(A x), where either function may be nonconvex. */
export function compositeProx<Z extends ArrayInput>(
  problem: CompositeProblem<Z>,
  options?: Options,
): CompositeResult<ShapedLike<Z>> {
  const run = new Run(options);
  const given = readOptions(problem, 'compositeProx', ['f', 'g', 'A', 'z', 'w', 'lambda']);
  for (const key of ['f', 'g'] as const) definitionOf(given[key], key);
  const A = readEither(given.A, 'A');
  const z = readArray(given.z, 'z');
  const size = z.data.length;
  if (A.cols !== size) throw new InputError(`A has ${A.cols} columns, but z has ${size} entries`);
  const w = given.w === undefined ? times(A, z.data) : readVector(given.w, 'w');
  requireLength(w, A.rows, 'w');
  const lambda = readNumber(given.lambda ?? 1, 'lambda', { above: 0 });
  const lift = (g: ProxFunction, matrix: Dense | Sparse, centre: Float64Array): CheckedProblem => {
    const parts = [
      { f: given.f, ...(z.isMatrix ? { rows: z.rows, cols: z.cols } : { size }) },
      { f: g, size: matrix.rows },
    ];
    return readProblem({
      f: blocks({ parts }),
      z: concatenate(z.data, centre),
      lambda,
      constraints: [graphOf(matrix)],
    });
  };
  const g = definitionOf(given.g, 'g');
  g.check?.(vectorShape(A.rows));
  const { target: unshifted, shift } = resolve(g, vectorShape(A.rows));
  const target =
    shift?.slopes || shift?.constant ? undefined : unshifted?.map((value, i) => value + (shift?.by?.[i] ?? 0));
  return scoped(() => {
    if (!target) {
      const dual = dualOf(lift(given.g, A, w), run);
      const composition = { g, A, w, lambda };
      const adapt = (standard: Criteria): Criteria =>
        run.scaling ? compositeCriteria(standard, composition, dual.model.stack, run.tolerance) : standard;
      const outcome = solveProx(dual, startingMultiplier(dual.model, run.y0), run, { adapt });
      const [x, Ax] = [outcome.x.slice(0, size).download(), outcome.x.slice(size).download()];
      return { ...report<ShapedLike<Z>>(outcome, z, run, x), Ax: asListInJson(Ax) };
    }
    const squares = beforeDeadline(run, () => inFewestRows({ A, w, target, y0: run.y0 }));
    const outcome = squares
      ? solveProblem(lift(squaredDistance({ target: squares.target }), squares.A, squares.w), run, () => ({
          y0: squares.y0,
          adapt: (standard) => softCriteria(standard, squares, lambda),
        }))
      : drive(new SolveState(run, UNJUDGED, upload(z.data)), () => 'time-limit');
    const x = outcome.x.slice(0, size).download();
    const y = squares?.expand(outcome.y) ?? new Float64Array(A.rows);
    return { ...report<ShapedLike<Z>>({ ...outcome, y }, z, run, x), Ax: asListInJson(times(A, x)) };
  });
}

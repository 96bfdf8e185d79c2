// Penalised least squares by proximal point steps on f(x) + g(A x), with g(w) = ½‖w − b‖².
// A long step sees almost the whole problem and can change many entries at once, but its dual has a gap; a short one
// is solved exactly. So the steps go from long to short, and proximal gradient finishes at a stationary point.
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { blocks } from '../functions/blocks.js';
import { definitionOf, type ProxFunction } from '../functions/function.js';
import { squaredDistance } from '../functions/squared-distance.js';
import { type Dense, matrixShape, readMatrix, readVector, requireLength } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput, VectorInput } from '../input/matrix.js';
import { readBoolean } from '../input/options.js';
import { orthonormaliseRows, transpose, uploadMatrix } from '../linalg/dense.js';
import { copy } from '../linalg/vector.js';
import { concatenate, graphOf, times } from '../methods/composite.js';
import { readProblem } from '../methods/problem.js';
import { solveProblem } from '../methods/prox.js';
import { solveComposite } from '../methods/proximal-gradient.js';
import { report } from '../methods/report.js';
import { leastSquares } from '../methods/smooth.js';
import { mat, scoped, upload } from '../wasm/arena.js';
import { halfSquaredDistance, splitOptions } from './shared.js';

/** The argument of `sparseRegression`, with the solver's options. */
export interface RegressionOptions extends Options {
  /** A row for each observation. */
  A: MatrixInput;
  b: VectorInput;
  /** Such as `l0({ weight })`, `scad({ mu })` or `mcp({ mu })`. */
  penalty: ProxFunction;
  /** Default false. Fits a constant term, which is not penalised. */
  intercept?: boolean;
}

/** The result of `sparseRegression`. `x` holds the coefficients. */
export interface RegressionResult extends Result<Float64Array> {
  intercept: number;
  /** The indices of the nonzero coefficients. */
  support: number[];
}

interface Data {
  A: Dense;
  b: Float64Array;
}

/** Proximal steps, relative to the curvature of a typical column. */
const STEPS = [1e3, 30, 1];
const MAX_REPEATS = 10;
const MAX_NODES = 1000;

const columnMeans = ({ rows, cols, data }: Dense, of: (value: number) => number): Float64Array => {
  const means = new Float64Array(cols);
  for (const [k, value] of data.entries()) means[k % cols] += of(value) / rows;
  return means;
};

/** Replaces [A b] by its triangular factor, which has the same residual norms in fewer rows. */
function compress({ A, b }: Data): Data {
  const size = A.cols + 1;
  if (A.rows <= size) return { A, b };
  return scoped(() => {
    const columns = mat(size, A.rows);
    transpose(uploadMatrix(A), columns.rowRange(0, A.cols));
    copy(upload(b), columns.row(A.cols));
    const factor = orthonormaliseRows(columns);
    return {
      A: { ...matrixShape(size, A.cols), data: transpose(factor.rowRange(0, A.cols)).download() },
      b: factor.row(A.cols).download(),
    };
  });
}

function descend({ A, b }: Data, penalty: ProxFunction, run: Run): Float64Array {
  const f = blocks({
    parts: [
      { f: penalty, size: A.cols },
      { f: squaredDistance({ target: b }), size: A.rows },
    ],
  });
  const constraints = [graphOf(A)];
  const curvature = A.data.reduce((total, value) => total + value * value, 0) / A.cols || 1;
  let x: Float64Array = new Float64Array(A.cols);
  let best = halfSquaredDistance(new Float64Array(b.length), { z: b, weights: undefined });
  for (const step of STEPS) {
    for (let repeat = 0; repeat < MAX_REPEATS && !run.interrupted(); repeat++) {
      const problem = readProblem({
        f,
        z: concatenate(x, times(A, x)),
        lambda: step * (1 + 1 / curvature),
        constraints,
      });
      const { x: joined, penalty: objective, status, residual, method } = run.quietly(() => solveProblem(problem, run));
      run.record(() => ({ method, residual, objective, lowerBound: 0 }));
      if (status === 'unsolved' || !(objective < best)) break;
      const sameSupport = x.every((value, j) => (value === 0) === (joined[j] === 0));
      x = joined.slice(0, A.cols);
      best = objective;
      if (sameSupport) break;
    }
  }
  return x;
}

/** Minimises ½‖A x − b‖² + penalty(x). With a nonconvex penalty the result is a stationary point, not proved best. */
export function sparseRegression(options: RegressionOptions): RegressionResult {
  const [given, solver] = splitOptions(options, 'sparseRegression', ['A', 'b', 'penalty', 'intercept']);
  if (solver.y0) throw new InputError('sparseRegression has no constraints, so it takes no y0');
  const A = readMatrix(given.A, 'A');
  const b = readVector(given.b, 'b');
  const run = new Run({
    maxNodes: Math.min(MAX_NODES, Math.ceil(2e6 / (A.cols * Math.min(A.rows, A.cols) ** 2))),
    ...solver,
  });
  requireLength(b, A.rows, 'b');
  definitionOf(given.penalty, 'penalty');
  const centred = readBoolean(given.intercept, 'intercept', false);
  const means = columnMeans(A, (value) => (centred ? value : 0));
  const offset = centred ? b.reduce((total, value) => total + value) / b.length : 0;
  const shifted = { ...A, data: A.data.map((value, k) => value - means[k % A.cols]) };
  // A count of nonzeros does not depend on the columns' units, so they may as well be equal.
  const norms = columnMeans(shifted, (value) => value * value).map(
    (square) => (given.penalty.type === 'l0' && Math.sqrt(A.rows * square)) || 1,
  );
  const data = compress({
    A: { ...A, data: shifted.data.map((value, k) => value / norms[k % A.cols]) },
    b: b.map((value) => value - offset),
  });

  const outcome = solveComposite(
    { g: leastSquares(data), f: given.penalty, x0: descend(data, given.penalty, run) },
    run,
  );
  const x = outcome.x.map((value, j) => value / norms[j]);
  const intercept = x.reduce((total, value, j) => total - value * means[j], offset);
  return {
    ...(report(outcome, x, outcome.shape, run) as Result<Float64Array>),
    intercept,
    support: [...x.keys()].filter((j) => x[j] !== 0),
  };
}

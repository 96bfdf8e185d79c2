// Penalised least squares, with the intercept centred away and a tall A reduced to its triangular factor.

import { graphOf } from '../api/composite.js';
import { OUTER_PHASES, openOuter } from '../api/phases.js';
import { OUTER_COPIES, readStructure } from '../api/problem.js';
import { outerProblem } from '../api/proximal-gradient.js';
import { report } from '../api/report.js';
import { readConstraints } from '../constraints/constraint.js';
import { bindModel, type Model } from '../dual/model.js';
import { runPhases } from '../dual/phase.js';
import { type Options, Run } from '../dual/run.js';
import { blocks } from '../functions/blocks.js';
import { definitionOf, type Metric, metricOf, type ProxFunction } from '../functions/function.js';
import { squaredDistance } from '../functions/squared-distance.js';
import { type Dense, matrixShape, readMatrix, readVector, requireLength, vectorShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput, VectorInput } from '../input/matrix.js';
import { readBoolean } from '../input/options.js';
import { centreRows, transpose, uploadMatrix } from '../linalg/dense.js';
import { copy, EPSILON, fill, filled, norm, sum, zeros } from '../linalg/vector.js';
import { compositeSteps } from '../local/composite-steps.js';
import { leastSquaresTerm, triangularFactor } from '../outer/least-squares.js';
import type { Result } from '../verdict/result.js';
import { type Mat, mat, scoped, type Vec } from '../wasm/arena.js';
import { splitOptions } from './options.js';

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

/** The default node limit of each composite step, and the flops that it may amount to. */
const NODES = { most: 1000, flops: 2e6 };

/** Subtracts each row's mean, and returns the means. A row that was constant but for rounding becomes 0. */
function centre(rows: Mat): Float64Array {
  return Float64Array.from({ length: rows.rows }, (_, i) => {
    const row = rows.rowRange(i, i + 1);
    const [mean, size] = [sum(row) / row.length, norm(row)];
    // The second pass takes out the rounding of the first.
    centreRows(row);
    centreRows(row);
    if (norm(row) <= 2 * EPSILON * size) fill(0, row);
    return mean;
  });
}

/** The same residual norms in as few rows as will do. `means` has those of A's columns, and then b's. */
function reduce(A: Dense, b: Float64Array, intercept: boolean): { A: Mat; b: Vec; means: Float64Array } {
  const columns = mat(A.cols + 1, A.rows);
  scoped(() => transpose(uploadMatrix(A), columns.rowRange(0, A.cols)));
  columns.row(A.cols).view.set(b);
  const means = intercept ? centre(columns) : new Float64Array(columns.rows);
  const reduced = A.rows > columns.rows ? triangularFactor(columns) : columns;
  return { A: transpose(reduced.rowRange(0, A.cols)), b: reduced.row(A.cols), means };
}

/** penalty(x) + ½‖w − b‖² under A x − w = 0, with x in the given metric. */
function graphModel(A: Mat, b: Vec, penalty: ProxFunction, metric: Metric | undefined): Model {
  const parts = [
    { f: penalty, size: A.cols },
    { f: squaredDistance({ target: b.download() }), size: A.rows },
  ];
  const shape = vectorShape(A.cols + A.rows);
  const rows = readConstraints(shape, [graphOf({ ...matrixShape(A.rows, A.cols), data: A.download() })]);
  const weights = filled(shape.rows, 1);
  if (metric) copy(metric.weights, weights);
  return bindModel({ definition: definitionOf(blocks({ parts }), 'f'), shape, rows }, metric && metricOf(weights));
}

/** Minimises ½‖A x − b‖² + penalty(x). With a nonconvex penalty the result is mostly a stationary point, not proved best. */
export function sparseRegression(options: RegressionOptions): RegressionResult {
  const [given, solver] = splitOptions(options, 'sparseRegression', ['A', 'b', 'penalty', 'intercept']);
  if (solver.y0) throw new InputError('sparseRegression has no constraints, so it takes no y0');
  const A = readMatrix(given.A, 'A');
  const b = readVector(given.b, 'b');
  const run = new Run({
    maxNodes: Math.min(NODES.most, Math.ceil(NODES.flops / (A.cols * Math.min(A.rows, A.cols) ** 2))),
    ...solver,
  });
  requireLength(b, A.rows, 'b');
  definitionOf(given.penalty, 'penalty');
  const centred = readBoolean(given.intercept, 'intercept', false);
  const structure = readStructure(given.penalty, [], new Float64Array(A.cols), 'x', false, OUTER_COPIES);
  return scoped(() => {
    const data = reduce(A, b, centred);
    const problem = outerProblem(structure, leastSquaresTerm(data.A, data.b), 1, zeros(A.cols), true);
    const start = compositeSteps(() => graphModel(data.A, data.b, given.penalty, problem.model.metric), data.A);
    const result = report<Float64Array>(
      runPhases(openOuter(problem, run), [start, ...OUTER_PHASES]),
      structure.shape,
      run,
    );
    const { x } = result;
    const intercept = x.reduce((total, value, j) => total - value * data.means[j], data.means[A.cols]);
    return { ...result, intercept, support: [...x.keys()].filter((j) => x[j] !== 0) };
  });
}

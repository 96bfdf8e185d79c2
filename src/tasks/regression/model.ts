// Penalised least squares as an outer problem, with the intercept centred away.

import { OUTER_COPIES, readStructure } from '../../api/problem.js';
import { report } from '../../api/report.js';
import type { Constraint } from '../../constraints/constraint.js';
import { bindModel, type Model } from '../../dual/model.js';
import { definitionOf, type ProxFunction } from '../../functions/function.js';
import type { Dense } from '../../input/arrays.js';
import type { MatrixInput, Vector, VectorInput } from '../../input/matrix.js';
import { readBoolean } from '../../input/options.js';
import type { Sparse, SparseMatrixInput } from '../../input/sparse.js';
import { Columns, type Design } from '../../linalg/columns.js';
import { uploadTransposed } from '../../linalg/dense.js';
import { sparseFit } from '../../methods/coordinate-descent/sparse-fit.js';
import { compositeSteps } from '../../methods/proximal/composite-steps.js';
import { leastSquaresTerm, triangularFactor } from '../../smooth/least-squares.js';
import { estimateStep, metricFor } from '../../smooth/metric.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { sparseSquaresTerm } from '../../smooth/sparse-squares.js';
import { compensatedResidual, denseColumnAdder } from '../../smooth/sum-of-squares.js';
import { drive } from '../../solve/driver.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { openOuter, routeOuter } from '../../solve/routes/outer.js';
import type { Run } from '../../solve/run.js';
import type { Result, Stop } from '../../verdict/result.js';
import { filled, lazy, mat, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { readObservations, uploadColumns } from './observations.js';

/** What `sparseRegression` and `regressionPath` fit. */
export interface RegressionData {
  /** A row for each observation, dense or sparse. */
  A: MatrixInput | SparseMatrixInput;
  b: VectorInput;
  /** Such as `l1({ weight })`, `l0({ weight })`, `sparse({ k })`, `scad({ mu })` or `mcp({ mu })`. */
  penalty: ProxFunction;
  /** Default false. Fits a constant term, which is not penalised. */
  intercept?: boolean;
  /** On the coefficients, such as `sum({ value: 1 })`. */
  constraints?: readonly Constraint[];
}

export const REGRESSION_KEYS = ['A', 'b', 'penalty', 'intercept', 'constraints'] as const;

/** The result of `sparseRegression`. `x` holds the coefficients. */
export interface RegressionResult extends Result<Vector> {
  intercept: number;
  /** The indices of the nonzero coefficients. */
  support: number[];
}

/** A tall A with up to this many columns is replaced by its triangular factor, which then costs less than it saves. */
const REDUCED_COLUMNS = 128;

/** A least-squares problem, and the means of A's columns and then of b that were taken off it. */
interface Squares {
  design: Design;
  g: SmoothTerm;
  means: Vec;
}

function denseSquares(A: Dense, b: Float64Array, hasIntercept: boolean): Squares {
  const all = mat(A.cols + 1, A.rows);
  uploadColumns(A, all.rowRange(0, A.cols));
  all.row(A.cols).view.set(b);
  const means = hasIntercept ? new Columns(all, A.rows).standardise(true, false).shifts : zeros(all.rows);
  const reduced = A.rows > all.rows && A.cols <= REDUCED_COLUMNS ? triangularFactor(all) : all;
  const [columns, right] = [reduced.rowRange(0, A.cols), reduced.row(A.cols)];
  const addColumn = denseColumnAdder(hasIntercept || reduced !== all ? lazy(() => uploadTransposed(A)) : () => all);
  const exactResidual = (x: Vec): Vec => compensatedResidual(addColumn, x, upload(b), hasIntercept);
  return {
    design: { columns: new Columns(columns, columns.cols), b: right },
    g: leastSquaresTerm(columns, right, exactResidual),
    means,
  };
}

function sparseSquares(A: Sparse, given: Float64Array, hasIntercept: boolean): Squares {
  const [columns, b, means, unit] = [Columns.compressed(A), upload(given), zeros(A.cols + 1), filled(A.rows, 1)];
  if (!hasIntercept) return { design: { columns, b }, g: sparseSquaresTerm(A, given), means };
  columns.correlate(unit.scaled(1 / A.rows).asMatrix(1, A.rows), means.asMatrix(1, A.cols));
  means.slice(A.cols).set(new Columns(b.asMatrix(1, A.rows), A.rows).standardise(true, false).shifts);
  columns.standardise(true, false);
  return {
    design: { columns, b, unit },
    g: sparseSquaresTerm({ ...A, triplets: columns.entries() }, b.download(), true),
    means,
  };
}

/** Lives in the caller's scope. */
export class Regression {
  readonly model: Model;
  readonly g: SmoothTerm;
  private readonly design: Design;
  /** Those of A's columns, and then b's. */
  private readonly means: Float64Array;

  constructor(private readonly given: RegressionData) {
    const { A, b } = readObservations(given);
    definitionOf(given.penalty, 'penalty');
    const structure = readStructure(given.penalty, given.constraints, new Float64Array(A.cols), 'x', {}, OUTER_COPIES);
    const hasIntercept = readBoolean(given.intercept, 'intercept', false);
    const { design, g, means } = 'triplets' in A ? sparseSquares(A, b, hasIntercept) : denseSquares(A, b, hasIntercept);
    [this.design, this.g, this.means] = [design, g, means.download()];
    this.model = bindModel(structure, metricFor(g, structure.definition, true));
  }

  /** Minimises ½‖A x − b‖² + lambda·penalty(x), from `start` or from where the penalty is centred. */
  fit(lambda: number, run: Run, start?: Float64Array): RegressionResult {
    const { model, g, design, means } = this;
    const { definition, shape, stack, metric } = model;
    return scoped(() => {
      const x0 = start ? upload(start) : (model.shift?.by ?? zeros(shape.rows)).clone();
      // Where no one entry can improve x, the step that is exact for each entry alone leaves it there.
      const step = definition.coordinateRule && stack.count === 0 ? 1 : estimateStep(g, metric, x0);
      const hasRule = definition.convex || definition.coordinateRule || definition.supportRules;
      const route = (solve: OuterSolve): Stop => {
        const { dense } = design.columns;
        if (!hasRule && stack.count === 0 && dense) solve.attempt(compositeSteps, this.given.penalty, dense, design.b);
        return routeOuter(solve, solve.attempt(sparseFit, design));
      };
      const outcome = drive(openOuter({ model, g, lambda, x0, step }, run), route);
      const [result, support] = [report<Float64Array>(outcome, shape, run), [...outcome.x.nonzeros().view]];
      const intercept = support.reduce((total, j) => total - result.x[j] * means[j], means[shape.rows]);
      return Object.assign(result, { intercept, support });
    });
  }
}

// Penalised least squares as an outer problem, with the intercept centred away.

import { OUTER_COPIES, readStructure } from '../../api/problem.js';
import { report } from '../../api/report.js';
import type { Constraint } from '../../constraints/constraint.js';
import { bindModel, type Model } from '../../dual/model.js';
import { definitionOf, type ProxFunction } from '../../functions/function.js';
import { checkEntries, readMatrix, readVector, requireLength, sizeOf } from '../../input/arrays.js';
import type { MatrixInput, Vector, VectorInput } from '../../input/matrix.js';
import { readBoolean } from '../../input/options.js';
import { uploadTransposed } from '../../linalg/dense.js';
import type { Design } from '../../methods/coordinate-descent/descent.js';
import { sparseFit } from '../../methods/coordinate-descent/sparse-fit.js';
import { compositeSteps } from '../../methods/proximal/composite-steps.js';
import { leastSquaresTerm, triangularFactor } from '../../smooth/least-squares.js';
import { estimateStep, metricFor } from '../../smooth/metric.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { compensatedResidual, denseColumnAdder } from '../../smooth/sum-of-squares.js';
import { drive } from '../../solve/driver.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { openOuter, routeOuter } from '../../solve/routes/outer.js';
import type { Run } from '../../solve/run.js';
import type { Result, Stop } from '../../verdict/result.js';
import { requireRoom } from '../../wasm/engine.js';
import { EPSILON, lazy, type Mat, mat, scoped, upload, type Vec, zeros } from '../../wasm/index.js';

/** What `sparseRegression` and `regressionPath` fit. */
export interface RegressionData {
  /** A row for each observation. */
  A: MatrixInput;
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

/** Subtracts each row's mean, and returns the means. A row that was constant but for rounding becomes 0. */
function centre(rows: Mat): Float64Array {
  return Float64Array.from({ length: rows.rows }, (_, i) => {
    const row = rows.rowRange(i, i + 1);
    const [mean, size] = [row.sum() / row.length, row.norm()];
    // The second pass takes out the rounding of the first.
    row.centreRows().centreRows();
    if (row.norm() <= 2 * EPSILON * size) row.fill(0);
    return mean;
  });
}

/** Lives in the caller's scope. */
export class Regression {
  readonly model: Model;
  readonly g: SmoothTerm;
  private readonly design: Design;
  /** Those of A's columns, and then b's. */
  private readonly means: Float64Array;

  constructor(private readonly given: RegressionData) {
    const A = readMatrix(given.A, 'A', { uncheckedAbove: 1e6, onShape: (shape) => requireRoom(sizeOf(shape)) });
    const b = readVector(given.b, 'b');
    requireLength(b, A.rows, 'b');
    definitionOf(given.penalty, 'penalty');
    const structure = readStructure(given.penalty, given.constraints, new Float64Array(A.cols), 'x', {}, OUTER_COPIES);
    const all = mat(A.cols + 1, A.rows);
    uploadTransposed(A, all.rowRange(0, A.cols), (block) => Number.isFinite(block.sum()) || checkEntries(A, 'A'));
    all.row(A.cols).view.set(b);
    const hasIntercept = readBoolean(given.intercept, 'intercept', false);
    this.means = hasIntercept ? centre(all) : new Float64Array(all.rows);
    const reduced = A.rows > all.rows && A.cols <= REDUCED_COLUMNS ? triangularFactor(all) : all;
    this.design = { columns: reduced.rowRange(0, A.cols), b: reduced.row(A.cols) };
    const addColumn = denseColumnAdder(hasIntercept || reduced !== all ? lazy(() => uploadTransposed(A)) : () => all);
    const exactResidual = (x: Vec): Vec => compensatedResidual(addColumn, x, upload(b), hasIntercept);
    this.g = leastSquaresTerm(this.design.columns, this.design.b, exactResidual);
    this.model = bindModel(structure, metricFor(this.g, structure.definition, true));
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
        if (!hasRule && stack.count === 0) solve.attempt(compositeSteps, this.given.penalty, design);
        return routeOuter(solve, solve.attempt(sparseFit, design));
      };
      const result = report<Float64Array>(drive(openOuter({ model, g, lambda, x0, step }, run), route), shape, run);
      const { x } = result;
      const intercept = x.reduce((total, value, j) => total - value * means[j], means[x.length]);
      return Object.assign(result, { intercept, support: [...x.keys()].filter((j) => x[j] !== 0) });
    });
  }
}

// The problem that `fitRegression` solves for each λ, on centred and perhaps scaled columns: the mean loss plus a
// penalty. Its variables are the coefficients and then the intercept.

import { type Constraint, type RowBlock, readConstraints } from '../../constraints/constraint.js';
import { Stack } from '../../constraints/stack.js';
import { mcp, scad } from '../../functions/concave-penalties.js';
import { elasticNet, l1 } from '../../functions/convex-penalties.js';
import type { EntrywiseOptions } from '../../functions/entrywise-options.js';
import {
  type CoordinateRule,
  definitionOf,
  type FunctionDefinition,
  type ProxFunction,
} from '../../functions/function.js';
import { l0 } from '../../functions/sparsity.js';
import { requireMagnitude, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import type { MatrixInput, VectorInput } from '../../input/matrix.js';
import { readBoolean, readChoice, readNumber } from '../../input/options.js';
import type { SparseMatrixInput } from '../../input/sparse.js';
import { Columns, type Design } from '../../linalg/columns.js';
import { CoordinateDescent } from '../../methods/coordinate-descent/descent.js';
import { LogisticDescent } from '../../methods/coordinate-descent/logistic.js';
import { logisticLoss, lossTerm } from '../../smooth/linear-model.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import type { Run } from '../../solve/run.js';
import { SumSolve } from '../../solve/sum-solve.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Bound } from '../../verdict/verdict.js';
import { filled, Ints, upload, type Vec, zeros } from '../../wasm/index.js';
import type { Sample } from './folds.js';
import { columnsOf, readObservations } from './observations.js';

/** φ at λ, with these options for its entries. Each keeps to the levels of assembly/regression/descent.ts. */
type Penalty = (lambda: number, options: Required<EntrywiseOptions> & { weight: Float64Array }) => ProxFunction;

/** What `fitRegression` fits. */
export interface ModelOptions {
  /** A row for each observation, dense or sparse. */
  A: MatrixInput | SparseMatrixInput;
  b: VectorInput;
  /** Default `'lasso'`. */
  penalty?: 'lasso' | 'elasticNet' | 'mcp' | 'scad' | 'subset';
  /** Default `'gaussian'`. With `'binomial'`, b holds 0 and 1. */
  family?: 'gaussian' | 'binomial';
  /** The share of the ℓ1 norm in `'elasticNet'`. Default 0.5. */
  alpha?: number;
  /** Default true. Whether the penalty measures each coefficient in standard deviations of its column. */
  standardize?: boolean;
  /** Default true. Fits a constant term, which is not penalised. */
  intercept?: boolean;
  /** On the coefficients in your own units, such as `sum({ value: 0 })`. */
  constraints?: readonly Constraint[];
}

export const MODEL_KEYS = ['A', 'b', 'penalty', 'family', 'alpha', 'standardize', 'intercept', 'constraints'] as const;
const FIT_PENALTIES = ['lasso', 'elasticNet', 'mcp', 'scad', 'subset'] as const;

const TUNING = {
  /** A column is constant on a fold's rows if it keeps less than this share of its variance there. */
  constant: 1e-9,
  /** Newton's steps on the intercept alone, before the bound. */
  interceptSteps: 4,
};

/** `spread` is the response's standard deviation, by which glmnet divides the ridge. */
function readPenalty({ penalty, alpha }: ModelOptions, spread: number): Penalty {
  const name = readChoice(penalty ?? 'lasso', 'penalty', FIT_PENALTIES);
  if (alpha !== undefined && name !== 'elasticNet')
    throw new InputError(`alpha belongs to the penalty "elasticNet", not to "${name}"`);
  const share = readNumber(alpha ?? 0.5, 'alpha', { atLeast: 0, atMost: 1 });
  return (lambda, options) => {
    const times = (factor: number) => ({ ...options, weight: options.weight.map((weight) => factor * weight) });
    if (name === 'mcp' || name === 'scad') return (name === 'mcp' ? mcp : scad)({ ...options, mu: lambda });
    if (name === 'elasticNet') return elasticNet({ ...times(lambda), l1: share, l2: (1 - share) / spread });
    return name === 'lasso' ? l1(times(lambda)) : l0(times(lambda ** 2 / 2));
  };
}

function requireLabels(b: Float64Array): void {
  const k = b.findIndex((label) => label !== 0 && label !== 1);
  if (k >= 0) throw new InputError(`b[${k}] must be 0 or 1 in the binomial family, not ${b[k]}`);
  if (!b.includes(1 - b[0]))
    throw new InputError(`every entry of b is ${b[0]}, and the binomial family needs both classes`);
}

/** It lives in the caller's scope. */
export class LinearModel {
  readonly isLogistic: boolean;
  readonly isConvex: boolean;
  /** With the weight 1/m on each row. */
  readonly design: Design & { weights: Vec };
  /** The penalty at λ = 1. */
  readonly rule: CoordinateRule;
  readonly rowBlocks: RowBlock[] = [];
  private readonly penalty: (lambda: number) => FunctionDefinition;
  private readonly standardises: boolean;
  /** Each column was shifted and then divided by its unit, and b was shifted by `level`. */
  private readonly shifts: Vec;
  private readonly units: Vec;
  private readonly level: number;
  private readonly variances: Vec;

  constructor(given: ModelOptions) {
    const { A, b: response } = readObservations(given);
    const [m, n, blocks] = [A.rows, A.cols, readConstraints(vectorShape(A.cols), given.constraints)];
    const hasIntercept = readBoolean(given.intercept, 'intercept', true);
    this.standardises = readBoolean(given.standardize, 'standardize', true);
    this.isLogistic = readChoice(given.family ?? 'gaussian', 'family', ['gaussian', 'binomial']) === 'binomial';
    if (this.isLogistic) requireLabels(response);

    const [columns, b] = [columnsOf(A), upload(response)];
    const { shifts, deviations } = columns.standardise(hasIntercept, this.standardises);
    this.level = new Columns(b.asMatrix(1, m), m).standardise(hasIntercept && !this.isLogistic, false).shifts.sum();
    requireMagnitude(b.maxAbs(), 'b has');
    if (!this.standardises) requireMagnitude(deviations.max(), 'the columns of A have');
    [this.shifts, this.units] = [shifts, this.standardises ? deviations.clone().replaceZeros(1) : filled(n, 1)];
    this.variances = deviations.divide(this.units).multiply(deviations);
    this.design = { columns, b, weights: filled(m, 1 / m), unit: hasIntercept ? filled(m, 1) : undefined };

    // A constant column is left out beside an intercept. Otherwise it stands for one, and has no deviation to be measured in.
    const varies = deviations.over(deviations);
    const weight = zeros(n + 1)
      .set(this.standardises ? varies : filled(n, 1))
      .download();
    const upper = filled(n + 1, Number(hasIntercept))
      .set(hasIntercept ? varies : filled(n, 1))
      .download()
      .map((isFree) => isFree && Infinity);
    const penalty = readPenalty(given, this.isLogistic ? 1 : b.norm() / Math.sqrt(m) || 1);
    this.penalty = (lambda) =>
      definitionOf(penalty(lambda, { weight, lower: upper.map((bound) => 0 - bound), upper }), 'penalty');
    const whole = this.penalty(1);
    const rule = whole.coordinateRule?.(n + 1) as CoordinateRule;
    this.rule = {
      ...rule,
      weights: rule.weights.slice(0, n),
      lower: rule.lower.slice(0, n),
      upper: rule.upper.slice(0, n),
    };
    this.isConvex = whole.convex;

    const stack = new Stack(blocks, vectorShape(n), whole);
    if (stack.count === 0) return;
    const entries = stack.entries();
    const values = upload(entries.values)
      .divide(this.units.gathered(Ints.from(entries.cols)))
      .download();
    this.rowBlocks = [
      { lower: stack.bounds.lower.download(), upper: stack.bounds.upper.download(), triplets: { ...entries, values } },
    ];
  }

  /** One from x = 0. As in glmnet, the penalty takes each column's deviation on the sample's own rows. */
  descentOn(sample: Sample, run: Run): CoordinateDescent {
    const descent = new CoordinateDescent(run, sample, this.rule, zeros(sample.columns.count));
    const { squares } = descent;
    squares.dropSmall(TUNING.constant, this.variances);
    const own = this.isLogistic ? new LogisticDescent(run, sample, this.rule) : descent;
    own.squares.zeroWhere(filled(squares.length, 1).zeroWhere(squares));
    if (this.standardises && sample.unit) squares.sqrt(own.scales).replaceZeros(1);
    return own;
  }

  /** Where the descent stands, newly allocated. */
  pointOf(descent: CoordinateDescent, { columns, unit, weights }: Sample): Vec {
    const point = zeros(columns.count + 1).set(descent.x);
    const rest = columns.addProduct(point.scaled(-1), descent.scores());
    if (unit) point.slice(columns.count).fill(rest.multiply(weights).dot(unit) / unit.weightedSquares(weights));
    return point;
  }

  /** The loss on these rows. */
  lossOn(design: Design & { weights: Vec }): SmoothTerm {
    const term = lossTerm(design, this.isLogistic);
    // Beside a concave penalty, only a quadratic can be lifted to any gain.
    return this.isLogistic && !this.isConvex ? { ...term, lift: undefined } : term;
  }

  /** The whole problem at λ, for `minimize`'s methods. */
  pose(design: Design & { weights: Vec }, lambda: number, x0: Vec, run: Run): SumSolve {
    const [shape, { rowBlocks }] = [vectorShape(x0.length), this];
    const terms = [
      { weight: 1, shape, smooth: () => this.lossOn(design) },
      { weight: 1, shape, definition: this.penalty(lambda) },
    ];
    return new SumSolve({ shape, terms, rowBlocks, x0 }, run);
  }

  /**
   * For a convex penalty h, and the loss g ≥ 0 with the gradient d at x. For s in [0, 1], g ≥ s·(g(x) + ⟨d, · − x⟩), so
   * the optimum is at least s·(g(x) − ⟨d, x⟩) − h*(−s d). That is finite once the free entries of d are rounding, so the
   * intercept of x is first made exact.
   */
  boundAt(x: Vec, lambda: number): Bound {
    const { design, rule } = this;
    const [g, n, gradient] = [this.lossOn(design), x.length - 1, x.blank()];
    const scores = design.columns.addProduct(x, filled(design.b.length, x.view[n]));
    const [weights, residual] = [scores.blank(), scores.blank()];
    if (this.isLogistic) logisticLoss(design.b, scores, design.weights, { weights, residual });
    const curvature = this.isLogistic ? weights.sum() : 1;
    let value = g.evaluate(x, gradient);
    const terms = this.isLogistic
      ? residual.magnitudeDot(weights) + curvature * scores.maxAbs()
      : Math.sqrt(2 * value) + scores.maxAbs();
    const isLevel = (): boolean => Math.abs(gradient.view[n]) <= ROUNDING * terms;
    for (let step = 0; step < TUNING.interceptSteps && !isLevel(); step++) {
      x.view[n] -= gradient.view[n] / curvature;
      value = g.evaluate(x, gradient);
    }
    const [absolute = 1, square = 0] = rule.parameters;
    const own = upload(rule.weights).scale(lambda);
    const slopes = gradient.slice(0, n).abs().multiply(upload(rule.upper).clamp(0, 1));
    if (!isLevel() || slopes.clone().zeroWhere(own).max() > 0) return { value: -Infinity };
    const s = square > 0 ? 1 : 1 / Math.max(1, slopes.over(own).max() / absolute);
    const conjugate =
      square > 0
        ? slopes.add(own, -absolute).clamp(0, Infinity).weightedSquares(filled(n, 1).divide(own)) / (2 * square)
        : 0;
    const rounding = g.rounding(x) + ROUNDING * (value + gradient.magnitudeDot(x));
    return { value: s * (value - gradient.dot(x)) - conjugate - rounding, rounding };
  }

  /** The coefficients and the intercept of a point, in the user's units. */
  inUserUnits(point: Vec): { x: Float64Array; intercept: number } {
    const x = point.slice(0, this.units.length).over(this.units);
    return { x: x.download(), intercept: point.view[x.length] + this.level - x.dot(this.shifts) };
  }
}

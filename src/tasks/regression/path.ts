// A falling list of λ with the held-out error at each. The folds go down it together, and share each pass over A.

import { approach, finalDemand } from '../../methods/coordinate-descent/continuation.js';
import { type CoordinateDescent, descendTogether, updatePulls } from '../../methods/coordinate-descent/descent.js';
import { solveSum } from '../../solve/routes/sum.js';
import type { Run } from '../../solve/run.js';
import { scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import type { Sample } from './folds.js';
import type { LinearModel } from './linear-model.js';

/** One λ of `fitRegression`. */
export interface PathPoint {
  lambda: number;
  /** The held-out mean squared error, or mean deviance, and its standard error among the folds. NaN with no folds. */
  error: number;
  standardError: number;
  /** The nonzero coefficients of the fit to all rows. */
  terms: number;
}

const TUNING = {
  /**
   * As in glmnet, `count` values fall by the factor `tall`, or by `wide` with more columns than rows. Those of a wide A go
   * on to `tall` while the error falls. Under constraints, only one in `stride` is fitted.
   */
  grid: { count: 100, tall: 1e-4, wide: 1e-2, stride: 4 },
  /** The list ends once λ is this far below the best one, if the error is then a standard error above the best. */
  patience: 0.25,
  /** Ridge regression has no λ that holds every coefficient at 0, and starts as if it had this share of ℓ1. */
  leastShare: 1e-3,
  demand: { accuracy: 3e-4, sweeps: 1000 },
};

/** The least λ that holds every coefficient at 0. A penalty that jumps may need more than its slope there shows. */
function firstLambda({ rule, isConvex }: LinearModel, whole: CoordinateDescent): number {
  const share = isConvex ? Math.max(rule.parameters[0] ?? 1, TUNING.leastShare) : 1;
  const slopes = whole.pull.abs().multiply(whole.squares.over(whole.squares)).divide(whole.scales);
  let top = ((1 + 1e-9) * slopes.multiply(upload(rule.weights.map(Math.sign))).max()) / share || 1;
  for (let k = 0; k < 2000 && !isConvex && whole.hasNewcomers(top); k++) top *= 1.1;
  return top;
}

/** A fit to a sample that can follow λ down. */
interface Fit {
  point(): Vec;
  heldOutLoss(): number;
}

/** It lives in the caller's scope. */
export class CrossValidatedPath {
  readonly points: PathPoint[] = [];
  /** The place of the least error, and the fit to all rows there. */
  best = 0;
  readonly start: Vec;
  private readonly descents: CoordinateDescent[];
  private readonly fits: Fit[];
  /** Under constraints, the last solution for each sample. */
  private readonly solutions: Vec[] | undefined;
  private readonly top: number;

  constructor(
    private readonly model: LinearModel,
    private readonly samples: Sample[],
    private readonly run: Run,
  ) {
    const descents = samples.map((sample) => model.descentOn(sample, run));
    const solutions = model.rowBlocks.length > 0 ? descents.map(({ x }) => zeros(x.length + 1)) : undefined;
    this.fits = samples.map((sample, k) => ({
      point: () => solutions?.[k] ?? model.pointOf(descents[k], sample),
      heldOutLoss: () =>
        solutions
          ? model.lossOn({ ...sample, weights: sample.heldOut }).evaluate(solutions[k], solutions[k].blank())
          : descents[k].heldOutLoss(sample.heldOut),
    }));
    [this.descents, this.solutions, this.start] = [descents, solutions, this.fits[0].point().clone()];
    updatePulls(descents);
    // The entries that have no penalty are fitted first.
    if (descents[0].hasNewcomers(1e150)) descendTogether(descents, 1e150, TUNING.demand, 1);
    this.top = scoped(() => firstLambda(model, descents[0]));
  }

  /** Without `lambdas`, it chooses its own list. It has at least one point, even if a limit cuts it short. */
  follow(lambdas = this.grid()): void {
    const { points, run } = this;
    const isOwn = lambdas[0] === this.top;
    for (const lambda of lambdas) {
      const isFeasible = scoped(() => this.moveTo(lambda));
      if (run.interrupted() && points.length > 0) break;
      const point = scoped(() => this.assess(lambda));
      if (points.push(point) === 1 || point.error < points[this.best].error) {
        this.best = points.length - 1;
        scoped(() => this.start.set(this.fits[0].point()));
      }
      run.record(() => ({ method: 'coordinate-descent', residual: 0, objective: point.error, lowerBound: -Infinity }));
      const best = points[this.best];
      const isPast = point.error > best.error + best.standardError || lambda < this.ratio * this.top;
      if (!isFeasible || (isOwn && isPast && lambda < TUNING.patience * best.lambda)) break;
    }
  }

  /** The fit to all rows at the best λ, to the run's tolerance if it has no constraints. Newly allocated. */
  refined(): Vec {
    const { model, run, start, samples } = this;
    if (this.solutions) return start;
    const [descent] = this.descents;
    descent.moveTo(start);
    updatePulls([descent]);
    descendTogether([descent], this.points[this.best].lambda, finalDemand(run.tolerance));
    return model.pointOf(descent, samples[0]);
  }

  private get ratio(): number {
    const { columns } = this.model.design;
    return TUNING.grid[columns.rows > columns.count ? 'tall' : 'wide'];
  }

  private grid(): number[] {
    const { count, tall, stride } = TUNING.grid;
    const fall = Math.log(this.ratio) / (count - 1);
    const all = Array.from({ length: 1 + Math.round(Math.log(tall) / fall) }, (_, k) => this.top * Math.exp(k * fall));
    return all.filter((_, k) => !this.solutions || k % stride === 0);
  }

  /** Returns false if the constraints cannot be met. */
  private moveTo(lambda: number): boolean {
    const { model, descents, solutions, run } = this;
    if (!solutions) {
      approach(descents, Math.min(this.top, this.points.at(-1)?.lambda ?? Infinity), lambda, model.isConvex);
      descendTogether(descents, lambda, TUNING.demand);
      return true;
    }
    const quick = () =>
      run.sibling({ effort: 0, maxIterations: undefined, maxNodes: undefined, onIteration: undefined, y0: undefined });
    return solutions.every((x, k) =>
      scoped(() => {
        if (run.interrupted()) return true;
        const outcome = solveSum(model.pose(this.samples[k], lambda, x, quick()));
        x.set(outcome.x);
        return outcome.status !== 'infeasible';
      }),
    );
  }

  private assess(lambda: number): PathPoint {
    const shares = this.samples.slice(1).map(({ share }) => share);
    const errors = this.fits.slice(1).map((fit) => 2 * fit.heldOutLoss());
    const meanOf = (values: number[]): number =>
      values.reduce((total, value, k) => total + shares[k] * value, values.length > 0 ? 0 : Number.NaN);
    const error = meanOf(errors);
    const standardError = Math.sqrt(meanOf(errors.map((own) => (own - error) ** 2)) / (errors.length - 1));
    const { x } = this.descents[0];
    return { lambda, error, standardError, terms: (this.solutions?.[0].slice(0, x.length) ?? x).nonzeros().length };
  }
}

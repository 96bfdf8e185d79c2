// Variable projection: for given poles the nearest series x is a linear fit, which leaves a function of the poles alone.
// If s(S) is the factor of x's recurrence that holds some poles, changing it moves x by −s(S)⁻¹ δs(S) x, up to series
// that the fit takes up. So each column of the Jacobian is x passed through one filter (with Kaufman's approximation).

import type { Monitor } from '../../dual/dual.js';
import { gemm, matvec } from '../../linalg/dense.js';
import type { QuadraticModel, TrustRegionPoint, TrustRegionProblem } from '../../solvers/trust-region.js';
import { EPSILON, kernel, type Mat, mat, type Store, scoped, type Vec, vec } from '../../wasm/index.js';
import { Basis, type Weighing } from './basis.js';
import { isInRange, polesOf, respond } from './poles.js';

/** ½ Σ weightsₜ (xₜ − valuesₜ)². The values are finite, also where their weight is 0. */
export interface SeriesData {
  values: Vec;
  weights: Vec;
}

/** The flops of an evaluation for each sample and pole, beyond `square` for each pole more, and of the calls for a pole. */
const COST = { linear: 60, square: 6, calls: 2e4 };

/** Writes the changes of x with a pair's centre and square. */
function pairColumns(centre: number, square: number, x: Vec, out: Mat): void {
  const [rate, response] = [out.row(0), out.row(1)];
  if (square > 0) respond({ centre, square }, x, out);
  else {
    const spread = Math.sqrt(-square);
    kernel.filterOnce(x.length, centre + spread, x.at, rate.at);
    kernel.filterOnce(x.length, centre - spread, rate.at, response.at);
    rate.add(response, -spread);
  }
  rate.scale(2);
  response.scale(-1);
}

export class PoleFit implements TrustRegionProblem {
  private readonly weighing: Weighing;
  private readonly roundoffFloor: number;

  constructor(
    private readonly data: SeriesData,
    private readonly meter: Pick<Monitor, 'work'>,
  ) {
    const { values, weights } = data;
    const lightest = scoped(() => weights.clone().replaceZeros(Infinity).min());
    this.weighing = { weights, lightest };
    this.roundoffFloor = (4 * EPSILON) ** 2 * values.weightedSquares(weights);
  }

  evaluate(parameters: Vec, store: Store): TrustRegionPoint & { x: Vec } {
    const { values, weights } = this.data;
    const own = parameters.download();
    const poles = polesOf(own);
    const x = store.vec(values.length);
    const basis = new Basis(poles, this.weighing, store);
    basis.project(values, x);
    this.meter.work += own.length * (COST.calls + x.length * (COST.linear + COST.square * own.length));
    return {
      x,
      value: poles.every(isInRange) ? x.distanceSquared(values, weights) / 2 : Infinity,
      roundoffFloor: this.roundoffFloor,
      expand: () => this.expand(own, basis, x),
    };
  }

  private expand(parameters: Float64Array, basis: Basis, x: Vec): QuadraticModel {
    const { values, weights } = this.data;
    const r = parameters.length;
    const [gradient, gram] = [vec(r), mat(r, r)];
    scoped(() => {
      const columns = mat(r, x.length);
      for (let k = 0; k + 1 < r; k += 2) pairColumns(parameters[k], parameters[k + 1], x, columns.rowRange(k, k + 2));
      if (r % 2 === 1) kernel.filterOnce(x.length, parameters[r - 1], x.at, columns.row(r - 1).at);
      // A high level leaves its rounding after the first pass.
      basis.removeFrom(columns);
      basis.removeFrom(columns);
      const roots = weights.sqrt();
      columns.scaleColumns(roots);
      const residual = x.minus(values).multiply(roots);
      matvec(1, columns, residual, 0, gradient);
      gemm(1, columns, columns, 'NT', 0, gram);
    });
    this.meter.work += r * x.length * (COST.linear + 2 * COST.square * r);
    const diagonal = gram.diagonal();
    return {
      gradient,
      isCheap: true,
      times: (v, out) => matvec(1, gram, v, 0, out),
      precondition: (residual, out) => residual.over(diagonal, out),
    };
  }
}

// Rows lower ≤ A x ≤ upper on listed entries x, as a term of an augmented Lagrangian. With rows of unit norm, the penalty
// ρ and the multiplier y, it is (ρ/2) dist²(A x − y/ρ, bounds), and its slope in A x is minus the next multiplier.

import type { LinearMap, Operator } from '../../constraints/constraint.js';
import { sparseOperator } from '../../constraints/sparse-operator.js';
import type { Intervals } from '../../input/bounds.js';
import { RowBounds } from '../../solvers/row-bounds.js';
import {
  EPSILON,
  filled,
  Ints,
  kernel,
  type Mat,
  type Store,
  scoped,
  upload,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';
import { PAIR_COST, type Pairs } from './pairs.js';
import type { Term, TermPoint } from './riemannian.js';

/** Row i has the coefficients values[starts[i]] to values[starts[i + 1]], each on its own pair. */
export interface PairRows extends Intervals {
  pairs: Pairs;
  starts: Int32Array;
  values: Float64Array;
}

/** A right side counts as no smaller than this share of a typical entry, and 0 counts as a typical entry. */
const LEAST_SIDE = 1e-6;

export interface LagrangianState {
  rho: number;
  shift?: Float64Array;
}

export class AugmentedLagrangian implements Term {
  readonly cost: number;
  private readonly pairs: Pairs;
  private readonly operator: Operator;
  private readonly bounds: RowBounds;
  /** What gives each row unit norm, and the size that its violation is measured by. */
  private readonly scales: Vec;
  private readonly sizes: Vec;
  /** y/ρ */
  private readonly shift: Vec;
  private rho = 1;

  constructor({ pairs, starts, values, lower, upper }: PairRows, typical: number) {
    const count = lower.length;
    const operatorOf = (coefficients: Float64Array): Operator =>
      sparseOperator({ starts, cols: Int32Array.from(values.keys()), values: coefficients }, values.length);
    this.pairs = pairs;
    this.cost = 2 * PAIR_COST * pairs.count;
    this.bounds = new RowBounds(upload(lower), upload(upper));
    [this.shift, this.sizes, this.scales] = [zeros(count), vec(count), filled(count, 1)];
    const scaleRowsBy = (factors: Vec): void => {
      for (const side of [this.scales, this.bounds.lower, this.bounds.upper]) side.multiply(factors);
      this.bounds.violation(this.shift).abs(this.sizes);
      this.sizes.replaceZeros(typical).addScalar(LEAST_SIDE * typical);
    };
    const squares = vec(count);
    scoped(() => operatorOf(values).rowSquares?.(undefined, squares));
    scaleRowsBy(this.scales.over(squares.sqrt()).replaceZeros(1));
    // A squared distance changes in proportion to the distance, so short ones would hardly pull.
    if (pairs.distances) scaleRowsBy(filled(count, typical).divide(this.sizes).sqrt());
    const scaled = upload(values);
    kernel.scaleLines(count, Ints.from(starts).at, this.scales.at, scaled.at);
    this.operator = operatorOf(scaled.download());
  }

  get penalty(): number {
    return this.rho;
  }

  /** Sets the penalty, and keeps the multiplier. */
  set penalty(rho: number) {
    this.shift.scale(this.rho / rho);
    this.rho = rho;
  }

  /** Of the rows as they were given, newly allocated. */
  multiplier(): Vec {
    return this.shift.clone().scale(this.rho).multiply(this.scales);
  }

  get state(): LagrangianState {
    return { rho: this.rho, shift: this.shift.download() };
  }

  /** Without a shift, the multiplier is 0. */
  reset({ rho, shift }: LagrangianState): void {
    if (shift) this.shift.view.set(shift);
    else this.shift.fill(0);
    this.rho = rho;
  }

  /** The largest violation of a row as a share of its size. */
  violation(F: Mat): number {
    return scoped(() => this.bounds.violation(this.imageOf(F)).divide(this.sizes).maxAbs());
  }

  /** How far the multiplier is behind the next: by the largest share of a row's size, and as a cost. */
  lag(F: Mat): { change: number; cost: number } {
    return scoped(() => {
      const step = this.bounds.multiplierStep(this.shift, this.imageOf(F)).subtract(this.shift);
      return { cost: (this.rho * step.dot(step)) / 2, change: step.divide(this.sizes).maxAbs() };
    });
  }

  /** Takes the next multiplier. */
  advance(F: Mat): void {
    scoped(() => this.bounds.multiplierStep(this.shift, this.imageOf(F), this.shift));
  }

  at(F: Mat, store: Store): TermPoint {
    const { pairs, operator, rho } = this;
    const next = store.vec(this.shift.length);
    const roundoffFloor = rho * (EPSILON * this.imageOf(F, next).norm()) ** 2;
    this.bounds.multiplierStep(this.shift, next, next);
    const spread = (factor: number, rows: Vec, map: LinearMap = operator): Vec => {
      const out = zeros(pairs.count);
      map.addAdjoint(rows, out);
      return out.scale(factor);
    };
    return {
      value: (rho * next.dot(next)) / 2,
      roundoffFloor,
      addGradient: (out) => scoped(() => kernel.addPairForces(pairs.for(F), spread(-rho, next).at, F.at, out.at)),
      expand: (exact, blocks) => {
        const [described, slopes] = [pairs.for(F), spread(-rho, next)];
        const active = this.bounds.freeMask({ y: next, gradient: zeros(next.length) }, 0);
        const [image, changes, magnitudes] = [next.blank(), vec(pairs.count), operator.magnitudes()];
        // |A|ᵀ|A| 1 is a diagonal that is at least AᵀA.
        magnitudes.apply(filled(pairs.count, 1), image);
        image.multiply(active);
        kernel.addPairBlocks(described, spread(rho, image, magnitudes).at, F.at, blocks.at);
        return (V, out) =>
          scoped(() => {
            kernel.pairChanges(described, 1, F.at, V.at, changes.at);
            operator.apply(changes, image);
            kernel.addPairForces(described, spread(rho, image.multiply(active)).at, F.at, out.at);
            if (exact) kernel.addPairForces(described, slopes.at, V.at, out.at);
          });
      },
    };
  }

  private imageOf(F: Mat, out = this.shift.blank()): Vec {
    scoped(() => this.operator.apply(this.pairs.entries(F), out));
    return out;
  }
}

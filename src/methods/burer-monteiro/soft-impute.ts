// Completion with the nuclear norm, in the factored form of Srebro's maximum-margin factorisation:
//
//     minimise ½ Σ (mᵢⱼ − ⟨lᵢ, rⱼ⟩ − aᵢ − bⱼ)² + (τ/2)(‖L‖² + ‖R‖²) + (ρ/2)(‖a‖² + ‖b‖²)
//
// Over all widths, the second term is τ‖L Rᵀ‖∗ and the problem is convex. Rounds of L-BFGS alternate with changes of
// width: a column joins along a singular value of the residual above τ, and leaves if it is best at length 0.

import { orthonormaliseRows, removeSpan, vecmat } from '../../linalg/dense.js';
import { leadingTriplets, type Operand } from '../../linalg/subspace.js';
import type { Run } from '../../solve/run.js';
import { lbfgs } from '../../solvers/lbfgs.js';
import { Point } from '../../solvers/problem.js';
import { ROUNDING } from '../../verdict/limits.js';
import { filled, kernel, type Mat, mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import { balance, entriesOf, type KnownEntries, sparseOperand, writeDirection } from './known-entries.js';

const TUNING = {
  /** The steps that L-BFGS remembers. */
  memory: 5,
  /** Directions are sought for this share of the width, and `least` more. One starts at no less than `length`·τ. */
  growth: { share: 0.5, least: 6, length: 0.02 },
  /** With entries of size 1, the offsets have the ridge ρ = τ, up to this. */
  offsetRidge: 3,
};

/** The arrays of the factor's size that a fit holds. */
export const FACTOR_COPIES = 2 * TUNING.memory + 14;

export interface FactorModel {
  hasOffsets: boolean;
  /** The greatest width. */
  most: number;
}

/** The entries are of size 1. It lives in the caller's scope, and starts at 0. */
export class SoftImpute {
  width = 0;
  /** The objective and the residual at the known entries, as of the last change. */
  value: number;
  readonly residual: Vec;
  private readonly lines: number;
  /** The offsets and then F, with room for it to widen. */
  private readonly room: Vec;

  constructor(
    readonly known: KnownEntries,
    readonly model: FactorModel,
    private readonly run: Run,
  ) {
    this.lines = known.rows + known.cols;
    this.room = vec(this.lines * (model.most + 1));
    this.residual = known.targets.clone();
    this.value = this.residual.dot(this.residual) / 2;
    this.offsets.fill(0);
  }

  get offsets(): Vec {
    return this.room.slice(0, this.lines);
  }

  get F(): Mat {
    return this.room.slice(this.lines).asMatrix(this.lines, this.width);
  }

  /** Whether it has its greatest width, and that is less than the matrix allows. */
  get isCapped(): boolean {
    return this.width === this.model.most && this.width < Math.min(this.known.rows, this.known.cols);
  }

  /** Infinity if there are no offsets. */
  offsetRidge(tau: number): number {
    return this.model.hasOffsets ? Math.min(tau, TUNING.offsetRidge) : Infinity;
  }

  /** Takes the point of a fit to other entries of the same matrix. */
  copy({ width, room, F }: SoftImpute): void {
    this.width = width;
    this.room.set(room.slice(0, this.lines + F.length));
    scoped(() => this.residual.set(this.errorsAt(this.known)));
  }

  /** The errors of the fit at any entries, newly allocated. */
  errorsAt({ pairs, targets }: Pick<KnownEntries, 'pairs' | 'targets'>): Vec {
    return entriesOf(pairs, this.F, this.offsets).subtract(targets).scale(-1);
  }

  /** Orthonormal rows that span the left and the right factor, newly allocated. */
  bases(): Mat[] {
    const { F, known } = this;
    const bases = [F.rowRange(0, known.rows), F.rowRange(known.rows)].map((part) => part.transposed());
    if (this.width > 0) for (const basis of bases) orthonormaliseRows(basis);
    return bases;
  }

  /** The residual's leading triplets outside the span of the factors. They live in the caller's scope. */
  outside(count: number, passes: number): ReturnType<typeof leadingTriplets> {
    const [whole, [left, right]] = [sparseOperand(this.known, this.residual), this.bases()];
    const less = (basis: Mat, apply: Operand['times']) => (block: Mat, out: Mat) => {
      apply(block, out);
      removeSpan(basis, out);
    };
    const rest = { ...whole, times: less(left, whole.times), timesTransposed: less(right, whole.timesTransposed) };
    return leadingTriplets(rest, count, passes);
  }

  /** Adds columns along the singular values above `entry`·τ that so many passes find. Returns whether there are any. */
  widen(tau: number, entry: number, passes: number): boolean {
    const { share, least, length } = TUNING.growth;
    const wanted = Math.min(Math.ceil(share * this.width + least), this.model.most - this.width);
    return (
      wanted > 0 &&
      scoped(() => {
        const { values, left, right } = this.outside(wanted, passes);
        const sizes = values.download().filter((size) => size > entry * tau);
        const columns = mat(this.width + sizes.length, this.lines);
        this.F.transposed(columns.rowRange(0, this.width));
        for (const [k, size] of sizes.entries())
          writeDirection(
            this.known,
            left.row(k),
            right.row(k),
            Math.max(size - tau, length * tau),
            columns.row(this.width + k),
          );
        this.take(columns);
        return sizes.length > 0;
      })
    );
  }

  /** Takes up to so many steps, and leaves the factors balanced. `onStep` is told each value. Returns whether all were taken. */
  descend(tau: number, steps: number, onStep?: (value: number) => void): boolean {
    const { run, lines } = this;
    const dimension = lines * (this.width + 1);
    let left = steps;
    scoped(() => {
      let [from, to] = [new Point(dimension), new Point(dimension)];
      const evaluate = (point: Point): void => {
        point.value = this.evaluate(tau, point.y, point.gradient);
        point.noise = ROUNDING * (point.value + Math.sqrt(point.value * this.residual.length));
        point.image.set(point.gradient);
      };
      const preconditioner = this.curvatures();
      preconditioner.slice(0, lines).addScalar(Math.min(tau, TUNING.offsetRidge));
      preconditioner.slice(lines).addScalar(tau);
      filled(dimension, 1).over(preconditioner, preconditioner);
      const interrupted = (): boolean => run.interrupted();
      const problem = { dimension, preconditioner, stepScale: 1 / 2, kinks: undefined, evaluate, interrupted };
      const stepper = lbfgs({ ...problem, suffices: () => false }, TUNING.memory);
      from.y.set(this.room);
      evaluate(from);
      for (; left > 0 && stepper.step(from, to) > 0; left--) {
        [from, to] = [to, from];
        onStep?.(from.value);
      }
      this.room.set(from.y);
    });
    balance(this.known.rows, this.F);
    scoped(() => this.narrow(tau));
    return left === 0;
  }

  private take(columns: Mat): void {
    this.width = columns.rows;
    columns.transposed(this.F);
  }

  /** Drops each column that a step on its length alone would take to 0, and brings the residual up to date. */
  private narrow(tau: number): void {
    const { lines, F } = this;
    const gradient = vec(lines + F.length);
    this.value = this.evaluate(tau, this.room, gradient);
    const terms = F.times(this.curvatures().slice(lines)).subtract(gradient.slice(lines)).multiply(F);
    const kept = vecmat(1, terms, filled(lines, 1)).clamp(0, Infinity).nonzeros().view.slice();
    if (kept.length === F.cols) return;
    const columns = F.transposed();
    for (const [k, own] of kept.entries()) columns.row(k).set(columns.row(own));
    this.take(columns.rowRange(0, kept.length));
    this.value = this.evaluate(tau, this.room, gradient);
  }

  /** The diagonal of the misfit's Gauss-Newton matrix, newly allocated. */
  private curvatures(): Vec {
    const { F, lines } = this;
    const { pairs, weights } = this.known;
    const out = zeros(lines + F.length);
    out.scatterAdd(pairs.first, weights).scatterAdd(pairs.second, weights);
    scoped(() => kernel.addPairForces(pairs.for(F), weights.at, F.times(F).at, out.slice(lines).at));
    return out;
  }

  private evaluate(tau: number, y: Vec, gradient: Vec): number {
    const { lines, width, residual, run } = this;
    const { first, second, count } = this.known.pairs;
    const offsets = gradient.slice(0, lines);
    y.scaled(tau, gradient);
    y.scaled(Math.min(tau, TUNING.offsetRidge), offsets);
    const penalty = gradient.dot(y);
    kernel.completionResidual(
      lines,
      width,
      count,
      first.at,
      second.at,
      this.known.targets.at,
      y.at,
      residual.at,
      gradient.at,
    );
    if (!this.model.hasOffsets) offsets.fill(0);
    run.evaluations++;
    run.work += 6 * count * (width + 1);
    return (residual.dot(residual) + penalty) / 2;
  }
}

// The one judge. Methods and tasks offer it points, bounds and proofs of infeasibility; it keeps the best of each,
// and decides the status from the x that the user gets.

import { lazy, scoped, type Vec, vec } from '../wasm/index.js';
import { type Assessment, type Criteria, type Offer, unmeasured } from './criteria.js';
import { LOOSEST } from './limits.js';
import type { Iteration, MethodUsed, Status, Stop } from './result.js';

/** A lower bound on the optimum, from which its rounding has already been taken. */
export interface Bound {
  value: number;
  rounding?: number;
  /** A gap up to this is none. At an optimum of 0, the objective and its rounding can fall as fast as the gap does. */
  vanished?: number;
  /** The multiplier that proves it, in the user's units. */
  y?: Vec;
}

/** A proof that no x exists: a separating direction, or a search that has ruled out every piece of f. */
export interface FarkasCertificate {
  /** In the user's rows. Omitted if branching has ruled out every piece of f. */
  direction?: Float64Array;
  /** Set if these rows contradict each other whatever f is. */
  namedRows?: string;
}

interface Candidate extends Assessment {
  readonly x: Vec;
  readonly offer: Offer;
  rounding?: number;
}

/** What a solve has established. `x` is in WASM memory. */
export interface Outcome {
  status: Status;
  stop: Stop;
  method: MethodUsed;
  x: Vec;
  y: Float64Array;
  objective: number;
  penalty: number;
  lowerBound: number;
  residual: number;
  stationarity: number;
  /** What the status rests on, where that is not a bound. */
  basis?: FarkasCertificate | 'stationarity';
  /** Set if the multiplier prices the violation of the rows above the gap, so that the objective is no upper bound. */
  isBent?: boolean;
}

/** Whether x meets the constraints. */
export const isUsable = ({ status }: { status: Status | 'unbounded' }): boolean =>
  status === 'optimal' || status === 'feasible';

export class Verdict {
  private best: Candidate | undefined;
  private bound: Bound;
  private vanished = 0;
  private farkas: FarkasCertificate | undefined;
  private multiplier: { y: Float64Array; bound: number };
  private readonly buffers: [Vec, () => Vec];

  /** With `scaling` false, a dual solve that has converged by the paper's test needs no other proof. */
  constructor(
    private readonly criteria: Criteria,
    private readonly standard: { tolerance: number; scaling: boolean },
  ) {
    this.bound = { value: criteria.floor };
    this.multiplier = { y: new Float64Array(criteria.rowCount), bound: -Infinity };
    this.buffers = [vec(criteria.size), lazy(() => vec(criteria.size))];
  }

  /** The best usable point, or else the one nearest to the constraints. It changes with the next offer. */
  get point(): Vec | undefined {
    return this.best?.x;
  }

  /** What produced that point. */
  get method(): MethodUsed | undefined {
    return this.best?.offer.method;
  }

  get lowerBound(): number {
    return this.bound.value;
  }

  /** The objective of the best usable point, if there is one. */
  get upperBound(): number {
    return this.best?.usable ? this.best.objective : Infinity;
  }

  get relativeGap(): number {
    return this.best?.usable ? (this.upperBound - this.lowerBound) / Math.abs(this.upperBound) : Infinity;
  }

  /** The figures of the best point and bound so far, for the history. */
  get standing(): Pick<Iteration, 'residual' | 'objective' | 'lowerBound'> {
    return { residual: this.best?.residual ?? Infinity, objective: this.upperBound, lowerBound: this.lowerBound };
  }

  /** A part of the problem whose bound reaches this cannot improve on the best point by more than the tolerance. */
  get cutoff(): number {
    return this.best?.usable ? this.best.objective - this.allowance(this.best) / 2 : Infinity;
  }

  /** Whether the best point is usable, and one that a method has converged to. Any gap that is left is then rounding. */
  get hasConverged(): boolean {
    return Boolean(this.best?.usable && this.best.offer.converged);
  }

  get isOptimal(): boolean {
    return this.best !== undefined && this.isProved(this.best);
  }

  get isInfeasible(): boolean {
    return this.farkas !== undefined && !this.best?.usable;
  }

  get isDecided(): boolean {
    return this.isInfeasible || this.isOptimal;
  }

  /**
   * `write` fills in x and describes it; it may offer bounds as it does so. With `supersedes`, a best point that is
   * not usable is overwritten, which saves a copy of x. Returns whether the point is usable.
   */
  offerPoint(write: (x: Vec) => Offer, supersedes = false): boolean {
    if (supersedes && !this.best?.usable) this.best = undefined;
    const candidate = this.judge(write);
    if (!this.best || this.beats(candidate, this.best)) this.best = candidate;
    return candidate.usable;
  }

  /** Offers a copy of x, which the criteria measure for themselves. */
  offerFit(x: Vec, isStationary: boolean, method?: MethodUsed): void {
    this.offerPoint((out) => {
      out.set(x);
      return unmeasured(isStationary, method);
    });
  }

  /** Changes the best point in a way that should keep its objective, unless that makes it unusable. */
  amend(change: (x: Vec) => void): void {
    const best = this.best as Candidate;
    const candidate = this.judge((x) => {
      change(x.set(best.x));
      return best.offer;
    });
    if (candidate.usable) this.best = candidate;
  }

  /** For a solve that was broken off before its first point. Unless the criteria can judge this x alone, it is not usable. */
  standIn(x: Vec): void {
    if (this.criteria.isSelfContained) this.offerFit(x, false, 'closed-form');
    const offer = { method: 'closed-form', objective: Infinity, penalty: Infinity, moved: 0 } as const;
    this.best ??= { x, offer, objective: Infinity, usable: false, violation: Infinity, residual: Infinity };
  }

  offerBound({ value, rounding, vanished = 0, y }: Bound): void {
    this.vanished = Math.max(this.vanished, vanished);
    const raised = value + this.criteria.offset;
    if (y && raised > this.multiplier.bound) this.multiplier = { y: y.download(), bound: raised };
    if (raised > this.bound.value) this.bound = { value: raised, rounding };
  }

  offerInfeasibility(farkas: FarkasCertificate | undefined): void {
    if (farkas && (!this.farkas || farkas.namedRows)) this.farkas = farkas;
  }

  /** `stop` is why the last method ended. */
  conclude(stop: Stop): Outcome {
    const best = this.best as Candidate;
    const { x, objective, residual, usable, offer } = best;
    const { method, penalty, stationarity = Infinity } = offer;
    const farkas = usable ? undefined : this.farkas;
    const isOptimal = this.isProved(best);
    const isStationary =
      usable && stationarity < Infinity && (isOptimal ? !this.meetsBound(best) : stop === 'converged');
    const reason = isOptimal ? 'converged' : stop === 'converged' && !isStationary ? 'stalled' : stop;
    return {
      status: farkas ? 'infeasible' : isOptimal ? 'optimal' : usable ? 'feasible' : 'unsolved',
      stop: farkas ? (farkas.direction ? 'unbounded-dual' : 'converged') : reason,
      method,
      x,
      y: farkas?.direction ?? offer.y ?? this.multiplier.y,
      objective,
      penalty,
      lowerBound: farkas ? Infinity : Math.min(this.lowerBound, usable ? objective : Infinity),
      residual,
      stationarity,
      basis: farkas ?? (isStationary ? 'stationarity' : undefined),
      isBent: usable && (best.exact ? 0 : -(offer.slack ?? 0)) > objective - this.lowerBound,
    };
  }

  private judge(write: (x: Vec) => Offer): Candidate {
    const [first, second] = this.buffers;
    const x = this.best?.x === first ? second() : first;
    const offer = scoped(() => write(x));
    const { objective, usable, violation, residual, exact } = scoped(() => this.criteria.assess(x, offer));
    return { x, offer, objective, usable: usable && Number.isFinite(objective), violation, residual, exact };
  }

  private allowance(candidate: Candidate): number {
    const size = Math.abs(candidate.objective);
    candidate.rounding ??= scoped(() => this.criteria.rounding(candidate.x, candidate.objective));
    return (
      this.standard.tolerance * size + candidate.rounding + Math.min(2 * (this.bound.rounding ?? 0), LOOSEST * size)
    );
  }

  /** An objective too far below the bound owes that to bending the constraints, and is no proof either. */
  private meetsBound(candidate: Candidate): boolean {
    const gap = Math.abs(candidate.objective - this.lowerBound);
    if (!candidate.usable || !(gap < Infinity)) return false;
    if (candidate.objective === this.criteria.floor || gap <= this.vanished) return true;
    return gap <= this.standard.tolerance * Math.abs(candidate.objective) || gap <= this.allowance(candidate);
  }

  private isProved(candidate: Candidate): boolean {
    const { converged, stationarity, isMinimum } = candidate.offer;
    const passesPapersTest = !this.standard.scaling && converged && stationarity === undefined;
    return (candidate.usable && Boolean(isMinimum || passesPapersTest)) || this.meetsBound(candidate);
  }

  /** A usable point's objective, without the advantage of bending the constraints. */
  private merit({ objective, exact, offer }: Candidate): number {
    const bent = Math.max(exact ? 0 : Math.abs(offer.slack ?? 0), this.lowerBound - objective);
    // Of two points that the tolerance cannot tell apart, the one that a method has converged to.
    return objective + 2 * bent - (offer.converged ? this.standard.tolerance * Math.abs(objective) : 0);
  }

  private beats(candidate: Candidate, best: Candidate): boolean {
    if (!candidate.usable || !best.usable)
      return (
        candidate.usable || (!best.usable && (candidate.violation < best.violation || Number.isNaN(best.violation)))
      );
    return this.isProved(candidate) || (!this.isProved(best) && this.merit(candidate) < this.merit(best));
  }
}

// Finds the poles of the nearest series of a given rank. ESPRIT gives a start, which is enough where the signal stands
// clear of the noise. Otherwise the weakest poles are exchanged for stronger ones, and other windows are tried.

import { bandLengths, Fourier } from '../../linalg/hankel.js';
import { leadingTriplets } from '../../linalg/subspace.js';
import type { SolveState } from '../../solve/driver.js';
import { descentOptions, type LocalModel, type LocalSolution, type Restart, ROUGH } from '../../solve/local-model.js';
import { type TrustRegionInfo, trustRegion } from '../../solvers/trust-region.js';
import { ROUNDING } from '../../verdict/limits.js';
import { filled, kernel, Store, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { dampingOf, orderOf, type Pole, parametersOf, polesOf, shiftPoles } from './poles.js';
import { PoleFit, type SeriesData } from './projection.js';

const TUNING = {
  /** ESPRIT's windows as shares of the length, and the passes of its subspace iteration. */
  windows: [1 / 2, 1 / 3, 1 / 6],
  passes: 2,
  /** The signal stands clear if its last singular value is this many times the next. */
  clearance: 2.5,
  /** A sample below this share of a typical weight is a gap to ESPRIT. */
  faint: 1e-2,
  /** The steps of a descent that compares starts, and those of the last with its accuracy as a share of the tolerance. */
  roughSteps: 40,
  last: { accuracy: 1e-3, maxSteps: 300 },
  /** The share of the poles that is kept when rounding has spoilt their fit. */
  survivors: 0.8,
  /** A real pole is also tried at these places, where it fits only the few samples at one end. */
  transients: [0.3, 0.8, 1, 1.25, 3].flatMap((modulus) => [modulus, -modulus]),
};

export interface PoleSolution extends TrustRegionInfo, LocalSolution {
  poles: Pole[];
}

/** It lives in the caller's scope. */
export class PoleSearch implements LocalModel<Pole[], PoleSolution> {
  readonly method = 'trust-region';
  readonly fourier: Fourier;
  /** The best so far, and its series. */
  best: PoleSolution = { poles: [], value: Infinity, violation: 0, converged: false, steps: 0 };
  readonly x: Vec;
  private readonly fit: PoleFit;
  /** 1 where ESPRIT may trust a sample, and else 0. */
  private readonly trusted: Vec;
  /** Whether ESPRIT's last poles stood clear of the noise. */
  private isClear = false;
  /** The last series whose rank was checked. The verdict mostly asks about the one that the search did. */
  private readonly checked: { x: Vec; violation: number };

  /** The rank must be below both sides of the trajectory matrix. */
  constructor(
    readonly data: SeriesData,
    readonly rank: number,
    readonly window: number,
    private readonly state: SolveState,
  ) {
    const { values } = data;
    const n = values.length;
    this.fourier = new Fourier(n);
    this.fit = new PoleFit(data, state.run);
    this.x = values.clone();
    this.checked = { x: zeros(n), violation: 0 };
    this.trusted = this.ownWeights();
    this.trusted.dropSmall(TUNING.faint, filled(n, this.trusted.typicalEntry()));
    this.trusted.divide(this.trusted);
    kernel.bridgeGaps(n, this.trusted.at, this.x.at);
  }

  /** The weight of a sample's entry in the trajectory matrix, newly allocated. */
  ownWeights(): Vec {
    const own = bandLengths(this.window, this.x.length - this.window + 1);
    this.data.weights.over(own, own);
    return own;
  }

  /**
   * By what factor the trajectory matrix of x misses the rank: 1 or less if its next singular value is within the
   * tolerance of the distance from the data, or is rounding.
   */
  rankViolation(x: Vec): number {
    const { checked, window, rank } = this;
    const n = x.length;
    scoped(() => {
      if (x.minus(checked.x).norm() === 0) return;
      const sizes = leadingTriplets(this.fourier.trajectory(x, window), rank + 1, 1).values.download();
      const moved = Math.sqrt(x.distanceSquared(this.data.values, bandLengths(window, n - window + 1)));
      checked.violation = sizes[rank] && sizes[rank] / (this.state.run.tolerance * moved + n * ROUNDING * sizes[0]);
      checked.x.set(x);
    });
    return checked.violation;
  }

  /** The poles that ESPRIT finds in a series. */
  start(series = this.x, share = TUNING.windows[0]): Pole[] {
    const { rank } = this;
    const window = Math.max(rank + 1, Math.floor(share * series.length));
    const { values, left } = leadingTriplets(this.fourier.trajectory(series, window), rank + 1, TUNING.passes);
    this.isClear = values.view[rank - 1] > TUNING.clearance * values.view[rank];
    return shiftPoles(left.rowRange(0, rank));
  }

  /**
   * Among many strongly damped poles the rounding in the basis can compound until x no longer has the rank. The most
   * damped are then given up until it does.
   */
  solve(start: Pole[], isRough: boolean): PoleSolution {
    const { tolerance } = this.state.run;
    if (isRough) return this.descend(start);
    let found = this.descend(start, TUNING.last.accuracy * tolerance, TUNING.last.maxSteps);
    const violation = (): number => this.rankViolation(this.seriesOf(found.poles).x);
    for (let count = found.poles.length; count > 1 && scoped(violation) > 1; ) {
      count = Math.floor(TUNING.survivors * count);
      found = this.descend(found.poles.sort((a, b) => dampingOf(a) - dampingOf(b)).slice(0, count));
    }
    return found;
  }

  offer(found: PoleSolution): void {
    if (this.best.poles.length > 0 && !(found.value < this.best.value)) return;
    this.best = found;
    this.x.set(this.seriesOf(found.poles).x);
  }

  resume({ poles }: PoleSolution): Pole[] {
    return poles;
  }

  restarts(): Restart<Pole[], PoleSolution>[] {
    const others = TUNING.windows.slice(1);
    // With gaps, the fit fills them better than a line did.
    const shares = this.isClear ? others.slice(0, this.trusted.min() === 0 ? 1 : 0) : others;
    const reframe: Restart<Pole[], PoleSolution> = (best, pass) =>
      pass < shares.length ? this.start(this.patched(this.seriesOf(best.poles).x), shares[pass]) : undefined;
    let tried: PoleSolution | undefined;
    const exchange: Restart<Pole[], PoleSolution> = (best) => {
      // An exchange from the same poles would only repeat itself.
      if (best === tried) return undefined;
      tried = best;
      return this.exchanged(best.poles);
    };
    const moveSpare: typeof exchange = ({ poles }, pass) => {
      const { transients } = TUNING;
      const spare = poles.filter((pole) => orderOf(pole) === 1)[Math.floor(pass / transients.length)];
      const moved = { centre: transients[pass % transients.length], square: 0 };
      return spare && [...poles.filter((pole) => pole !== spare), moved];
    };
    return this.isClear ? [reframe] : [exchange, reframe, moveSpare];
  }

  /** In the caller's scope. */
  private seriesOf(poles: readonly Pole[]): { x: Vec; value: number } {
    return this.fit.evaluate(upload(parametersOf(poles)), new Store());
  }

  /** The data, with this fit where it is not trusted. Newly allocated. */
  private patched(x: Vec): Vec {
    return x.clone().addProducts(this.trusted, this.data.values.minus(x));
  }

  private descend(poles: readonly Pole[], accuracy = ROUGH, maxSteps = TUNING.roughSteps): PoleSolution {
    return scoped(() => {
      const parameters = upload(parametersOf(poles));
      const options = descentOptions(this.state, { accuracy, maxSteps, exactHessianBelow: 0 });
      const info = trustRegion(this.fit, parameters, options);
      return { ...info, violation: 0, poles: polesOf(parameters.download()) };
    });
  }

  /** An undamped pair at the strongest frequency of the residual. */
  private newcomers(x: Vec): Pole[] {
    const { fourier } = this;
    const residual = this.patched(x).subtract(x);
    const angle =
      (2 * Math.PI * kernel.strongestFrequency(fourier.size, fourier.transform(residual).at)) / fourier.size;
    return polesOf(Float64Array.of(Math.cos(angle), Math.sin(angle) ** 2));
  }

  /** Adds two poles, lets all settle, and drops the two that are missed least. */
  private exchanged(given: readonly Pole[]): Pole[] | undefined {
    if (this.x.length <= 4) return undefined;
    const { poles } = this.descend([...given, ...this.newcomers(this.seriesOf(given).x)]);
    const reals = poles.filter((pole) => orderOf(pole) === 1);
    const drops = [
      ...poles.filter((pole) => orderOf(pole) === 2).map((pole) => [pole]),
      ...reals.flatMap((pole, k) => reals.slice(0, k).map((other) => [pole, other])),
    ];
    return drops
      .map((dropped) => poles.filter((pole) => !dropped.includes(pole)))
      .map((kept) => ({ kept, value: scoped(() => this.seriesOf(kept).value) }))
      .sort((a, b) => a.value - b.value)[0].kept;
  }
}

// Finds the poles of the nearest series of a given rank. ESPRIT gives a start, which is enough where the signal stands
// clear of the noise. Otherwise other windows are tried, and then exchanges of the weakest poles for stronger ones.

import type { Step } from '../../dual/monitor.js';
import { bandLengths, Fourier } from '../../linalg/hankel.js';
import { leadingTriplets } from '../../linalg/subspace.js';
import {
  addProducts,
  axpy,
  clone,
  copy,
  divide,
  dropSmall,
  filled,
  least,
  randomFiller,
  subtract,
} from '../../linalg/vector.js';
import type { SolveState } from '../../solve/driver.js';
import { effortFor } from '../../solve/local-model.js';
import { type Arrival, descend } from '../../solvers/trust-region.js';
import { typicalEntry } from '../../verdict/rows.js';
import { kernel, scoped, upload, type Vec, vec } from '../../wasm/arena.js';
import { Store } from '../../wasm/store.js';
import { dampingOf, orderOf, type Pole, parametersOf, polesOf, shiftPoles } from './poles.js';
import { PoleFit, type SeriesData } from './projection.js';
import { rankViolation } from './rank-test.js';

const TUNING = {
  /** ESPRIT's windows as shares of the length, and the passes of its subspace iteration. */
  windows: [1 / 2, 1 / 3, 1 / 6],
  passes: 2,
  /** No further window is tried once the search has taken these flops. */
  windowFlops: 1e10,
  /** The signal stands clear if its last singular value is this many times the next. */
  clearance: 2.5,
  /** A sample below this share of a typical weight is a gap to ESPRIT. */
  faint: 1e-2,
  /** The accuracy and the steps of a descent that compares starts, and those of the last, as a share of the tolerance. */
  rough: { accuracy: 1e-5, maxSteps: 40 },
  last: { accuracy: 1e-3, maxSteps: 300 },
  /** The share of the poles that is kept when rounding has spoilt their fit. */
  survivors: 0.8,
  /** A short series also starts from random poles near the unit circle, while the search has taken less than `flops`. */
  random: { most: 32, flops: 6e7, decay: 2 },
  /** Exchanges end after `failures` in a row that gain less than `gain`, or once the search has taken these flops. */
  exchanges: { most: 30, failures: 2, gain: 1e-4, flops: 3e9 },
  /** A real pole is also tried at these distances from 0, on both sides, until the search has taken these flops. */
  transients: { moduli: [0.3, 0.8, 1, 1.25, 3], flops: 3e8 },
};

export interface Poles extends Arrival {
  parameters: Float64Array;
}

/** It lives in the caller's scope. */
export class PoleSearch {
  readonly fourier: Fourier;
  /** The best so far, and its series. */
  best: Poles = { parameters: new Float64Array(0), value: Infinity, converged: false, steps: 0 };
  readonly x: Vec;
  private readonly fit: PoleFit;
  /** 1 where ESPRIT may trust a sample, and else 0. */
  private readonly trusted: Vec;

  /** The rank must be below both sides of the trajectory matrix. */
  constructor(
    readonly data: SeriesData,
    readonly rank: number,
    readonly window: number,
    private readonly state: SolveState,
  ) {
    const { values } = data;
    this.fourier = new Fourier(values.length);
    this.fit = new PoleFit(data);
    this.x = clone(values);
    this.trusted = this.ownWeights();
    dropSmall(TUNING.faint, filled(values.length, typicalEntry(this.trusted)), this.trusted);
    divide(this.trusted, this.trusted, this.trusted);
    kernel.bridgeGaps(values.length, this.trusted.at, this.x.at);
  }

  /** About the flops so far. */
  get work(): number {
    return this.fit.work;
  }

  /** The weight of a sample's entry in the trajectory matrix, newly allocated. */
  ownWeights(): Vec {
    const own = bandLengths(this.window, this.x.length - this.window + 1);
    divide(this.data.weights, own, own);
    return own;
  }

  search(): void {
    const { run } = this.state;
    const n = this.x.length;
    const [first, ...others] = new Set(
      [...TUNING.windows.map((share) => share * n), Math.min(this.window, n + 1 - this.window)].map((window) =>
        Math.max(this.rank + 1, Math.floor(window)),
      ),
    );
    const isClear = this.startFrom(this.x, first);
    run.nested(
      () => this.describe(this.best.value),
      () => {
        // With gaps, the fit fills them better than a line did.
        for (const window of isClear ? others.slice(0, least(this.trusted) === 0 ? 1 : 0) : others)
          if (!run.interrupted() && this.work < TUNING.windowFlops)
            scoped(() => this.startFrom(this.patched(), window));
        if (isClear) return;
        this.scatter();
        this.exchange();
        this.tryTransients();
      },
    );
    this.polish();
  }

  /** Tries the poles that ESPRIT finds in a series. Returns whether they stand clear of its noise. */
  startFrom(series: Vec, window: number): boolean {
    return scoped(() => {
      const { rank } = this;
      const { values, left } = leadingTriplets(this.fourier.trajectory(series, window), rank + 1, TUNING.passes);
      this.keep(this.descend(shiftPoles(left.rowRange(0, rank)), TUNING.rough));
      return values.view[rank - 1] > TUNING.clearance * values.view[rank];
    });
  }

  /**
   * Descends to the full accuracy. Among many strongly damped poles the rounding in the basis can compound until x no
   * longer has the rank. The most damped are then given up until it does.
   */
  polish(): void {
    const { tolerance } = this.state.run;
    const effort = { accuracy: TUNING.last.accuracy * tolerance, maxSteps: TUNING.last.maxSteps };
    this.keep(this.descend(polesOf(this.best.parameters), effort), 1 + effort.accuracy);
    const isSpoilt = (): boolean => rankViolation(this.x, this.data.values, this.window, this.rank, tolerance) > 1;
    for (let count = polesOf(this.best.parameters).length; count > 1 && isSpoilt(); ) {
      const poles = polesOf(this.best.parameters).sort((a, b) => dampingOf(a) - dampingOf(b));
      count = Math.floor(TUNING.survivors * count);
      this.keep(this.descend(poles.slice(0, count), TUNING.rough), Infinity);
    }
  }

  /** The data, with the best fit where it is not trusted. Newly allocated. */
  private patched(): Vec {
    const [series, residual] = [clone(this.x), vec(this.x.length)];
    subtract(this.data.values, this.x, residual);
    addProducts(this.trusted, residual, series);
    return series;
  }

  private keep(found: Poles, share = 1): void {
    if (this.best.parameters.length > 0 && !(found.value < share * this.best.value)) return;
    this.best = found;
    scoped(() => copy(this.fit.evaluate(upload(found.parameters), new Store()).x, this.x));
  }

  private describe(objective: number): Step {
    return { method: 'trust-region', residual: 0, objective, lowerBound: this.state.verdict.lowerBound };
  }

  private descend(poles: readonly Pole[], { accuracy, maxSteps }: { accuracy: number; maxSteps: number }): Poles {
    return scoped(() => {
      const parameters = upload(parametersOf(poles));
      const effort = effortFor(this.state.run, (value) => this.describe(value), accuracy, maxSteps, 0);
      return { ...descend(this.fit, parameters, effort), parameters: parameters.download() };
    });
  }

  /** An undamped pair at the strongest frequency of the residual; or, for `variant`, the pair that ESPRIT finds in it. */
  private newcomers(variant: boolean): Pole[] {
    return scoped(() => {
      const { fourier, x } = this;
      const residual = this.patched();
      axpy(-1, x, residual);
      if (variant) {
        const window = Math.max(3, Math.floor(x.length / 6));
        return shiftPoles(leadingTriplets(fourier.trajectory(residual, window), 2, TUNING.passes).left);
      }
      const angle =
        (2 * Math.PI * kernel.strongestFrequency(fourier.size, fourier.transform(residual).at)) / fourier.size;
      return polesOf(Float64Array.of(Math.cos(angle), Math.sin(angle) ** 2));
    });
  }

  /** The ways to drop two poles, best first by the fit of the rest. */
  private reductions(poles: readonly Pole[]): Pole[][] {
    const reals = poles.filter((pole) => orderOf(pole) === 1);
    const drops = [
      ...poles.filter((pole) => orderOf(pole) === 2).map((pole) => [pole]),
      ...reals.flatMap((pole, k) => reals.slice(0, k).map((other) => [pole, other])),
    ];
    const misfitOf = (kept: Pole[]): number =>
      scoped(() => this.fit.evaluate(upload(parametersOf(kept)), new Store()).value);
    return drops
      .map((dropped) => poles.filter((pole) => !dropped.includes(pole)))
      .map((kept) => ({ kept, value: misfitOf(kept) }))
      .sort((a, b) => a.value - b.value)
      .map(({ kept }) => kept);
  }

  private scatter(): void {
    const { most, flops, decay } = TUNING.random;
    const [draws, randomise] = [vec(this.rank + 1), randomFiller(11)];
    for (let k = 0; k < most && this.work < flops && !this.state.run.interrupted(); k++) {
      randomise(draws);
      const { view } = draws;
      const poles = Array.from({ length: Math.ceil(this.rank / 2) }, (_, j): Pole => {
        const [modulus, angle] = [
          Math.exp((decay * view[2 * j]) / Math.sqrt(this.x.length)),
          Math.PI * view[2 * j + 1],
        ];
        if (2 * j + 1 === this.rank) return { centre: Math.sign(angle) * modulus, square: 0 };
        return { centre: modulus * Math.cos(angle), square: (modulus * Math.sin(angle)) ** 2 };
      });
      this.keep(this.descend(poles, TUNING.rough));
    }
  }

  /** A spare pole may do most good by fitting the few samples at one end, far from the circle where the others start. */
  private tryTransients(): void {
    const { moduli, flops } = TUNING.transients;
    const poles = polesOf(this.best.parameters);
    const transients = moduli.flatMap((modulus) => [modulus, -modulus]).map((centre) => ({ centre, square: 0 }));
    for (const spare of poles.filter((pole) => orderOf(pole) === 1)) {
      for (const transient of transients) {
        if (this.work > flops || this.state.run.interrupted()) return;
        this.keep(this.descend([...poles.filter((pole) => pole !== spare), transient], TUNING.rough));
      }
    }
  }

  /** Adds two poles, lets all settle, and drops the two that are missed least. */
  private exchange(): void {
    const { most, failures, gain, flops } = TUNING.exchanges;
    for (let k = 0, failed = 0; k < most && failed < failures && this.x.length > 4; k++) {
      const before = this.best.value;
      if (this.work > flops || this.state.run.interrupted()) return;
      const grown = this.descend([...polesOf(this.best.parameters), ...this.newcomers(failed % 2 === 1)], TUNING.rough);
      for (const kept of this.reductions(polesOf(grown.parameters)).slice(0, 2))
        this.keep(this.descend(kept, TUNING.rough));
      failed = this.best.value < (1 - gain) * before ? 0 : failed + 1;
    }
  }
}

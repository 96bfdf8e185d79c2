// The options of a call, and the limits and history that all its phases share.

import type { Monitor, Step } from '../dual/monitor.js';
import { readVector } from '../input/arrays.js';
import type { VectorInput } from '../input/matrix.js';
import { readBoolean, readChoice, readFunction, readNumber, readOptions } from '../input/options.js';
import type { Iteration, Method, Stop } from '../verdict/result.js';

/** Options of a solve. */
export interface Options {
  /** Default `'auto'`, which picks and switches by cost. */
  method?: Method;
  /** The relative accuracy of the constraints and the objective. Default 1e-6. */
  tolerance?: number;
  /** Limits the steps of all phases together. By default the dual solve takes up to 1000, and later phases have their own caps. */
  maxIterations?: number;
  /** Limits branch and bound. By default 20000, fewer on large problems, or about a second for a quadratic objective. */
  maxNodes?: number;
  /** In seconds. Default 600. */
  timeLimit?: number;
  /** A starting multiplier, such as the `y` of a similar solve. */
  y0?: VectorInput;
  /** Called after each step; return `false` to stop. */
  onIteration?(iteration: Iteration): unknown;
  /** Default true. False ends at the dual solve, even if that leaves a gap. */
  fallback?: boolean;
  /** Default true. False stops at ‖A x − b‖ / (1 + ‖b‖) ≤ tolerance, which depends on units. */
  scaling?: boolean;
}

export const OPTION_KEYS = [
  'method',
  'tolerance',
  'maxIterations',
  'maxNodes',
  'timeLimit',
  'y0',
  'onIteration',
  'fallback',
  'scaling',
] as const;
export const METHODS: readonly Method[] = ['auto', 'ssn', 'lbfgs', 'gd', 'admm'];

/** This many steps of an inner solve count as one of the loop around it, so that a long one can be seen and stopped. */
const INNER_STEPS = 20;

export class Run implements Monitor {
  readonly method: Method;
  readonly tolerance: number;
  readonly maxIterations: number | undefined;
  readonly maxNodes: number | undefined;
  readonly fallback: boolean;
  readonly scaling: boolean;
  readonly history: Iteration[] = [];
  /** What the user should know about the answer, as whole sentences. */
  readonly warnings: string[] = [];
  evaluations = 0;
  /** Set once a limit or the callback has ended the run. */
  stop: Stop | undefined;
  /** The inner solves that are running, outermost first. */
  private readonly nesting: { describe(): Step; steps: number }[] = [];
  /** The time limit, if the user has set one. */
  readonly secondsGiven: number | undefined;
  private readonly given: Float64Array | undefined;
  readonly timeLimit: number;
  private readonly onIteration: Options['onIteration'];

  /** `started` is for a call that must read its data before it knows its tolerance. */
  constructor(
    options: Options | undefined,
    defaultTolerance = 1e-6,
    private readonly started = performance.now(),
  ) {
    const given = readOptions(options, 'options', OPTION_KEYS);
    const count = (key: 'maxIterations' | 'maxNodes'): number | undefined =>
      given[key] === undefined ? undefined : readNumber(given[key], `options.${key}`, { integer: true, atLeast: 0 });
    this.method = readChoice(given.method ?? 'auto', 'options.method', METHODS);
    this.tolerance = readNumber(given.tolerance ?? defaultTolerance, 'options.tolerance', { above: 0, below: 1 });
    this.maxIterations = count('maxIterations');
    this.maxNodes = count('maxNodes');
    this.timeLimit = readNumber(given.timeLimit ?? 600, 'options.timeLimit', { atLeast: 0, infinite: true });
    this.secondsGiven = given.timeLimit;
    this.given = given.y0 === undefined ? undefined : readVector(given.y0, 'options.y0');
    this.onIteration =
      given.onIteration === undefined ? undefined : readFunction(given.onIteration, 'options.onIteration');
    this.fallback = readBoolean(given.fallback, 'options.fallback', true);
    this.scaling = readBoolean(given.scaling, 'options.scaling', true);
    if (this.maxIterations === 0) this.stop = 'iteration-limit';
  }

  /** The user's starting multiplier, which is not meant for an inner solve. */
  get y0(): Float64Array | undefined {
    return this.isOutermost ? this.given : undefined;
  }

  /** False within an inner solve. */
  get isOutermost(): boolean {
    return this.nesting.length === 0;
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  interrupted(): boolean {
    if (!this.stop && this.seconds >= this.timeLimit) this.stop = 'time-limit';
    return this.stop !== undefined;
  }

  /** An inner solve's answer is not the user's, so its warnings are dropped. */
  warn(sentence: string): void {
    if (this.isOutermost && !this.warnings.includes(sentence)) this.warnings.push(sentence);
  }

  /** The most steps that a phase may take. */
  cap(ordinary: number): number {
    return (this.isOutermost ? this.maxIterations : undefined) ?? ordinary;
  }

  /** Runs an inner solve. `describe` tells how the loop around it stands. */
  nested<T>(describe: () => Step, work: () => T): T {
    this.nesting.push({ describe, steps: 0 });
    try {
      return work();
    } finally {
      this.nesting.pop();
    }
  }

  /** Counts one step, and tells the callback. */
  record(describe: () => Step): void {
    for (let depth = this.nesting.length - 1; depth >= 0; depth--) {
      if (++this.nesting[depth].steps % INNER_STEPS !== 0) return;
    }
    if (this.history.length === this.maxIterations || this.stop === 'cancelled') return;
    const { method, residual, objective, lowerBound } = (this.nesting[0]?.describe ?? describe)();
    const iteration = {
      iteration: this.history.length + 1,
      method,
      residual,
      objective,
      lowerBound,
      seconds: this.seconds,
    };
    this.history.push(iteration);
    if (this.onIteration?.({ ...iteration }) === false) this.stop ??= 'cancelled';
    if (this.history.length === this.maxIterations) this.stop ??= 'iteration-limit';
  }
}

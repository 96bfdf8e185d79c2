// The options of a call, and the limits and history that all its stages share.

import type { Monitor, Step } from '../dual/dual.js';
import { readVector } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { Vector, VectorInput } from '../input/matrix.js';
import { readBoolean, readChoice, readFunction, readNumber, readOptions } from '../input/options.js';
import type { Iteration, Method, Stop } from '../verdict/result.js';
import { scoped, type Vec } from '../wasm/index.js';

/** What `onIteration` is given. */
export interface Progress extends Iteration {
  /** A copy of the current x of `minimize`, `proximalGradient` or a prox, flattened by rows. Call it within the callback. */
  x(): Vector;
}

/** Options of a solve. */
export interface Options {
  /** Default `'auto'`, which picks and switches by cost. */
  method?: Method;
  /** The relative accuracy of the constraints and the objective. Default 1e-6. */
  tolerance?: number;
  /** Limits the steps of all stages together. By default the dual solve takes up to 1000, and later stages have their own caps. */
  maxIterations?: number;
  /**
   * Limits branch and bound. By default `effort` times 20000, fewer on large problems, or about a second for a
   * quadratic objective.
   */
  maxNodes?: number;
  /** Multiplies every budget for searching and bounding. Default 1; 0 returns the first local solution. */
  effort?: number;
  /** In seconds. Default 600. */
  timeLimit?: number;
  /** A starting multiplier, such as the `y` of a similar solve. */
  y0?: VectorInput;
  /** Called after each step; return `false` to stop. */
  onIteration?(iteration: Progress): unknown;
  /** Default true. False ends at the dual solve, even if that leaves a gap. */
  fallback?: boolean;
  /** Default true. False stops at ‖A x − b‖ / (1 + ‖b‖) ≤ tolerance, which depends on units. */
  scaling?: boolean;
}

// biome-ignore format: a list of names
export const OPTION_KEYS = ['method', 'tolerance', 'maxIterations', 'maxNodes', 'effort', 'timeLimit', 'y0',
  'onIteration', 'fallback', 'scaling'] as const;
export const TOLERANCE = 1e-6;

export const METHODS: readonly Method[] = ['auto', 'ssn', 'lbfgs', 'gd', 'admm'];

/** This many steps of an inner solve count as one of the loop around it, so that a long one can be seen and stopped. */
const INNER_STEPS = 20;

/** A step may run past the time limit by this many seconds, so that it can finish and have its point and bound confirmed. */
const GRACE = 0.8;

/** The options that only a dual solve heeds, with the reason why they have no effect elsewhere. */
export const DUAL_OPTIONS = ['method', 'maxNodes', 'y0', 'fallback', 'scaling'] as const;
export const NO_DUAL = 'this problem is solved on its factors, with no dual';
export const NO_BRANCHING = 'this problem has no branch and bound';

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
  work = 0;
  /** The outermost solve. The first `size` entries of its point are the user's. */
  solve: { readonly bestPoint: Vec } | undefined;
  size = Infinity;
  /** Set once a limit or the callback has ended the run. */
  stop: Stop | undefined;
  /** The inner solves that are running, outermost first. */
  private readonly nesting: { describe(): Step; steps: number; effort: number }[] = [];
  /** The time limit, if the user has set one for this solve alone. */
  secondsGiven: number | undefined;
  private readonly given: Options;
  private readonly outerEffort: number;
  private readonly firstMultiplier: Float64Array | undefined;
  /** When the last step ended, and how long it took. */
  private lastStep = { end: 0, seconds: 0 };
  readonly timeLimit: number;
  private readonly onIteration: Options['onIteration'];

  /** `started` is for a call that must read its data before it knows its tolerance. */
  constructor(
    options: Options | undefined,
    defaultTolerance = TOLERANCE,
    private readonly started = performance.now(),
  ) {
    const given = readOptions(options, 'options', OPTION_KEYS);
    const count = (key: 'maxIterations' | 'maxNodes'): number | undefined =>
      given[key] === undefined ? undefined : readNumber(given[key], `options.${key}`, { integer: true, atLeast: 0 });
    this.method = readChoice(given.method ?? 'auto', 'options.method', METHODS);
    this.tolerance = readNumber(given.tolerance ?? defaultTolerance, 'options.tolerance', { above: 0, below: 1 });
    this.maxIterations = count('maxIterations');
    this.maxNodes = count('maxNodes');
    this.outerEffort = readNumber(given.effort ?? 1, 'options.effort', { atLeast: 0 });
    this.timeLimit = readNumber(given.timeLimit ?? 600, 'options.timeLimit', { atLeast: 0, infinite: true });
    this.secondsGiven = given.timeLimit;
    this.given = given;
    this.firstMultiplier = given.y0 === undefined ? undefined : readVector(given.y0, 'options.y0');
    this.onIteration =
      given.onIteration === undefined ? undefined : readFunction(given.onIteration, 'options.onIteration');
    this.fallback = readBoolean(given.fallback, 'options.fallback', true);
    this.scaling = readBoolean(given.scaling, 'options.scaling', true);
    if (this.maxIterations === 0) this.stop = 'iteration-limit';
  }

  /** The user's starting multiplier, which is not meant for an inner solve. */
  get y0(): Float64Array | undefined {
    return this.isOutermost ? this.firstMultiplier : undefined;
  }

  /** That of the innermost solve. */
  get effort(): number {
    return this.nesting.at(-1)?.effort ?? this.outerEffort;
  }

  /** Whether the user leaves the method free, and has no wish to see or to limit its steps. */
  get allowsShortcut(): boolean {
    const { method, scaling, y0, maxIterations, onIteration } = this;
    return method === 'auto' && scaling && !y0 && maxIterations === undefined && !onIteration && !this.interrupted();
  }

  /** False within an inner solve. */
  get isOutermost(): boolean {
    return this.nesting.length === 0;
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  get secondsLeft(): number {
    return Math.max(0, this.timeLimit - this.seconds);
  }

  /** A run also ends just short of its time limit, if another step and its confirmation would run past the deadline. */
  interrupted(): boolean {
    if (!this.stop && this.seconds + Math.max(0, 2 * this.lastStep.seconds - GRACE) >= this.timeLimit)
      this.stop = 'time-limit';
    return this.stop !== undefined;
  }

  /** Throws the run itself, which the driver catches. */
  throwIfOverdue(): void {
    if (this.seconds > this.timeLimit + GRACE) throw this;
  }

  /** A further solve of the same call, with these options in place of the user's. It has what is left of the time. */
  sibling(own: Options): Run {
    const run = new Run({ ...this.given, ...own, timeLimit: this.secondsLeft }, this.tolerance);
    return Object.assign(run, { secondsGiven: undefined, given: this.given });
  }

  /** Warns of each of these options that the user has set to something else than its default. */
  ignore(keys: readonly (keyof Options)[], reason: string): void {
    for (const key of keys)
      if (![undefined, 'auto', true].includes(this.given[key] as undefined))
        this.warn(`The option ${key} has no effect, as ${reason}.`);
  }

  /** An inner solve's answer is not the user's, so its warnings are dropped. */
  warn(sentence: string): void {
    if (this.isOutermost && !this.warnings.includes(sentence)) this.warnings.push(sentence);
  }

  /** The most steps that a stage may take. */
  cap(ordinary: number): number {
    return (this.isOutermost ? this.maxIterations : undefined) ?? ordinary;
  }

  /** Runs an inner solve. `describe` tells how the loop around it stands. It inherits the effort, unless given its own. */
  nested<T>(describe: () => Step, work: () => T, { effort = this.effort } = {}): T {
    this.nesting.push({ describe, steps: 0, effort });
    try {
      return work();
    } finally {
      this.nesting.pop();
    }
  }

  /** Counts one step, and tells the callback. */
  record(describe: () => Step): void {
    const { seconds, lastStep } = this;
    [lastStep.end, lastStep.seconds] = [seconds, lastStep.end && seconds - lastStep.end];
    for (let depth = this.nesting.length - 1; depth >= 0; depth--) {
      if (++this.nesting[depth].steps % INNER_STEPS !== 0) return;
    }
    if (this.history.length === this.maxIterations || this.stop === 'cancelled') return;
    const { method, residual, objective, lowerBound, form } = (this.nesting[0]?.describe ?? describe)();
    const iteration = { iteration: this.history.length + 1, method, residual, objective, lowerBound, seconds };
    this.history.push(iteration);
    if (this.onIteration) this.tell(iteration, form);
    if (this.history.length === this.maxIterations) this.stop ??= 'iteration-limit';
  }

  private tell(iteration: Iteration, form: Step['form']): void {
    let { solve } = this;
    const value = (): Float64Array =>
      scoped(() => {
        if (!solve) throw new InputError('iteration.x() can be called only within onIteration');
        const x = solve.bestPoint.clone();
        form?.(x);
        return x.slice(0, Math.min(x.length, this.size)).download();
      });
    try {
      // It is not enumerable, so that the iteration stays plain data.
      const progress = Object.defineProperty({ ...iteration }, 'x', { value }) as Progress;
      if (this.onIteration?.(progress) === false) this.stop ??= 'cancelled';
    } finally {
      solve = undefined;
    }
  }
}

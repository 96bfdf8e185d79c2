// What a penalty or set provides to the rest of the library. A definition is bound to a shape, which gives a
// ProxMap; that is centred at z and λ, which gives a Prox; and that is evaluated at a shift A*y.

import type { Shape } from '../input/arrays.js';
import type { Intervals } from '../input/bounds.js';
import { describe, InputError } from '../input/errors.js';
import { type Named, reference, required } from '../input/signature.js';
import type { Pattern } from '../linalg/pattern.js';
import type { Precision } from '../linalg/spectrum.js';
import type { Mat, Store, Vec } from '../wasm/index.js';
import type { Kernels } from '../wasm/kernels.generated.js';
import type { Lift } from './program.js';

/** A penalty or a set, as made by `scad`, `rank` and the other factories. */
export interface ProxFunction {
  readonly kind: 'penalty' | 'set';
  /** The factory's name. */
  readonly type: string;
  /** What the factory was given. */
  readonly options: object;
}

type Kind = ProxFunction['kind'];

/** What is true of f whatever its shape. */
export interface Traits {
  readonly convex: boolean;
  /** Whether f can be below 0. */
  readonly signed?: boolean;
  /** Whether the map honours `Binding.metric`. */
  readonly weighted?: boolean;
  /** Whether the prox mixes entries, as a decomposition does, so that each carries the rounding of the largest. */
  readonly mixing?: boolean;
  /** Arrays the size of x that the map itself needs at the least. */
  readonly copies: number;
}

/** The forms of f that a method can work on directly. With a `shift`, all but `lift` describe f without it. */
export interface Forms {
  /** f on this many entries, if it is nothing but bounds and a choice of support on consecutive slices. */
  supportRules?(count: number): SupportRule[];
  /** f on this many entries, if it is a sum over them that coordinate descent has a rule for. */
  coordinateRule?(count: number): CoordinateRule;
  /** Set if f is convex, and a sum of atoms on its entries or on a few more variables and rows. */
  readonly lift?: Lift;
  /** Set if f is one scalar rule on every entry. */
  readonly entrywise?: Entrywise;
  /** Set if f is a limit on a rank. */
  readonly factored?: Factored;
  /** Set if f is ½‖x − target‖². */
  readonly target?: Float64Array;
}

export interface FunctionDefinition extends Traits, Forms {
  /** Whether dom f holds only symmetric matrices. */
  readonly symmetric?: boolean;
  /** Whether the map can work on a sparse pattern. Others always get the full one. */
  readonly sampled?: boolean;
  /** Set if f takes the same value for every order of the entries, so that it can act on a spectrum. */
  readonly symmetry?: Symmetry;
  /** Set for the result of a combinator, which has no forms until `resolve` has put it in its normal form. */
  readonly combination?: Combination;
  readonly shift?: ShiftData;
  /** The function that the shift acts on. */
  readonly unshifted?: FunctionDefinition;
  /** The same function with these bounds on its entries in place of its own, unless they leave it no point. */
  rebound?(bounds: Intervals): FunctionDefinition | undefined;
  /** f(x) + f*(d) − ⟨d, x⟩ or a little more, for a barrier, whose sublevel sets have no radius. */
  fenchelGap?(x: Mat, direction: Mat): number;
  /** Refuses a shape that f does not apply to. */
  check?(shape: Shape): void;
  bind(binding: Binding): ProxMap;
}

/** A function on a slice of x. */
export interface Part {
  definition: FunctionDefinition;
  shape: Shape;
}

/** inner(x − by), or inner(x) + ⟨slopes, x⟩, or a sum over consecutive slices. */
export type Combination =
  | ({ inner: FunctionDefinition } & Partial<Record<'by' | 'slopes', (count: number) => Float64Array>>)
  | { parts: readonly Part[] };

/** Turns f(x) into f(x − by) + ⟨slopes, x⟩ + constant. What is omitted is 0. */
export interface ShiftData {
  by?: Float64Array;
  slopes?: Float64Array;
  constant: number;
}

/** T with none of its members left out, so that the compiler makes a combinator say what becomes of each. */
export type Whole<T> = { [K in keyof Required<T>]: T[K] };

export interface Symmetry {
  /** Set if f(|x|) is as convex as f, as it is when f does not fall away from 0. */
  readonly rising: boolean;
  /** Entries from the first of these to the second map to 0, whatever the others are. */
  zeroRange?(lambda: number): [number, number];
  /** No more entries than this are nonzero. */
  readonly limit?: number;
  /** Set if the `limit` values that it keeps are those of largest magnitude. */
  readonly even?: boolean;
}

/** dom f as L Rᵀ, as L Lᵀ + floor·I, or, where the diagonal is 0, as the squared distances between the rows of L. */
export interface Factored {
  readonly form: 'product' | 'gram' | 'points';
  readonly rank: number;
  readonly floor: number;
  /** The convex set that is left without the limit, unless that is everything. */
  unlimited?(): ProxFunction;
}

/** The distance ½ Σ weightsᵢ (xᵢ − zᵢ)², for positive weights. */
export interface Metric {
  readonly weights: Vec;
  readonly inverse: Vec;
}

export const metricOf = (weights: Vec): Metric => ({ weights, inverse: weights.reciprocal() });

export interface Binding {
  readonly pattern: Pattern;
  readonly metric?: Metric;
}

/** f on one shape. */
export interface ProxMap {
  /** z is kept by reference, and what this allocates lives in the caller's scope. */
  centre(z: Vec, lambda: number): Prox;
  /** Set if evaluations have no Jacobian. */
  readonly lacksJacobian?: boolean;
  /** Omitted if dom f is everything or unknown. */
  support?(direction: Vec): Support;
  /** A bound on ‖x‖ over the points of dom f within these limits, or Infinity. */
  radius?(limits: Limits): number;
  /** Set if f is convex and piecewise quadratic, so that its prox is piecewise linear. */
  readonly polyhedral?: boolean;
  /** Forgets which ways of evaluating were slow on earlier data. */
  reset?(): void;
  readonly branching?: Branching;
}

/** x = argmin λ f(x) + ½‖x − z‖² − ⟨shift, x⟩, for one z and λ. */
export interface Prox {
  /** `shift` is a pattern vector. The evaluation's arrays come from `store`, and last until that is cleared. */
  evaluate(shift: Vec, precision: Precision, store: Store): Evaluation;
  /** Entries of z + shift up to this magnitude map to 0, whatever the others are. */
  readonly deadZone?: number;
  /**
   * In closed form, the y at which x has this positive sum (shift y·1) or trace (shift y·I), if there is one.
   * Unless `decisive`, it is only a starting point, to be given if it is cheap beside an evaluation.
   */
  uniformShift?(along: 'sum' | 'trace', total: number, decisive: boolean): number | undefined;
}

/** The prox at one shift. Later evaluations do not change it. */
export interface Evaluation {
  /** x on the pattern. */
  readonly x: Vec;
  /** λ f(x) + ½‖x − z‖² */
  readonly objective: number;
  /** f(x) */
  readonly penalty: number;
  /** ‖x‖, where the pattern does not show it and it may differ much from ‖z‖. */
  readonly size?: number;
  /** The rounding in `objective`, beyond its last few bits. */
  readonly noise?: number;
  /** After a decomposition, x is the prox at a shift that is wrong by about this much in norm. */
  readonly perturbation?: number;
  /** By how much x may fail to minimise. */
  readonly error?: number;
  /** Set if x rests on a partial decomposition that is not confirmed. */
  readonly provisional?: boolean;
  /** Set if the prox could not be found, and x is not in dom f. */
  readonly outside?: boolean;
  /** Writes all of x. */
  form(out: Vec): void;
  jacobian(): Jacobian;
  /** About how far z + shift is from a point where the prox jumps. Omitted if there is none; NaN if unknown. */
  margin?(): number;
  /** Present if the map has `branching`. */
  readonly choice?: Choice;
}

/** A generalised derivative of x with respect to the shift, on pattern vectors. It lives in the caller's scope. */
export interface Jacobian {
  times(h: Vec, out: Vec): void;
  /** An estimate will do. */
  diagonal(out: Vec): void;
  /** The diagonal, if that is all there is. */
  readonly entrywise?: Vec;
  /** Set if the unknown part of a spectrum was taken for zero. Products are then very cheap. */
  readonly model?: boolean;
  /** Where the diagonal is a poor guide: something like the inverse of J + shift·I, in the caller's scope. */
  preconditioner?(shift: number): (h: Vec, out: Vec) => void;
}

/** ⟨d, x⟩ ≤ value + excess·‖x‖ for every x in dom f. With no excess, `value` is the support function at d. */
export interface Support {
  readonly value: number;
  readonly excess: number;
}

/** Upper limits, possibly infinite, on f(x), on the sum of x and on its trace. */
export interface Limits {
  readonly penalty: number;
  readonly sum: number;
  readonly trace: number;
}

/** At most `limit` nonzeros, each within its bounds and at its price. An entry whose state is `FREE` may also be 0. */
export interface SupportRule extends Intervals {
  limit: number;
  prices: Float64Array;
  states: Int32Array;
}

/** Σ weight·weightsᵢ φ(xᵢ) within bounds, for the φ of a kernel in assembly/rules/. */
export interface Entrywise {
  kernel: Extract<keyof Kernels, `${string}Rule`>;
  parameters?: number[];
  /** The step from which a rule that can work on pairs has a jump. */
  convexUpTo?: number;
  weight: number;
  weights?(count: number): Float64Array;
  /** Omitted if there are no bounds. */
  intervals?(count: number): Intervals;
  /** Set if the bounds are the same for every entry. */
  uniform: [number, number] | undefined;
}

/** The penalties of assembly/regression/descent.ts, in the order that it numbers them. */
export const COORDINATE_KINDS = ['l0', 'l1', 'elasticNet', 'lp', 'cappedL1', 'logSum', 'scad', 'mcp'];

/** Σ weightsᵢ φ(xᵢ) within bounds, where φ is one of `COORDINATE_KINDS`. */
export interface CoordinateRule extends Intervals {
  kind: number;
  parameters: number[];
  weights: Float64Array;
}

// What has been decided of an entry, as the kernels number it.
export const FREE = 0;
export const KEPT = 1;
export const DROPPED = 2;

/** Where to split f. With `at`, into the points whose entry is at least that and at most that. */
export interface Fork {
  readonly entry: number;
  readonly at?: number;
}

/** One side of a fork. If `kept`, the entry is at least `at`, or else is allowed to be nonzero and is paid for. */
export interface Decision extends Fork {
  readonly kept: boolean;
}

/** Lets branch and bound split f into pieces, which live in the caller's scope. */
export interface Branching {
  /** Set if its majorants give points as good as a local method would find. */
  readonly findsPoints?: boolean;
  /** The λ at which the prox first jumps, if the problem is still convex there and so has no gap. */
  readonly convexUpTo?: number;
  /** The piece with these decisions, unless it is empty. */
  restrict(decisions: readonly Decision[]): ProxMap | undefined;
}

/** A convex function that is nowhere below f, such as a piece of it. */
export interface Majorant {
  /** Tells it from others. */
  readonly key: string;
  /** In the caller's scope. The evaluation that named it must still stand. */
  bind(): ProxMap;
}

/** What an evaluation chose, and how nearly it chose otherwise. */
export interface Choice {
  /** At the entry nearest to a tie, if any is undecided. */
  fork(): Fork | undefined;
  /** Those that meet f at x or nearby, best first. */
  majorants(): Majorant[];
  /** What the penalty counts beyond f(x). */
  overcharge(): number;
}

const definitions = new WeakMap<object, FunctionDefinition>();

export function defineFunction(
  kind: Kind,
  { type }: Named,
  options: object | undefined,
  definition: FunctionDefinition,
): ProxFunction {
  const f = Object.freeze({ kind, type, options: { ...options } });
  definitions.set(f, definition);
  return f;
}

export function definitionOf(f: unknown, name: string): FunctionDefinition {
  const definition = definitions.get(f as object);
  if (!definition)
    throw new InputError(`${name} must be the result of a factory such as rank({ r }) or l1(), not ${describe(f)}`);
  return definition;
}

/** A parameter that is a function itself. */
export const FUNCTION = required(reference('function'), definitionOf);

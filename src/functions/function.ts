// What a penalty or set provides to the rest of the library.
import type { Shape } from '../input/arrays.js';
import { describe, InputError } from '../input/errors.js';
import type { Pattern } from '../linalg/pattern.js';
import type { Care } from '../linalg/spectrum.js';
import type { Vec } from '../wasm/arena.js';

/** A penalty or a set, as made by `scad`, `rank` and the other factories. */
export interface ProxFunction {
  readonly kind: 'penalty' | 'set';
  /** The factory's name. */
  readonly type: string;
  /** What the factory was given. */
  readonly options: object;
}

export interface FunctionDefinition {
  readonly convex: boolean;
  /** Whether f can be below 0. */
  readonly signed?: boolean;
  /** Whether dom f holds only symmetric matrices. */
  readonly symmetric?: boolean;
  /** Whether the map can work on a sparse pattern. Others always get the full one. */
  readonly sampled?: boolean;
  /** Whether the map honours `Binding.curvature`. */
  readonly weighted?: boolean;
  /** Arrays the size of x that the map itself needs at the least. */
  readonly copies: number;
  /** Refuses a shape that f does not apply to. */
  check?(shape: Shape): void;
  bind(binding: Binding): ProxMap;
}

export interface Binding {
  readonly pattern: Pattern;
  /** Positive c that makes the distance ½ Σ cᵢ (xᵢ − zᵢ)². */
  readonly curvature?: Vec;
}

export interface Evaluation {
  /** λ f(x) + ½‖x − z‖² */
  readonly objective: number;
  /** f(x) */
  readonly penalty: number;
  /** ‖x‖, where the pattern does not show it and it may differ much from ‖z‖. */
  readonly size?: number;
  /** The rounding in `objective`, beyond its last few bits. */
  readonly noise?: number;
  /** By how much x may fail to minimise. */
  readonly error?: number;
  /** Set while x rests on a partial decomposition that is not confirmed. */
  readonly provisional?: boolean;
  /** Set if the prox could not be found, and x is not in dom f. */
  readonly outside?: boolean;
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
}

/** ⟨d, x⟩ ≤ value + excess·‖x‖ for every x in dom f. With no excess, `value` is the support function at d. */
export interface Support {
  readonly value: number;
  readonly excess: number;
}

/** A choice made about one entry: it is 'kept' (allowed to be nonzero, and paid for) or 'dropped'. */
export interface Decision {
  readonly entry: number;
  readonly kept: boolean;
}

/** Lets branch and bound split f into pieces. With every entry decided, f is convex. */
export interface Branching {
  /** Restricts the map to the piece with these decisions; false if that piece is empty. */
  restrict(decisions: readonly Decision[]): boolean;
  /** The undecided entry nearest to a tie at the last evaluation, if any is undecided. */
  tiedEntry(): number | undefined;
  /** Convex pieces near the last evaluation, best first, each given by its kept entries. */
  promisingSupports(): number[][];
  /** Restricts the map to one of those pieces. */
  restrictToSupport(support: readonly number[]): void;
  /** What the last evaluation's penalty counts for kept entries that came out as 0. */
  overcharge(): number;
}

/** x = argmin λ f(x) + ½‖x − z‖² − ⟨shift, x⟩, with its workspace. Queries concern the last evaluation. */
export interface ProxMap {
  /** z is kept by reference. */
  centre(z: Vec, lambda: number): void;
  /** `shift` and `x` are pattern vectors, and must be left alone until the last query. */
  evaluate(shift: Vec, x: Vec, care: Care): Evaluation;
  /** Writes all of x. */
  form(out: Vec): void;
  jacobian?(): Jacobian;
  /** About how far z + shift is from a point where the prox jumps; Infinity if there is none. */
  margin?(): number;
  /** Entries of z + shift up to this magnitude map to 0, whatever the others are. */
  deadZone?(): number;
  /** Omitted if dom f is everything or unknown. */
  support?(direction: Vec): Support;
  /**
   * In closed form, the y at which x has this positive sum (shift y·1) or trace (shift y·I), if there is one.
   * Unless `decisive`, it is only a starting point, to be given if it is cheap beside an evaluation.
   */
  uniformShift?(along: 'sum' | 'trace', total: number, decisive: boolean): number | undefined;
  readonly branching?: Branching;
}

const definitions = new WeakMap<object, FunctionDefinition>();

export function defineFunction(
  kind: ProxFunction['kind'],
  type: string,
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

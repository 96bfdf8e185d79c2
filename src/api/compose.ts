// The terms of `minimize`, and how they are read.

import { rowsOf } from '../constraints/linear.js';
import { definitionOf, type ProxFunction } from '../functions/function.js';
import {
  describeShape,
  readArray,
  requireLength,
  requireShape,
  type Shape,
  sizeOf,
  vectorShape,
} from '../input/arrays.js';
import type { PerEntry } from '../input/bounds.js';
import { describe, InputError, naming } from '../input/errors.js';
import type { MatrixInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { DENSE_OR_SPARSE, numeric, optional, reference, required, signature } from '../input/signature.js';
import type { SparseMatrixInput } from '../input/sparse.js';
import type { Summand } from '../solve/sum-solve.js';
import { type BuiltInSmooth, readSmooth, type SmoothFunction } from './smooth.js';

/** The result of `compose`. */
export interface ComposedTerm {
  readonly kind: 'term';
  readonly type: string;
  readonly options: object;
}

/** A term of the sum that `minimize` takes. */
export type Term = ProxFunction | BuiltInSmooth | SmoothFunction | ComposedTerm;

type Plain = Exclude<Term, ComposedTerm>;

const COMPOSE = signature(compose, 'compose', 'term', {
  f: required({ anyOf: [reference('function'), reference('smooth')] }, (f) => f as Plain),
  A: optional(DENSE_OR_SPARSE),
  b: optional(
    required(reference('perEntry'), (b, name) => (typeof b === 'number' ? readNumber(b, name) : readArray(b, name))),
  ),
  weight: numeric({ atLeast: 0 }, 1),
});

const compositions = new WeakMap<object, ReturnType<typeof COMPOSE.read>>();

/**
 * weight·f(A x − b) on x flattened by rows. A defaults to the identity, which keeps the shape of x. Otherwise the argument
 * of f is a vector, unless b is a matrix. b defaults to 0, and the nonnegative weight to 1.
 */
export function compose(options: {
  f: ProxFunction | BuiltInSmooth | SmoothFunction;
  A?: MatrixInput | SparseMatrixInput;
  b?: PerEntry;
  weight?: number;
}): ComposedTerm {
  const given = COMPOSE.read(options);
  if (typeof given.f !== 'object' || given.f === null || compositions.has(given.f))
    throw new InputError(
      `compose: f must be a function, a set or a smooth term, not ${compositions.has(given.f) ? 'another compose' : describe(given.f)}`,
    );
  const term = Object.freeze({ kind: 'term' as const, type: COMPOSE.type, options: { ...options } });
  compositions.set(term, given);
  return term;
}

function readTerm(term: Term, whole: Shape): Summand {
  const { f, A, b, weight } = compositions.get(term) ?? { f: term as Plain, weight: 1 };
  if (A && A.cols !== sizeOf(whole))
    throw new InputError(`compose: A has ${A.cols} columns, but x0 is ${describeShape(whole)}`);
  const centre = typeof b === 'object' ? b : undefined;
  const shape = !A ? whole : centre && Math.min(centre.rows, centre.cols) > 1 ? centre : vectorShape(A.rows);
  if (centre) requireLength(centre.data, A?.rows ?? sizeOf(whole), 'compose: b');
  if (centre?.isMatrix && shape.isMatrix) requireShape(centre, shape, 'compose: b');
  const offset = centre?.data ?? (b ? new Float64Array(sizeOf(shape)).fill(b as number) : undefined);
  const placed = { weight, shape, offset, rows: A && rowsOf(A, offset ?? new Float64Array(A.rows)) };
  const isFunction = (f as ProxFunction)?.kind === 'set' || (f as ProxFunction)?.kind === 'penalty';
  if (typeof f !== 'object' || f === null || (f as { kind?: string }).kind === 'constraint')
    throw new InputError(
      `a term is a function, a set or a smooth term, not ${f && typeof f === 'object' ? 'a constraint, which belongs in constraints' : describe(f)}`,
    );
  if (!isFunction) return { ...placed, smooth: readSmooth(f as BuiltInSmooth, shape, 'g', A ? 'A x' : 'x0') };
  const definition = definitionOf(f, 'f');
  definition.check?.(shape);
  return { ...placed, definition, isSet: (f as ProxFunction).kind === 'set' };
}

/** An error names its term. */
export function readTerms(terms: unknown, shape: Shape): Summand[] {
  if (!Array.isArray(terms)) throw new InputError(`terms must be an array, not ${describe(terms)}`);
  return Array.from(terms, (term, k) => naming(`terms[${k}]`, () => readTerm(term, shape)));
}

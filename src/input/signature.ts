// What a factory takes, stated once. Its checks, its name in files and workers, and its JSON Schema follow from that.

import { readArray, readIndices, readMatrix, readVector } from './arrays.js';
import { type PerEntry, readPerEntry } from './bounds.js';
import { describe, InputError } from './errors.js';
import { type Range, readLimit, readNumber, readOptions } from './options.js';
import { readEither } from './sparse.js';

export interface Parameter<T> {
  /** JSON Schema. It may refer to the definitions of api/schema.ts. */
  readonly schema: object;
  readonly required: boolean;
  read(value: unknown, name: string): T;
}

type Parameters = Record<string, Parameter<unknown>>;
type Values<P extends Parameters> = { [K in keyof P]: ReturnType<P[K]['read']> };

/** Every factory checks its own options. */
export type Factory = (options: never) => object;

export interface Signature<P extends Parameters = Parameters> {
  readonly type: string;
  readonly role: 'function' | 'constraint' | 'smooth' | 'term';
  readonly parameters: P;
  /** Refuses unknown options, and reads the others. */
  read(options: object | undefined): Values<P>;
}

export type Named = Pick<Signature, 'type'>;

const signatures = new WeakMap<object, Signature>();

/** A factory with a signature can be named in data, so none of its parameters may be a callback. */
export function signature<P extends Parameters>(
  factory: Factory,
  type: string,
  role: Signature['role'],
  parameters: P,
): Signature<P> {
  const keys = Object.keys(parameters);
  const read = (options: object | undefined): Values<P> => {
    const given = readOptions(options as Record<string, unknown> | undefined, type, keys);
    const values: Record<string, unknown> = {};
    for (const key of keys) values[key] = parameters[key].read(given[key], `${type}: ${key}`);
    return values as Values<P>;
  };
  const declared = { type, role, parameters, read };
  signatures.set(factory, declared);
  return declared;
}

export const signatureOf = (factory: Factory): Signature | undefined => signatures.get(factory);

export const reference = (definition: string): object => ({ $ref: `#/$defs/${definition}` });

export function recordSchema(properties: Record<string, object>, required: readonly string[]): object {
  return { type: 'object', properties, ...(required.length > 0 && { required }), additionalProperties: false };
}

export function numberSchema({ integer, infinite, atLeast, above, atMost, below }: Range): object {
  const type = integer ? 'integer' : infinite ? ['number', 'null'] : 'number';
  return { type, minimum: atLeast, exclusiveMinimum: above, maximum: atMost, exclusiveMaximum: below };
}

export function required<T>(schema: object, read: Parameter<T>['read']): Parameter<T> {
  return { schema, required: true, read };
}

export function optional<T>({ schema, read }: Parameter<T>): Parameter<T | undefined> {
  return { schema, required: false, read: (value, name) => (value === undefined ? undefined : read(value, name)) };
}

/** Required, unless there is a value for when it is omitted. */
export function numeric(range: Range, omitted?: number): Parameter<number> {
  return {
    schema: numberSchema(range),
    required: omitted === undefined,
    read: (value, name) => readNumber(value ?? omitted, name, range),
  };
}

/** A count, where omitting it means no limit. */
export const LIMIT: Parameter<number> = {
  schema: numberSchema({ integer: true, atLeast: 0 }),
  required: false,
  read: readLimit,
};

export const ARRAY = required(reference('array'), readArray);
export const MATRIX = required(reference('array'), readMatrix);
export const DENSE_OR_SPARSE = required({ anyOf: [reference('array'), reference('sparse')] }, readEither);
export const VECTOR = required(reference('array'), readVector);
export const INDICES = required(reference('array'), readIndices);

/** Passed on as it is, to be checked once the number of entries is known. */
const perEntry = (definition: string) => optional(required(reference(definition), (value) => value as PerEntry));

/** A right side, which `BOUNDS` may replace. */
export const RIGHT_SIDE = perEntry('perEntry');
export const BOUNDS = { lower: perEntry('bound'), upper: perEntry('bound') };

/** `what` names the items, for messages. */
export function listOf<T>(item: Parameter<T>, what: string): Parameter<T[]> {
  return required({ type: 'array', items: item.schema }, (list, name) => {
    if (!Array.isArray(list)) throw new InputError(`${name} must be an array of ${what}, not ${describe(list)}`);
    return Array.from(list, (value, i) => item.read(value, `${name}[${i}]`));
  });
}

/** One number for all entries or one for each, which is expanded once their number is known. */
export const PER_ENTRY = required(reference('perEntry'), readPerEntry);

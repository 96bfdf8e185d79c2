// Checks of options objects and scalar parameters.
import { describe, InputError } from './errors.js';

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    row = next;
  }
  return row[b.length];
}

/** The end of a message about the unknown `name`: the likely intention, or else the choices. */
function suggest(name: string, known: readonly string[]): string {
  const typed = name.slice(0, 40).toLowerCase();
  const close = known.find((candidate) => {
    const plain = candidate.toLowerCase();
    return (
      editDistance(typed, plain) <= Math.min(2, Math.ceil(plain.length / 3)) ||
      (typed.length > 2 && plain.startsWith(typed))
    );
  });
  if (close) return `did you mean "${close}"?`;
  return known.length > 0 ? `the choices are ${known.join(', ')}` : 'there are none';
}

/** Returns the object, or an empty one if it is omitted, after refusing any key outside `known`. */
export function readOptions<T extends object>(
  value: T | undefined,
  owner: string,
  known: readonly (keyof T & string)[],
): T {
  if (value === undefined) return {} as T;
  if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) {
    throw new InputError(
      `${owner} takes an object${known.length ? ` { ${known.join(', ')} }` : ''}, not ${describe(value)}`,
    );
  }
  for (const key of Object.keys(value)) {
    if (!(known as readonly string[]).includes(key)) {
      throw new InputError(`${owner}: unknown option ${describe(key)}; ${suggest(key, known)}`);
    }
  }
  return value;
}

export interface Range {
  atLeast?: number;
  above?: number;
  atMost?: number;
  below?: number;
  integer?: boolean;
  /** Whether ±Infinity is allowed. */
  infinite?: boolean;
}

export function readNumber(value: unknown, name: string, range: Range = {}): number {
  const { atLeast, above, atMost, below, integer, infinite } = range;
  if (
    typeof value === 'number' &&
    (Number.isFinite(value) ? !integer || Number.isInteger(value) : infinite && !Number.isNaN(value)) &&
    (atLeast === undefined || value >= atLeast) &&
    (above === undefined || value > above) &&
    (atMost === undefined || value <= atMost) &&
    (below === undefined || value < below)
  ) {
    return value;
  }
  const limits = Object.entries({ '≥': atLeast, '>': above, '≤': atMost, '<': below })
    .filter(([, limit]) => limit !== undefined)
    .map(([sign, limit]) => ` ${sign} ${limit}`);
  const kind = integer ? 'an integer' : infinite ? 'a number' : 'a finite number';
  throw new InputError(`${name} must be ${kind}${limits.join(' and')}, not ${describe(value)}`);
}

/** An optional count, where omitting it means no limit. */
export function readLimit(value: unknown, name: string): number {
  return value === undefined ? Infinity : readNumber(value, name, { integer: true, atLeast: 0 });
}

export function readBoolean(value: unknown, name: string, omitted: boolean): boolean {
  if (value === undefined) return omitted;
  if (typeof value !== 'boolean') throw new InputError(`${name} must be true or false, not ${describe(value)}`);
  return value;
}

export function readChoice<T extends string>(value: unknown, name: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  if (value === undefined) throw new InputError(`${name} is missing; ${suggest('', choices)}`);
  throw new InputError(
    `${name} cannot be ${describe(value)}; ${suggest(typeof value === 'string' ? value : '', choices)}`,
  );
}

export function readFunction<T>(value: T, name: string): NonNullable<T> {
  if (typeof value !== 'function') throw new InputError(`${name} must be a function, not ${describe(value)}`);
  return value;
}

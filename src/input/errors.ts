/** Thrown for bad input. The message names the argument and, where there is one, the position. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** Thrown when the host lacks or refuses something. The message says what would cure it. */
export class HostError extends Error {}

/** The built-in type of a value. Unlike `instanceof`, this holds for a value from another realm, as under Jest. */
export const typeTag = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** What to throw again: an InputError gains the place where it arose, and any other error stays as it is. */
export function located(where: string, error: unknown): unknown {
  return error instanceof InputError ? new InputError(`${where}: ${error.message}`) : error;
}

/** Runs work whose InputErrors should say where they arose. */
export function naming<T>(where: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw located(where, error);
  }
}

/** A short rendering of any value, for messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return 'an array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

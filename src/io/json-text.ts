// JSON as Python writes it, with NaN and Infinity.

import { fail, MAX_DOCUMENT_BYTES, type Request } from './source.js';
import { wholeText } from './text.js';

const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|\bNaN\b|\bInfinity\b/g;
/** Marks what was rewritten, since no key or label starts with it. */
const MARK = '\0';

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A key of a document that was parsed with `inOrder`, as it was written. */
export const unmarked = (key: string): string => (key[0] === MARK ? key.slice(1) : key);

/** Parses again with replacements of the same length, so that the position is the file's. */
function refuse(text: string, name: string): never {
  let message = 'a misplaced NaN, or too deep a nesting';
  try {
    JSON.parse(text.replace(TOKENS, (token) => (token[0] === '"' ? token : '0'.padEnd(token.length))));
  } catch (error) {
    ({ message } = error as Error);
  }
  const position = /end of JSON/.test(message) ? text.length : Number(/at position (\d+)/.exec(message)?.[1]);
  const before = text.slice(0, position).split(/\r\n?|\n/);
  const where = Number.isNaN(position)
    ? name
    : `${name}, line ${before.length}, column ${(before.at(-1) as string).length + 1}`;
  return fail(where, `not valid JSON: ${message.replace(/ (in JSON )?at position.*/s, '').replace(/\s+/g, ' ')}`);
}

/** An object sorts the keys that are whole numbers. With `inOrder` they are marked, and so keep their places. */
export function parseJson(bytes: Uint8Array, request: Request, inOrder = false): unknown {
  if (bytes.length > MAX_DOCUMENT_BYTES)
    fail(request.name, `a JSON file may have at most ${MAX_DOCUMENT_BYTES} bytes; use .npy or CSV`);
  const text = wholeText(bytes, request);
  let hasNaN = false;
  const strict = text.replace(TOKENS, (token, colon) => {
    if (token === 'Infinity') return '1e999';
    hasNaN ||= token === 'NaN';
    if (token === 'NaN') return '"\\u0000"';
    return inOrder && colon && /^"\d+"/.test(token) ? `"\\u0000${token.slice(1)}` : token;
  });
  try {
    return JSON.parse(strict, hasNaN ? (_, value) => (value === MARK ? Number.NaN : value) : undefined);
  } catch {
    return refuse(text, request.name);
  }
}

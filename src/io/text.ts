// Decodes text a piece at a time, so that a large file is never one string.

import { describe } from '../input/errors.js';
import { fail, type Request } from './source.js';

/** Strings this short die young, and reuse their memory. */
const CHUNK = 1 << 15;
const MAX_LINE = 1 << 26;

/** UTF-8 is cut between characters, because decoding whole pieces is several times faster than streaming. */
function* piecesOf(bytes: Uint8Array, encoding: string, fatal = false): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  const stream = encoding !== 'utf-8';
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + CHUNK;
    for (let back = 0; back < 3 && !stream && bytes[end] >> 6 === 2; back++) end--;
    yield decoder.decode(bytes.subarray(start, end), { stream });
  }
  yield decoder.decode();
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    for (const _ of piecesOf(bytes, encoding, true));
    return true;
  } catch {
    return false;
  }
}

function checkEncoding(bytes: Uint8Array, name: string, label: string): string {
  let encoding: string;
  try {
    const alias = label
      .replace(/^cp-?932$/i, 'shift_jis')
      .replace(/^cp-?936$/i, 'gbk')
      .replace(/^cp-?949$/i, 'euc-kr');
    ({ encoding } = new TextDecoder(alias.replace(/^latin-/i, 'latin').replace(/-sig$/i, '')));
  } catch {
    return fail(
      name,
      `the encoding ${describe(label)} is unknown; use a name such as utf-8, windows-1250 or shift_jis`,
    );
  }
  return isValid(bytes, encoding) ? encoding : fail(name, `this is not text in ${encoding}`);
}

/** A byte-order mark outranks the option. Then come the zero bytes of UTF-16, and what is not UTF-8 is Windows-1252. */
export function encodingOf(bytes: Uint8Array, { name, encoding, remarks }: Request): string {
  const head = bytes.subarray(0, 4096);
  const zeros = (parity: number): number =>
    head.filter((byte, k) => byte === 0 && k % 2 === parity).length / head.length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (even + odd > 0.6) fail(name, 'this is not text in UTF-8, UTF-16 or a code page');
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  if (encoding !== undefined && !(head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf))
    return checkEncoding(bytes, name, String(encoding));
  if (odd > 0.3 && even < 0.05) return 'utf-16le';
  if (even > 0.3 && odd < 0.05) return 'utf-16be';
  if (even + odd > 0) fail(name, 'this is a binary file, and not .npy, .npz, .mat or .xlsx');
  if (isValid(bytes, 'utf-8')) return 'utf-8';
  remarks.notes.push(
    `${name} is not UTF-8, and was read as Windows-1252; if its labels look wrong, set the encoding option (--encoding)`,
  );
  return 'windows-1252';
}

/** For a format that must be held as one string. */
export const wholeText = (bytes: Uint8Array, request: Request): string =>
  [...piecesOf(bytes, encodingOf(bytes, request))].join('');

/** Yields every line, without its ending or a byte-order mark. */
export function* linesOf(bytes: Uint8Array, name: string, encoding: string): Generator<string> {
  let pending = '';
  for (const piece of piecesOf(bytes, encoding)) {
    const text = pending + piece;
    if (text.length <= MAX_LINE && !piece.includes('\n') && !piece.includes('\r') && piece !== '') {
      pending = text;
      continue;
    }
    // A carriage return at the very end may be half of a line ending.
    const lines = text.includes('\r') ? text.split(/\r*\n|\r(?!\r*$)/) : text.split('\n');
    pending = lines.pop() as string;
    if (pending.length > MAX_LINE) fail(name, `a line is longer than ${MAX_LINE} characters`);
    yield* lines;
  }
  yield pending;
}

// Decodes text a piece at a time, so that a large file is never one string.
import { fail } from './source.js';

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

function isUtf8(bytes: Uint8Array): boolean {
  try {
    for (const _ of piecesOf(bytes, 'utf-8', true));
    return true;
  } catch {
    return false;
  }
}

/** By byte-order mark, then by the zero bytes of UTF-16. What is not valid UTF-8 is Windows-1252. */
function encodingOf(bytes: Uint8Array, name: string): string {
  const head = bytes.subarray(0, 4096);
  const zeros = (parity: number): number =>
    head.filter((byte, k) => byte === 0 && k % 2 === parity).length / head.length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (even + odd > 0.6) fail(name, 'this is not text in UTF-8, UTF-16 or Windows-1252');
  if ((head[0] === 0xff && head[1] === 0xfe) || (odd > 0.3 && even < 0.05)) return 'utf-16le';
  if ((head[0] === 0xfe && head[1] === 0xff) || (even > 0.3 && odd < 0.05)) return 'utf-16be';
  if (even + odd > 0) fail(name, 'this is a binary file, and not .npy, .mat or .xlsx');
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** Yields every line, without its ending or a byte-order mark. */
export function* linesOf(bytes: Uint8Array, name: string): Generator<string> {
  let pending = '';
  for (const piece of piecesOf(bytes, encodingOf(bytes, name))) {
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

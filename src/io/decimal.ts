// Long rows of numbers to and from text, in WASM. The results are those of `String` and `Number`, several times sooner.

import type { Matrix } from '../input/matrix.js';
import { Ints, kernel, resident, upload, type Vec, vec } from '../wasm/index.js';

/** The range of assembly/text/powers.ts. */
const POWERS = { least: -324, count: 649 };
/** The bytes that a number and its comma can take. */
const ROOM = 26;
/** Rows are formatted in batches of about `batch` numbers. Shorter texts or smaller matrices are not worth the engine. */
const SIZES = { batch: 65536, leastCharacters: 2000, leastNumbers: 20000 };

const bytesOf = ({ view }: Vec): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

const encoder = new TextEncoder();
let held = new Uint8Array(0);

/** Bytes that last until the next call. Fresh memory would cost more than the conversion. */
function scratch(length: number): Uint8Array {
  if (length > 2 * ROOM * SIZES.batch) return new Uint8Array(length);
  if (held.length < length) held = new Uint8Array(2 * length);
  return held.subarray(0, length);
}

const withPowers = resident(() => {
  const words = new BigUint64Array(2 * POWERS.count);
  for (let k = 0; k < POWERS.count; k++) {
    const power = BigInt(POWERS.least + k);
    const scaled = power < 0n ? (1n << 1280n) / 10n ** -power : (10n ** power) << 128n;
    const leading = scaled >> BigInt(scaled.toString(2).length - 128);
    words.set([leading >> 64n, BigInt.asUintN(64, leading)], 2 * k);
  }
  const table = vec(words.length);
  bytesOf(table).set(new Uint8Array(words.buffer));
  return table;
});

/**
 * The numbers of a long text, if it has nothing but plain ones and separators. Without a mark, they must be whole. They
 * last until the next call.
 */
export function parsePlain(text: string, separator: string, mark: string | undefined): Float64Array | undefined {
  if (text.length < SIZES.leastCharacters || text.includes('\0')) return undefined;
  const staged = scratch(text.length);
  const { read, written } = encoder.encodeInto(text, staged);
  if (read !== written || read < text.length) return undefined;
  const encoded = staged.subarray(0, written);
  return withPowers((table) => {
    const [room, values] = [vec(Math.ceil(encoded.length / 8) + 1), vec(Math.ceil(encoded.length / 2))];
    bytesOf(room).fill(0, encoded.length).set(encoded);
    const count = kernel.parseNumbers(table.at, room.at, separator.charCodeAt(0), mark?.charCodeAt(0) ?? -1, values.at);
    if (count < 0) return undefined;
    const numbers = new Float64Array(scratch(8 * count).buffer, 0, count);
    numbers.set(values.slice(0, count).view);
    return numbers;
  });
}

/**
 * The matrix as text, in pieces: for each row `before`, its numbers with commas between, and `after`. `slowly` joins a
 * row by itself, and gets all that are not finite. A piece of bytes is overwritten by the next but one.
 */
export function* formatMatrix(
  { rows, cols, data }: Matrix,
  before: (i: number) => string,
  after: string,
  slowly: (row: Float64Array) => string,
): Generator<string | Uint8Array> {
  const rowOf = (i: number): Float64Array => data.subarray(i * cols, (i + 1) * cols);
  if (data.length < SIZES.leastNumbers) {
    for (let i = 0; i < rows; i++) yield before(i) + slowly(rowOf(i)) + after;
    return;
  }
  const height = Math.ceil(SIZES.batch / cols);
  let [out, other] = [new Uint8Array(0), new Uint8Array(0)];
  const ending = encoder.encode(after);
  for (let first = 0; first < rows; first += height) {
    const count = Math.min(height, rows - first);
    yield withPowers((table) => {
      const values = upload(data.subarray(first * cols, (first + count) * cols));
      const text = vec(Math.ceil((ROOM * count * cols) / 8));
      const lengths = new Ints(count);
      kernel.formatRows(table.at, count, cols, values.at, ROOM * cols, text.at, lengths.at);
      // Out of shared memory, only a copy between aligned places is quick.
      const bytes = scratch(8 * text.length);
      bytes.set(bytesOf(text));
      const pieces = Array.from(lengths.view).flatMap((length, i) => [
        encoder.encode(before(first + i)),
        length < 0
          ? encoder.encode(slowly(rowOf(first + i)))
          : bytes.subarray(ROOM * cols * i, ROOM * cols * i + length),
        ending,
      ]);
      const size = pieces.reduce((total, { length }) => total + length, 0);
      [out, other] = [other, out];
      if (out.length < size) out = new Uint8Array(2 * size);
      let end = 0;
      for (const piece of pieces) {
        out.set(piece, end);
        end += piece.length;
      }
      return out.subarray(0, size);
    });
  }
}

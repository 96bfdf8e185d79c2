// Writes bytes as text that gzip compresses as well as the bytes themselves. assembly/text/unpack.ts is the decoder.

import { encodeDelta } from './delta.mjs';

/** The characters from "(" up to "~" are digits. The backslash is left unused, since it would need an escape. */
const [FIRST, DIGITS, BACKSLASH] = [40, 87, 52];
/** The last digits each begin a pair. */
const LEADS = 3;

/** Returns what the decoder needs, and an encoder. The commonest bytes of `sample` get the codes of one character. */
function textCodeFor(sample) {
  const counts = new Array(256).fill(0);
  for (const byte of sample) counts[byte]++;
  const commonest = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const [table, texts] = [[], []];
  for (let code = 0; commonest.length > 0; code++) {
    const [lead, digit] = [Math.floor(code / DIGITS), code % DIGITS];
    const isUsable = digit !== BACKSLASH && (lead > 0 || digit < DIGITS - LEADS);
    table.push(isUsable ? commonest.shift() : 0);
    if (!isUsable) continue;
    const digits = lead > 0 ? [DIGITS - LEADS - 1 + lead, digit] : [digit];
    texts[table[code]] = String.fromCharCode(...digits.map((value) => FIRST + value));
  }
  const code = { first: FIRST, digits: DIGITS, lastSingle: DIGITS - LEADS - 1, table };
  return { code, encode: (bytes) => Array.from(bytes, (byte) => texts[byte]).join('') };
}

/** A TypeScript module that holds the binaries, which are given by their targets, and the decoder's own. */
export function embedBinaries(binaries, unpacker) {
  const { code, encode } = textCodeFor(binaries.fma);
  const bytes = [...binaries.fma];
  const deltas = Object.entries(binaries).map(([target, binary]) => {
    const { steps, fresh } = encodeDelta(binaries.fma, binary);
    return [target, { steps, freshAt: bytes.push(...fresh) - fresh.length }];
  });
  return `export const TEXT: string = '${encode(bytes)}';
export const UNPACKER = [${[...unpacker]}];
export const CODE = ${JSON.stringify(code)};
export const DELTAS = ${JSON.stringify(Object.fromEntries(deltas))};\n`;
}

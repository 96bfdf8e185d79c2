// Writes bytes as text that gzip compresses as well as the bytes themselves. src/wasm/binaries.ts has the decoder.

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

/** A TypeScript module that holds the binaries, which are given by their targets. */
export function embedBinaries(binaries) {
  const { code, encode } = textCodeFor(binaries.fma);
  const deltas = Object.entries(binaries).map(([target, bytes]) => {
    const { steps, fresh } = encodeDelta(binaries.fma, bytes);
    return [target, { steps, fresh: encode(fresh) }];
  });
  return `export const BASE: string = '${encode(binaries.fma)}';
export const CODE = ${JSON.stringify(code)};
export const DELTAS = ${JSON.stringify(Object.fromEntries(deltas))};\n`;
}

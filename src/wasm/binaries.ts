// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { BASE, BYTES, DELTAS } from './binaries.generated.js';

/** As in scripts/embed.mjs: the character of the digit 0, the number of digits, and the last that stands alone. */
const [FIRST, DIGITS, LAST_SINGLE] = [40, 87, 83];

/** Each byte is one character or two, so gzip can still find the repeats, unlike those of base64. */
function decode(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  let count = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - FIRST;
    bytes[count++] =
      BYTES[digit > LAST_SINGLE ? (digit - LAST_SINGLE) * DIGITS + text.charCodeAt(++at) - FIRST : digit];
  }
  return bytes.subarray(0, count);
}

let base: Uint8Array | undefined;

/** Each three `steps` take that many fresh bytes, then skip that many of the base, and then take that many of it. */
export function embeddedBinary(name: keyof typeof DELTAS): Uint8Array<ArrayBuffer> {
  const { steps } = DELTAS[name];
  base ??= decode(BASE);
  const fresh = decode(DELTAS[name].fresh);
  const out = new Uint8Array(steps.reduce((total, count, k) => (k % 3 === 1 ? total : total + count), 0));
  for (let k = 0, at = 0, used = 0, position = 0; k < steps.length; k += 3) {
    const [added, skipped, copied] = steps.slice(k, k + 3);
    out.set(fresh.subarray(used, used + added), at);
    position += skipped;
    out.set(base.subarray(position, position + copied), at + added);
    [at, used, position] = [at + added + copied, used + added, position + copied];
  }
  return out;
}

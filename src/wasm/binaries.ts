// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { BASE, DELTAS, ORDER } from './binaries.generated.js';

const [FIRST, RADIX, SINGLE] = [35, 92, 90];

/** A byte is its place in `ORDER`: one character for the most frequent, and two for the rest. */
function decode(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  let count = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - FIRST;
    bytes[count++] = ORDER[digit < SINGLE ? digit : SINGLE + (digit - SINGLE) * RADIX + text.charCodeAt(++i) - FIRST];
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

// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { BASE, CODE, DELTAS } from './binaries.generated.js';

/** Each byte is one character or two, so gzip can still find the repeats, unlike those of base64. */
function decode(text: string): Uint8Array {
  const { first, digits, lastSingle } = CODE;
  const [bytes, table] = [new Uint8Array(text.length), Uint8Array.from(CODE.table)];
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    const digit = text.charCodeAt(at) - first;
    bytes[count++] = table[digit > lastSingle ? (digit - lastSingle) * digits + text.charCodeAt(++at) - first : digit];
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

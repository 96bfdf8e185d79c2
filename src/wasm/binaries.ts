// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { BASE, DELTAS } from './binaries.generated.js';

/** The bytes are in hexadecimal, whose repeats gzip can still find, unlike those of base64. */
function decode(text: string): Uint8Array {
  // Node's own decoder spares a first call some milliseconds.
  const native = globalThis.process?.getBuiltinModule?.('node:buffer');
  if (native) return native.Buffer.from(text, 'hex');
  const bytes = new Uint8Array(text.length / 2);
  for (let i = 0; i < bytes.length; i++) {
    const high = text.charCodeAt(2 * i);
    const low = text.charCodeAt(2 * i + 1);
    // The low bits of a letter are 9 short of its value.
    bytes[i] = 16 * ((high & 15) + 9 * (high >> 6)) + (low & 15) + 9 * (low >> 6);
  }
  return bytes;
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

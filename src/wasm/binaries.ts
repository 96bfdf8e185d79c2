// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { BASE, DELTAS } from './binaries.generated.js';

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Each three `steps` take that many fresh bytes, then skip that many of the base, and then take that many of it. */
export function embeddedBinary(name: keyof typeof DELTAS): Uint8Array<ArrayBuffer> {
  const { steps } = DELTAS[name];
  const [base, fresh] = [BASE, DELTAS[name].fresh].map(decode);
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

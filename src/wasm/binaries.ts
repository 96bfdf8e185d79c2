// The builds of the kernels differ in few bytes, so each is embedded as its differences from one of them.

import { CODE, DELTAS, TEXT, UNPACKER } from './binaries.generated.js';
import { compile, createMemory, PAGE } from './runtime.js';

/** Each byte is one character or two, so gzip can still find the repeats, unlike those of base64. */
function decode(): Uint8Array {
  const { first, digits, lastSingle, table } = CODE;
  const pages = Math.ceil(TEXT.length / PAGE);
  const memory = createMemory(false, [1 + pages]);
  memory.grow(pages);
  const { exports } = new WebAssembly.Instance(compile(Uint8Array.from(UNPACKER)), { env: { memory } });
  const [bytes, start] = [new Uint8Array(memory.buffer), table.length];
  bytes.set(table);
  bytes.set(new TextEncoder().encode(TEXT), start);
  return bytes.slice(
    start,
    (exports.unpack as CallableFunction)(start, start + TEXT.length, first, digits, lastSingle),
  );
}

/** The base, and then the fresh bytes of each build. */
let decoded: Uint8Array | undefined;

/** Each three `steps` take that many fresh bytes, then skip that many of the base, and then take that many of it. */
export function embeddedBinary(name: keyof typeof DELTAS): Uint8Array<ArrayBuffer> {
  const { steps, freshAt } = DELTAS[name];
  decoded ??= decode();
  const out = new Uint8Array(steps.reduce((total, count, k) => (k % 3 === 1 ? total : total + count), 0));
  for (let k = 0, at = 0, used = freshAt, position = 0; k < steps.length; k += 3) {
    for (const end = used + steps[k]; used < end; ) out[at++] = decoded[used++];
    position += steps[k + 1];
    out.set(decoded.subarray(position, position + steps[k + 2]), at);
    position += steps[k + 2];
    at += steps[k + 2];
  }
  return out;
}

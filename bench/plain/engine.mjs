// Takes the place of src/wasm/engine.ts, so that the library's own algorithms run on kernels in typed-array JavaScript.
// That tells the gain of WebAssembly from the gain of the algorithms.
import * as factor from './factor.mjs';
import { doubles, heap, mark, release } from './heap.mjs';
import * as matrix from './matrix.mjs';
import * as products from './products.mjs';
import * as proxes from './proxes.mjs';
import * as spectra from './spectra.mjs';
import * as vector from './vector.mjs';

const WRITTEN = { ...factor, ...matrix, ...products, ...proxes, ...spectra, ...vector, useSinglePrecision() {} };

/** The library's addresses count bytes. */
function taking(addresses, name) {
  return (...inputs) => {
    if (!(name in WRITTEN)) throw new Error(`the kernel ${name} has no JavaScript version`);
    for (const k of addresses) inputs[k] >>= 3;
    return WRITTEN[name](...inputs);
  };
}

const kernels = {
  ...Object.fromEntries(Object.entries(KERNEL_ADDRESSES).map(([name, addresses]) => [name, taking(addresses, name)])),
  mark,
  release,
  reserve: (count) => 8 * doubles(count),
};

export const createEngine = () => ({ kernels, buffer: heap.buffer });

/** The heap refuses for itself. */
export function requireRoom() {}

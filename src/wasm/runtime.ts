// The two things that a host may refuse, with errors that say what to do about it.

import { HostError } from '../input/errors.js';

export const PAGE = 65536;
export const MAX_PAGES = 65536;
/** A host may reserve a memory's whole maximum at once, so smaller ones are tried too: down to 64 MiB. */
const MAXIMA = [MAX_PAGES, 32768, 16384, 8192, 4096, 1024];

export function compile(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    throw new HostError(
      "this host does not let dualprox compile its WebAssembly. Under a content security policy, add 'wasm-unsafe-eval' " +
        'to script-src. Where the host imports modules itself, pass dualprox/wasm/simd.wasm to configure({ module })',
      { cause },
    );
  }
}

export function createMemory(shared: boolean, maxima = MAXIMA): WebAssembly.Memory {
  let cause: unknown;
  for (const maximum of maxima) {
    try {
      return new WebAssembly.Memory({ initial: 1, maximum, shared });
    } catch (error) {
      cause = error;
    }
  }
  if ((cause as Error).name !== 'RangeError') throw cause;
  throw new HostError(
    'this host refuses to reserve memory for WebAssembly. Node asks for 10 GB of address space, however little it ' +
      'uses: raise ulimit -v, or set NODE_OPTIONS=--disable-wasm-trap-handler',
    { cause },
  );
}

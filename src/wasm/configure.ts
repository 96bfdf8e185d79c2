import { describe, InputError, typeTag } from '../input/errors.js';
import { readNumber, readOptions } from '../input/options.js';
import { changeSettings } from './arena.js';

/** Settings of the library as a whole. */
export interface Configuration {
  /** Threads for large kernels, the caller's included. The default is one per core that the process may use, up to 8. */
  threads?: number;
  /** A `WebAssembly.Module` compiled from one of `dualprox/wasm/*.wasm`, for hosts that forbid compiling bytes. */
  module?: object;
}

/** Changes the given settings for all later calls. Results do not depend on `threads`. */
export function configure(configuration?: Configuration): void {
  const { threads, module } = readOptions(configuration, 'configure', ['threads', 'module']);
  if (threads !== undefined) readNumber(threads, 'configure: threads', { integer: true, atLeast: 1, atMost: 64 });
  if (module !== undefined && typeTag(module) !== 'WebAssembly.Module') {
    throw new InputError(`configure: module must be a WebAssembly.Module, not ${describe(module)}`);
  }
  changeSettings({ ...(threads && { threads }), ...(module && { module }) });
}

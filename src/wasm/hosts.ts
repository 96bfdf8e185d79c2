// What the host offers for threads. Node's modules are looked up at run time, so no bundler sees an import.

import { cpuQuota, threadsThatFit } from './quotas.js';

/** Starts `source`, a function expression, on a new thread with `data`. Returns a way to end the thread. */
export type Spawn = (source: string, data: object) => () => void;

export interface ThreadHost {
  cores: number;
  spawn: Spawn;
  /** How many more threads there is room for now, if that may be limited. */
  room?(): number;
}

/** Without the flags and NODE_OPTIONS of this process, whose preloads would run again in each thread. */
export const BARE_THREAD = { eval: true, execArgv: [], env: {} };

/** Node's `worker_threads`, from 20.16 on. */
export function nodeThreads(): typeof import('node:worker_threads') | undefined {
  return globalThis.process?.getBuiltinModule?.('node:worker_threads');
}

function nodeHost(): ThreadHost | undefined {
  const os = globalThis.process?.getBuiltinModule?.('node:os');
  if (!os) return undefined;
  return {
    get cores() {
      return Math.min(os.availableParallelism(), cpuQuota());
    },
    room: threadsThatFit,
    spawn(source, workerData) {
      const script = `(${source})(process.getBuiltinModule('node:worker_threads').workerData)`;
      // Loading this takes milliseconds, which a process that never needs a thread is spared.
      const { Worker } = process.getBuiltinModule('node:worker_threads');
      const worker = new Worker(script, { ...BARE_THREAD, workerData });
      // The pool notices a missing worker by itself; an unheard error event would end the process.
      worker.on('error', () => {});
      worker.unref();
      return () => void worker.terminate();
    },
  };
}

/** Only inside a worker of a cross-origin isolated page: a page's own thread may not block. */
function browserHost(): ThreadHost | undefined {
  if (!globalThis.crossOriginIsolated || !('WorkerGlobalScope' in globalThis) || !('Worker' in globalThis))
    return undefined;
  return {
    cores: navigator.hardwareConcurrency,
    spawn(source, data) {
      const script = new Blob([`onmessage = (event) => (${source})(event.data)`], { type: 'text/javascript' });
      const worker = new Worker(URL.createObjectURL(script));
      worker.onerror = (event) => event.preventDefault();
      worker.postMessage(data);
      return () => worker.terminate();
    },
  };
}

export function findThreadHost(): ThreadHost | undefined {
  return typeof SharedArrayBuffer === 'undefined' ? undefined : (nodeHost() ?? browserHost());
}

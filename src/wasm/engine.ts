// One instance of the kernels with its memory and workers.
/*! Includes @assemblyscript/loader, © The AssemblyScript Authors, Apache-2.0. */

import { instantiateSync } from '@assemblyscript/loader';
import { HostError, InputError } from '../input/errors.js';
import { embeddedBinary } from './binaries.js';
import { findThreadHost, type ThreadHost } from './hosts.js';
import type { Kernels } from './kernels.generated.js';
import { Pool, SCRATCH_BYTES, SCRATCH_START } from './pool.js';
import { compile, createMemory, MAX_PAGES, PAGE } from './runtime.js';

/** One page short of 4 GiB, so that the end of every array is a 32-bit address too. */
const MAX_BYTES = (MAX_PAGES - 1) * PAGE;
const DEFAULT_THREAD_LIMIT = 8;
/**
 * Starting workers costs the caller about what they would save it on this many `flops`, so they start once the jobs
 * above `job` add up to that. Memory past `bytes` foretells as much work, and lets them be ready for it.
 */
const WORTH_WORKERS = { flops: 4e8, job: 1e6, bytes: 32e6 };

export interface EngineSettings {
  threads?: number;
  module?: WebAssembly.Module;
  /** For tests: replaces the host's threads. */
  host?: ThreadHost;
  /** For tests: detaches all views at every allocation, as growth does only now and then. */
  restless?: boolean;
}

/** Refuses work that needs more doubles than WASM can address. */
export function requireRoom(doubles: number): void {
  if (8 * doubles <= MAX_BYTES) return;
  const needed = (Math.ceil((80 * doubles) / 2 ** 30) / 10).toFixed(1);
  throw new InputError(
    `the problem is too large: it needs ${needed} GiB of memory, and WebAssembly is limited to 4 GiB`,
  );
}

export class Engine {
  pool: Pool | undefined;
  /** Asked before each job of a kernel, such as a panel of a decomposition, and each large array. It ends the work by throwing. */
  deadline: { throwIfOverdue(): void } | undefined;
  readonly kernels: Kernels;
  readonly memory: WebAssembly.Memory;
  private current: ArrayBuffer;
  private sharedFlops = 0;

  constructor(
    private readonly module: WebAssembly.Module,
    shared: boolean,
    readonly threads: number,
    private readonly settings: EngineSettings,
  ) {
    this.memory = createMemory(shared);
    this.current = this.memory.buffer;
    const host = { grow: (bytes: number) => this.grow(bytes), share: this.share.bind(this) };
    // The loader's own `exports` wrap each kernel, to pass a count of arguments that none of them needs.
    const { instance } = instantiateSync(module, { env: { memory: this.memory }, host });
    this.kernels = instance.exports as unknown as Kernels;
    this.kernels.reserve((SCRATCH_START + threads * SCRATCH_BYTES) / 8);
  }

  get buffer(): ArrayBuffer {
    return this.current;
  }

  startWorkers(): void {
    const { host } = this.settings;
    if (!host || this.threads === 1 || this.pool) return;
    this.pool = new Pool(host.spawn, Math.min(this.threads - 1, host.room?.() ?? Infinity), this.module, this.memory);
  }

  private grow(bytes: number): number {
    requireRoom(bytes / 8);
    const held = this.current.byteLength;
    // Untouched pages cost nothing, and each growth makes the JavaScript engine consider a full collection.
    const generous = Math.min(MAX_BYTES, Math.max(bytes + 2 ** 22, 1.5 * bytes));
    const pagesUpTo = (end: number): number => Math.max(0, Math.ceil((end - held) / PAGE));
    try {
      this.memory.grow(pagesUpTo(bytes > held ? generous : 0));
    } catch {
      try {
        this.memory.grow(pagesUpTo(bytes));
      } catch (cause) {
        const needed = Math.ceil(bytes / 2 ** 20);
        throw new InputError(`the problem is too large: it needs ${needed} MiB of memory, which this host refuses`, {
          cause,
        });
      }
    }
    this.current = this.memory.buffer;
    if (bytes >= WORTH_WORKERS.bytes + this.threads * SCRATCH_BYTES) this.startWorkers();
    return this.settings.restless ? 0 : this.current.byteLength;
  }

  private share(job: number, count: number, flops: number): void {
    this.deadline?.throwIfOverdue();
    if (count === 0) return;
    if (flops >= WORTH_WORKERS.job) this.sharedFlops += flops;
    if (this.sharedFlops >= WORTH_WORKERS.flops) this.startWorkers();
    if (this.pool) this.pool.run(job, count, this.kernels.runTile);
    else for (let tile = 0; tile < count; tile++) this.kernels.runTile(job, tile, SCRATCH_START);
  }
}

function fromEmbedded(shared: boolean, threads: number, settings: EngineSettings): Engine {
  for (const name of typeof WebAssembly === 'undefined' ? [] : (['fma', 'simd'] as const)) {
    const bytes = embeddedBinary(shared ? `${name}-shared` : name);
    if (!WebAssembly.validate(bytes)) continue;
    const engine = new Engine(compile(bytes), shared, threads, settings);
    if (engine.kernels.probeMadd(2, 3, 4) === 10) return engine;
  }
  throw new HostError(
    'dualprox needs WebAssembly with SIMD, which this host lacks (Node 20, Chrome 91, Firefox 89 and Safari 16.4 have it)',
  );
}

function fromModule(module: WebAssembly.Module, threads: number, settings: EngineSettings): Engine {
  const refuse = (reason: string, cause?: unknown): never => {
    throw new InputError(`configure: module ${reason}`, { cause });
  };
  if (!WebAssembly.Module.exports(module).some(({ name }) => name === 'probeMadd'))
    refuse('is not one of the dualprox/wasm binaries');
  const start = (shared: boolean): Engine => new Engine(module, shared, shared ? threads : 1, settings);
  let engine: Engine;
  try {
    try {
      engine = start(false);
    } catch (error) {
      // A module does not tell whether it was built for shared memory, except by refusing to link.
      if ((error as Error).name !== 'LinkError') throw error;
      engine = start(true);
    }
  } catch (cause) {
    if (cause instanceof HostError) throw cause;
    return refuse(`cannot be started on this host: ${(cause as Error).message}`, cause);
  }
  return engine.kernels.probeMadd(2, 3, 4) === 10 ? engine : refuse('computes wrongly on this host; use simd.wasm');
}

export function createEngine(given: EngineSettings): Engine {
  const settings = { ...given, host: given.host ?? findThreadHost() };
  const threads = settings.host ? (settings.threads ?? Math.min(settings.host.cores, DEFAULT_THREAD_LIMIT)) : 1;
  if (settings.module) return fromModule(settings.module, threads, settings);
  try {
    if (threads > 1) return fromEmbedded(true, threads, settings);
  } catch {
    // Shared memory reserves its whole range at once, which some hosts refuse.
  }
  return fromEmbedded(false, 1, settings);
}

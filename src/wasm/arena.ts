// The current engine, and the stack of scopes that owns all WASM memory.
// What mentions the engine is left out of the declarations, so that users need neither Node's types nor the DOM's.

import { createEngine, type Engine, type EngineSettings } from './engine.js';
import type { Kernels } from './kernels.generated.js';

/** WASM memory never shrinks, so an engine that grew past this is dropped when its work is done. */
const RETAINED_BYTES = 2 ** 30;
const MAX_RESIDENTS = 8;

/** The kernels of the current engine. Valid inside `scoped`. */
export let kernel: Kernels;

let engine: Engine | undefined;
let settings: EngineSettings = {};
let outdated = false;
let running = false;
/** Replaced whenever the residents lose their memory. */
let tenancy: { floor?: number; count: number } = { count: 0 };
/** Where each open scope's memory begins. */
const marks: number[] = [];

function dropEngine(): void {
  engine?.pool?.close();
  engine = undefined;
  // The kernels hold on to the memory too.
  kernel = undefined as never;
  outdated = false;
  tenancy = { count: 0 };
}

/** @internal */
export function currentEngine(): Engine {
  if (!engine) {
    engine = createEngine(settings);
    kernel = engine.kernels;
  }
  return engine;
}

/** @internal A new object after each change. */
export const currentSettings = (): EngineSettings => settings;

/** @internal Takes effect at once, or when the running solve has ended. Settings that cannot work are refused. */
export function changeSettings(changes: EngineSettings): void {
  const next = { ...settings, ...changes };
  if (changes.module) createEngine(next);
  settings = next;
  outdated = true;
  if (!running) dropEngine();
}

/** After a kernel was ended from outside: nothing that it was working on, in a resident either, outlives this call. */
export function distrustEngine(): void {
  kernel.useSinglePrecision(false);
  outdated = true;
}

function inScope<T>(work: () => T): T {
  marks.push(kernel.mark());
  try {
    return work();
  } finally {
    kernel.release(marks.pop() as number);
  }
}

/** If a worker dies holding a tile, the work starts over on one thread with fresh memory. */
function outermost<T>(work: () => T, retainedBytes: number): T {
  const used = currentEngine();
  running = true;
  try {
    const result = work();
    if (!used.pool?.lost) return result;
  } catch (error) {
    if (!used.pool?.lost) throw error;
  } finally {
    running = false;
    if (outdated || used.buffer.byteLength > retainedBytes) dropEngine();
  }
  changeSettings({ threads: 1 });
  return outermost(work, retainedBytes);
}

/** Runs `work` and frees all that it allocated, however it ends. Scopes nest, so a callback may call the library. */
export function scoped<T>(work: () => T): T {
  return running ? inScope(work) : outermost(() => inScope(work), RETAINED_BYTES);
}

export interface Resident<T> {
  <R>(use: (value: T) => R): R;
  /** The value, if it is in memory and not in use. It may then serve a kernel that allocates nothing, with no scope. */
  peek(): T | undefined;
}

/**
 * Something built once in WASM memory and used across calls, with nothing for the user to free. Residents lie below
 * every scope. When one too many arrives all are evicted, and each is built again at its next use.
 */
export function resident<T>(build: () => T): Resident<T> {
  let home: { value: T; tenancy: object; busy: boolean } | undefined;
  const settle = (): void => {
    if (home?.tenancy === tenancy) return;
    tenancy.floor ??= kernel.mark();
    if (tenancy.count++ === MAX_RESIDENTS) {
      kernel.release(tenancy.floor);
      tenancy = { floor: tenancy.floor, count: 1 };
    }
    home = { value: build(), tenancy, busy: false };
  };
  const enter = <R>(use: (value: T) => R): R => {
    const visit = () =>
      inScope(() => {
        const held = home;
        if (held?.tenancy !== tenancy || held.busy) return use(build());
        held.busy = true;
        try {
          return use(held.value);
        } finally {
          held.busy = false;
        }
      });
    if (running) return visit();
    return outermost(() => {
      settle();
      return visit();
    }, Infinity);
  };
  return Object.assign(enter, { peek: () => (home?.tenancy === tenancy && !home.busy ? home.value : undefined) });
}

/** Returns a runner whose allocations live as long as the scope that is open now, from whatever depth it is used. */
export function owner(): <T>(allocate: () => T) => T {
  const depth = marks.length;
  return (allocate) => {
    const value = allocate();
    marks.fill(kernel.mark(), depth);
    return value;
  };
}

/** Allocates on first use, for the scope that is open now. */
export function lazy<T>(allocate: () => T): () => T {
  const keep = owner();
  let value: T | undefined;
  return () => (value ??= keep(allocate));
}

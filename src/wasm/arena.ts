// The current engine, and the stack of scopes that owns all WASM memory.
// What mentions the engine is left out of the declarations, so that users need neither Node's types nor the DOM's.

import type { Address } from './address.js';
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

const reserve = (doubles: number): number => kernel.reserve(doubles) >>> 0;
const address = (byte: number): Address => byte as unknown as Address;
const byteOf = (at: Address): number => at as unknown as number;

/** Doubles in WASM memory. */
export class Vec {
  constructor(
    readonly at: Address,
    readonly length: number,
  ) {}

  /** Any allocation may detach this view, and kernels allocate: use it and let it go. */
  get view(): Float64Array {
    return new Float64Array(currentEngine().buffer, byteOf(this.at), this.length);
  }

  slice(start: number, end = this.length): Vec {
    return new Vec(address(byteOf(this.at) + 8 * start), end - start);
  }

  /** The first rows·cols elements as a matrix. */
  asMatrix(rows: number, cols: number): Mat {
    return new Mat(this.at, rows, cols);
  }

  /** A copy in JavaScript's memory. */
  download(): Float64Array {
    // Unlike `slice`, this does not ask for zeroed memory, which would be fresh pages each time.
    return new Float64Array(this.view);
  }
}

/** A row-major matrix in WASM memory. Sets of vectors are stored as its rows. */
export class Mat extends Vec {
  constructor(
    at: Address,
    readonly rows: number,
    readonly cols: number,
  ) {
    super(at, rows * cols);
  }

  row(i: number): Vec {
    return this.slice(i * this.cols, (i + 1) * this.cols);
  }

  rowRange(start: number, end: number): Mat {
    return new Mat(address(byteOf(this.at) + 8 * start * this.cols), end - start, this.cols);
  }
}

/** 32-bit integers in WASM memory. */
export class Ints {
  readonly at: Address;

  constructor(readonly length: number) {
    this.at = address(reserve(length / 2));
  }

  static from(values: ArrayLike<number>): Ints {
    const ints = new Ints(values.length);
    ints.view.set(values);
    return ints;
  }

  get view(): Int32Array {
    return new Int32Array(currentEngine().buffer, byteOf(this.at), this.length);
  }
}

/** Uninitialised. */
export const vec = (length: number): Vec => new Vec(address(reserve(length)), length);

/** Uninitialised. */
export const mat = (rows: number, cols: number): Mat => new Mat(address(reserve(rows * cols)), rows, cols);

export function upload(values: ArrayLike<number>): Vec {
  const out = vec(values.length);
  out.view.set(values);
  return out;
}

/** For a kernel with several results: runs it with room for them, and returns a copy. */
export function results(count: number, run: (out: Address) => void): Float64Array {
  return scoped(() => {
    const out = vec(count);
    run(out.at);
    return out.download();
  });
}

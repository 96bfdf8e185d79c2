// Workers that take tiles from an atomic counter. The calling thread takes them too and waits only for tiles that
// were claimed, so a worker that is late, or never starts, costs nothing.
import type { Spawn } from './hosts.js';

/** Each thread's packing area; assembly/blas/gemm.ts lays it out. The main thread's comes first. */
export const SCRATCH_BYTES = 656 * 1024;
export const SCRATCH_START = 1024;

// Slots of the control block. The two counters lie on different cache lines.
const UNCLAIMED = 0;
const JOB = 1;
const CLOSED = 2;
const READY = 3;
const FINISHED = 32;

const SPINS = 100_000;
/** A tile takes milliseconds. After this many waits of a second with none finished, its worker is taken for dead. */
const PATIENCE = 4;

// Text rather than a function, since a user's bundler may rewrite functions to call helpers that a worker lacks.
const WORKER = `({ module, memory, control, scratch }) => {
  try {
    const { runTile } = new WebAssembly.Instance(module, { env: { memory }, host: { grow() {}, share() {} } }).exports;
    const serve = () => {
      for (let spins = 0; spins < ${SPINS}; spins++) {
        const left = Atomics.load(control, ${UNCLAIMED});
        if (left <= 0 || Atomics.compareExchange(control, ${UNCLAIMED}, left, left - 1) !== left) continue;
        runTile(Atomics.load(control, ${JOB}), left - 1, scratch);
        Atomics.add(control, ${FINISHED}, 1);
        return Atomics.notify(control, ${FINISHED});
      }
      Atomics.wait(control, ${UNCLAIMED}, 0);
    };
    Atomics.add(control, ${READY}, 1);
    while (!Atomics.load(control, ${CLOSED})) serve();
  } catch {
    if (Atomics.load(control, ${READY}) > 0) Atomics.store(control, ${CLOSED}, 1);
  }
}`;

export class Pool {
  /** Set once a worker has vanished with a tile. The memory can then no longer be trusted. */
  lost = false;
  private readonly control = new Int32Array(new SharedArrayBuffer(256));
  private readonly stops: (() => void)[] = [];

  constructor(spawn: Spawn, workers: number, module: WebAssembly.Module, memory: WebAssembly.Memory) {
    try {
      for (let i = 1; i <= workers; i++) {
        this.stops.push(
          spawn(WORKER, { module, memory, control: this.control, scratch: SCRATCH_START + i * SCRATCH_BYTES }),
        );
      }
    } catch {
      // The host refused a thread; those already started, or none, will do.
    }
  }

  get allReady(): boolean {
    return Atomics.load(this.control, READY) === this.stops.length;
  }

  run(job: number, count: number, runTile: (job: number, tile: number, scratch: number) => void): void {
    const { control } = this;
    if (this.lost) throw new Error('a worker thread was lost');
    Atomics.store(control, JOB, job);
    Atomics.store(control, FINISHED, 0);
    // This thread keeps the last tile for itself, so it tends to meet the same data in every job.
    Atomics.store(control, UNCLAIMED, count - 1);
    Atomics.notify(control, UNCLAIMED);
    runTile(job, count - 1, SCRATCH_START);
    let theirs = count - 1;
    for (let left = Atomics.load(control, UNCLAIMED); left > 0; left = Atomics.load(control, UNCLAIMED)) {
      if (Atomics.compareExchange(control, UNCLAIMED, left, left - 1) !== left) continue;
      runTile(job, left - 1, SCRATCH_START);
      theirs--;
    }
    for (let spins = 0, waits = 0; ; spins++) {
      const finished = Atomics.load(control, FINISHED);
      if (finished === theirs) return;
      if (spins < SPINS || Atomics.wait(control, FINISHED, finished, 1000) !== 'timed-out') continue;
      if (++waits < PATIENCE && !Atomics.load(control, CLOSED)) continue;
      this.lost = true;
      throw new Error('a worker thread was lost');
    }
  }

  close(): void {
    Atomics.store(this.control, CLOSED, 1);
    Atomics.store(this.control, UNCLAIMED, -1);
    Atomics.notify(this.control, UNCLAIMED);
    for (const stop of this.stops) stop();
  }
}

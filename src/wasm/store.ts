import { owner } from './arena.js';
import { type Mat, type Vec, vec } from './arrays.js';

/**
 * Memory for one value at a time, owned by the scope that is open now. A loop keeps a store for each value that it
 * holds at once, and so can replace them in any order, which a stack cannot.
 */
export class Store {
  private readonly keep = owner();
  private readonly slots: Vec[] = [];
  private used = 0;

  /** Gives up the value held. Its arrays are handed out again, in the same order. */
  clear(): void {
    this.used = 0;
  }

  /** Uninitialised. */
  vec(length: number): Vec {
    const k = this.used++;
    const held = this.slots[k]?.length ?? -1;
    if (held < length) this.slots[k] = this.keep(() => vec(Math.max(length, 2 * held)));
    return this.slots[k].length === length ? this.slots[k] : this.slots[k].slice(0, length);
  }

  /** Uninitialised. */
  mat(rows: number, cols: number): Mat {
    return this.vec(rows * cols).asMatrix(rows, cols);
  }
}

// How the interior-point method's variables lie in one vector: each piece of x in turn, and then the rows' values.

import type { ScaledConstraints } from '../../dual/scaled-constraints.js';
import { type Vec, vec } from '../../wasm/index.js';

export class InteriorLayout {
  constructor(
    private readonly constraints: ScaledConstraints,
    private readonly entries: number,
    private readonly rows: number,
  ) {}

  /** The part of a vector over the variables that belongs to the rows. */
  rowsOf(all: Vec): Vec {
    return all.slice(all.length - this.rows);
  }

  /** out = the sum of the pieces. */
  addPieces(all: Vec, out: Vec): void {
    const { entries, rows } = this;
    out.set(all.slice(0, entries));
    for (let start = entries; start < all.length - rows; start += entries) out.add(all.slice(start, start + entries));
  }

  /** out += what the multiplier exerts on each variable. */
  addPull(y: Vec, out: Vec): void {
    const { entries, rows } = this;
    const shift = vec(entries);
    this.constraints.adjoint(y, shift);
    for (let start = 0; start < out.length - rows; start += entries) out.slice(start).add(shift);
    this.rowsOf(out).subtract(y);
  }
}

// The matrix v = z + shift, applied without being formed when the shift is sparse.

import { explicit, type ImplicitMatrix } from '../../linalg/implicit.js';
import type { Pattern } from '../../linalg/pattern.js';
import { EPSILON, type Mat, mat, type Store, scoped, type Vec } from '../../wasm/index.js';
import type { HalfDistance } from './factors.js';

/** What the spectrum tells of x. Either `rest` or the other two must be known. */
export interface Spectral {
  /** ‖x‖² */
  squares?: number;
  /** ⟨x, v⟩ */
  product?: number;
  /** ‖x − v‖² */
  rest?: number;
}

/** The rounding in a sum of products, and the backward error of a decomposition, relative to their size. */
const ROUNDING = { products: 16 * EPSILON, decomposition: 4 * EPSILON };

export class ShiftedMatrix {
  /** For a symmetric set, the symmetric part of z, less `offset`·I. */
  readonly z: Mat;
  /** That matrix on the pattern. */
  readonly sampled: Vec;
  /** ‖z − its symmetric part‖², a constant of the objective. */
  private readonly skew: number = 0;
  private readonly zNorm: number;

  constructor(
    private readonly pattern: Pattern,
    z: Vec,
    private readonly symmetric: boolean,
    offset = 0,
  ) {
    const { rows, cols } = pattern.shape;
    this.z = z.asMatrix(rows, cols);
    if (symmetric && (offset !== 0 || !(this.z.asymmetry() === 0))) {
      this.skew = this.z.asymmetry();
      this.z = mat(rows, cols).symmetrise(this.z).addDiagonal(-offset);
    }
    this.zNorm = this.z.norm();
    this.sampled = pattern.sample(this.z);
  }

  at(shift: Vec, store: Store): ImplicitMatrix {
    const { pattern, z } = this;
    const size = this.zNorm + shift.norm();
    if (pattern.isFull) {
      const v = store.mat(z.rows, z.cols);
      z.plus(shift, v);
      if (this.symmetric) v.symmetrise();
      return explicit(v, size);
    }
    const dense = explicit(z, size);
    const kept = store.vec(shift.length).set(shift);
    const add = (block: Mat, out: Mat): void => pattern.addProduct(kept, block, false, out);
    return {
      size,
      change: { base: this, add },
      times(block, out) {
        dense.times(block, out);
        add(block, out);
      },
      timesTransposed(block, out) {
        dense.timesTransposed(block, out);
        pattern.addProduct(kept, block, true, out);
      },
      form(out) {
        dense.form(out);
        if (out.rows === z.rows) return pattern.addTo(kept, out);
        scoped(() => pattern.addProduct(kept, out.blank().fill(0).addDiagonal(1), true, out));
      },
    };
  }

  /** ½‖x − z‖² from the spectrum and x on the pattern, by whichever of two formulas cancels less. */
  halfDistance({ squares, product, rest }: Spectral, x: Vec, shift: Vec): HalfDistance {
    const { zNorm, skew } = this;
    const shiftNorm = shift.norm();
    const vNorm = zNorm + shiftNorm;
    const size = squares === undefined ? undefined : Math.sqrt(squares);
    const terms = size === undefined ? Infinity : zNorm ** 2 + size * (size + shiftNorm);
    const restTerms = rest === undefined ? Infinity : vNorm * (Math.sqrt(rest) + shiftNorm);
    const half =
      terms <= restTerms
        ? (zNorm ** 2 + (squares as number)) / 2 - (product as number) + x.dot(shift)
        : scoped(() => {
            const s = this.symmetric ? this.pattern.symmetricPart(shift) : shift;
            return ((rest as number) - s.dot(s)) / 2 + x.dot(s) - this.sampled.dot(s);
          });
    const noise = ROUNDING.products * Math.min(terms, restTerms);
    return { objective: half + skew / 2, noise, size, perturbation: ROUNDING.decomposition * vNorm };
  }
}

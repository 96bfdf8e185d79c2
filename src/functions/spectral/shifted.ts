// The matrix z + shift, applied without being formed when the shift is sparse.
import { addDiagonal, isSymmetric, symmetrise } from '../../linalg/dense.js';
import { explicit, type ImplicitMatrix } from '../../linalg/implicit.js';
import type { Pattern } from '../../linalg/pattern.js';
import { combine, copy, dot, EPSILON, norm } from '../../linalg/vector.js';
import { lazy, type Mat, mat, type Vec } from '../../wasm/arena.js';

/** ½‖x − z‖², and the rounding in it. */
export interface Distance {
  objective: number;
  noise: number;
  /** ‖x‖ */
  size?: number;
}

export class ShiftedMatrix {
  /** For a symmetric set, the symmetric part of z, less `offset`·I. */
  z: Mat;
  /** ‖z − its symmetric part‖², a constant of the objective. */
  skew = 0;
  private zNorm = 0;
  private readonly adjusted: () => Mat;
  private readonly formed: () => Mat;

  constructor(
    private readonly pattern: Pattern,
    private readonly symmetric: boolean,
    private readonly offset = 0,
  ) {
    const { rows, cols } = pattern.shape;
    this.z = mat(0, 0);
    this.adjusted = lazy(() => mat(rows, cols));
    this.formed = lazy(() => mat(rows, cols));
  }

  centre(z: Vec): void {
    this.z = z.asMatrix(this.pattern.shape.rows, this.pattern.shape.cols);
    this.skew = 0;
    if (this.symmetric && (this.offset !== 0 || !isSymmetric(this.z))) {
      this.skew = symmetrise(this.z, this.adjusted());
      this.z = this.adjusted();
      addDiagonal(-this.offset, this.z);
    }
    this.zNorm = norm(this.z);
  }

  at(shift: Vec): ImplicitMatrix {
    const { pattern, z } = this;
    const size = this.zNorm + norm(shift);
    if (pattern.isFull) {
      const v = this.formed();
      combine(1, z, 1, shift, v);
      if (this.symmetric) symmetrise(v);
      return explicit(v, size);
    }
    const dense = explicit(z, size);
    return {
      size,
      times(block, out) {
        dense.times(block, out);
        pattern.addProduct(shift, block, false, out);
      },
      timesTransposed(block, out) {
        dense.timesTransposed(block, out);
        pattern.addProduct(shift, block, true, out);
      },
      form(out) {
        copy(z, out);
        pattern.addTo(shift, out);
      },
    };
  }

  /** ½‖x − z‖² from ‖x‖², ⟨x, z + shift⟩ and x on the pattern, with the rounding that this way of writing it has. */
  halfDistance(xSquared: number, xDotV: number, x: Vec, shift: Vec): Distance {
    const squares = this.zNorm ** 2 + xSquared;
    const noise = 16 * EPSILON * (squares + Math.sqrt(xSquared) * norm(shift));
    return { objective: (squares + this.skew) / 2 - xDotV + dot(x, shift), noise, size: Math.sqrt(xSquared) };
  }
}

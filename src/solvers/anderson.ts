// Anderson acceleration of a fixed-point iteration s → T(s): the next state is the combination of recent images
// whose residuals T(s) − s cancel best.

import { addDiagonal, cholesky, matvec, solveCholesky, vecmat } from '../linalg/dense.js';
import { copy, norm, scale, subtract } from '../linalg/vector.js';
import { type Mat, mat, scoped, upload, type Vec, vec } from '../wasm/arena.js';

const REGULARISATION = 1e-10;

export class Anderson {
  private readonly residualChanges: Mat;
  private readonly imageChanges: Mat;
  private readonly lastResidual: Vec;
  private readonly lastImage: Vec;
  private readonly residual: Vec;
  private readonly gram: Float64Array;
  private seen = 0;

  constructor(
    size: number,
    private readonly memory: number,
  ) {
    this.residualChanges = mat(memory, size);
    this.imageChanges = mat(memory, size);
    this.lastResidual = vec(size);
    this.lastImage = vec(size);
    this.residual = vec(size);
    this.gram = new Float64Array(memory * memory);
  }

  /** Whether the last state handed out was a combination. */
  get hasMixed(): boolean {
    return this.seen > 1;
  }

  forget(): void {
    this.seen = 0;
  }

  /** Writes the last plain image, to resume from after a combination that did badly. */
  retreat(out: Vec): void {
    copy(this.lastImage, out);
    this.forget();
  }

  /** Given a state and its image, replaces the image by the next state. */
  mix(state: Vec, image: Vec): void {
    const { residual, memory, gram } = this;
    const slot = (this.seen - 1) % memory;
    const count = Math.min(this.seen, memory);
    subtract(image, state, residual);
    if (this.seen++ > 0) {
      subtract(residual, this.lastResidual, this.residualChanges.row(slot));
      subtract(image, this.lastImage, this.imageChanges.row(slot));
      const length = norm(this.residualChanges.row(slot)) || Infinity;
      scale(1 / length, this.residualChanges.row(slot));
      scale(1 / length, this.imageChanges.row(slot));
    }
    copy(residual, this.lastResidual);
    copy(image, this.lastImage);
    if (count === 0) return;
    scoped(() => {
      const changes = this.residualChanges.rowRange(0, count);
      const weights = vec(count);
      matvec(1, changes, changes.row(slot), 0, weights);
      for (const [i, value] of weights.view.entries()) gram[i * memory + slot] = gram[slot * memory + i] = value;
      const system = upload(
        Float64Array.from({ length: count * count }, (_, k) => gram[Math.floor(k / count) * memory + (k % count)]),
      ).asMatrix(count, count);
      addDiagonal(REGULARISATION, system);
      cholesky(system);
      matvec(1, changes, residual, 0, weights);
      solveCholesky(system, weights);
      vecmat(-1, this.imageChanges.rowRange(0, count), weights, 1, image);
    });
  }
}

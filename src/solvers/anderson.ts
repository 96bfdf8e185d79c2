// Anderson acceleration of a fixed-point iteration s → T(s): the next state is the combination of recent images
// whose residuals T(s) − s cancel best.

import { cholesky, matvec, solveCholesky, vecmat } from '../linalg/dense.js';
import { type Mat, mat, scoped, upload, type Vec, vec } from '../wasm/index.js';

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
    out.set(this.lastImage);
    this.forget();
  }

  /** Given a state and its image, replaces the image by the next state. */
  mix(state: Vec, image: Vec): void {
    const { residual, memory, gram } = this;
    const slot = (this.seen - 1) % memory;
    const count = Math.min(this.seen, memory);
    image.minus(state, residual);
    if (this.seen++ > 0) {
      residual.minus(this.lastResidual, this.residualChanges.row(slot));
      image.minus(this.lastImage, this.imageChanges.row(slot));
      const length = this.residualChanges.row(slot).norm() || Infinity;
      this.residualChanges.row(slot).scale(1 / length);
      this.imageChanges.row(slot).scale(1 / length);
    }
    this.lastResidual.set(residual);
    this.lastImage.set(image);
    if (count === 0) return;
    scoped(() => {
      const changes = this.residualChanges.rowRange(0, count);
      const weights = vec(count);
      matvec(1, changes, changes.row(slot), 0, weights);
      for (const [i, value] of weights.view.entries()) gram[i * memory + slot] = gram[slot * memory + i] = value;
      const system = upload(
        Float64Array.from({ length: count * count }, (_, k) => gram[Math.floor(k / count) * memory + (k % count)]),
      ).asMatrix(count, count);
      system.addDiagonal(REGULARISATION);
      cholesky(system);
      matvec(1, changes, residual, 0, weights);
      solveCholesky(system, weights);
      vecmat(-1, this.imageChanges.rowRange(0, count), weights, 1, image);
    });
  }
}

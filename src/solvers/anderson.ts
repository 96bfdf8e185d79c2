// Anderson acceleration of a fixed-point iteration s → T(s): the next state is the combination of recent images
// whose residuals T(s) − s cancel best. A combination that raises the residual is undone.

import { cholesky, matvec, solveCholesky, vecmat } from '../linalg/dense.js';
import { kernel, type Mat, mat, scoped, type Vec, vec } from '../wasm/index.js';

/** The steps remembered, as far as they fit in this many doubles. */
const MEMORY = { steps: 10, doubles: 4e7 };
const REGULARISATION = 1e-10;

export class Anderson {
  private readonly residualChanges: Mat;
  private readonly imageChanges: Mat;
  private readonly lastResidual: Vec;
  private readonly lastImage: Vec;
  private readonly gram: Mat;
  private seen = 0;
  private accepted = Infinity;

  constructor(size: number) {
    const memory = Math.max(1, Math.min(MEMORY.steps, Math.floor(MEMORY.doubles / size)));
    [this.residualChanges, this.imageChanges, this.gram] = [mat(memory, size), mat(memory, size), mat(memory, memory)];
    [this.lastResidual, this.lastImage] = [vec(size), vec(size)];
  }

  forget(): void {
    this.seen = 0;
  }

  /** Given a state and its image, replaces the image by the next state. Returns the norm of the residual. */
  accelerate(state: Vec, image: Vec): number {
    const length = Math.sqrt(image.distanceSquared(state));
    if (this.seen > 1 && length > this.accepted) {
      image.set(this.lastImage);
      this.forget();
    } else {
      scoped(() => this.mix(image.minus(state), image));
      this.accepted = length;
    }
    return length;
  }

  private mix(residual: Vec, image: Vec): void {
    const { gram } = this;
    const [slot, count] = [(this.seen - 1) % gram.rows, Math.min(this.seen++, gram.rows)];
    if (count > 0) {
      const change = residual.minus(this.lastResidual, this.residualChanges.row(slot));
      const factor = 1 / (change.norm() || Infinity);
      change.scale(factor);
      image.minus(this.lastImage, this.imageChanges.row(slot)).scale(factor);
    }
    this.lastResidual.set(residual);
    this.lastImage.set(image);
    if (count === 0) return;
    const [changes, system] = [this.residualChanges.rowRange(0, count), mat(count, count)];
    matvec(1, changes, changes.row(slot), 0, gram.row(slot));
    kernel.copyStrided(count, gram.row(slot).at, 1, gram.slice(slot).at, gram.cols);
    for (let i = 0; i < count; i++) system.row(i).set(gram.row(i));
    cholesky(system.addDiagonal(REGULARISATION));
    vecmat(-1, this.imageChanges.rowRange(0, count), solveCholesky(system, matvec(1, changes, residual)), 1, image);
  }
}

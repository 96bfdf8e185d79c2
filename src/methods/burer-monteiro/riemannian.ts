// The Riemannian gradient and Hessian, on a product of spheres, of a sum of terms in a factor F, which has a row for
// each point or variable. A matrix that is not symmetric has its left factor above its right one. The preconditioner is
// the block of the Hessian that each row has with itself.

import { gemm } from '../../linalg/dense.js';
import type { RiemannianPoint } from '../../solvers/riemannian-lbfgs.js';
import type { QuadraticModel, TrustRegionPoint, TrustRegionProblem } from '../../solvers/trust-region.js';
import { kernel, type Mat, mat, NONE, Store, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

export interface Term {
  /** About the flops of a product with its Hessian, for each column of F. */
  readonly cost: number;
  /** Set if every row has the same block. If all terms do, they are given just one to add to. */
  readonly isUniform?: boolean;
  /** F is kept by reference, and the point's arrays come from `store`. */
  at(F: Mat, store: Store): TermPoint;
}

export interface TermPoint extends Pick<TrustRegionPoint, 'value' | 'roundoffFloor'> {
  /**
   * Levenberg-Marquardt damping for the preconditioner, as a share of each block's mean diagonal. The default is 0.
   * A sum takes the least that its terms ask for, since the large blocks of a penalty term would be damped too.
   */
  readonly damping?: number;
  addGradient(out: Mat): void;
  /** Adds each row's semidefinite block, and returns a way to add H V to `out`. It lives in the caller's scope. */
  expand(exact: boolean, blocks: Vec): (V: Mat, out: Mat) => void;
}

/** Adds to `out` what a preconditioner makes of a residual beyond the rows' own blocks. */
export type Correction = (residual: Mat, out: Mat) => void;

/** Radii that are not those of a sphere. */
export const ANYWHERE = Infinity;
export const FROZEN = -1;

const TUNING = {
  /** The least share of its mean diagonal that each block gains, unless the caller knows better. */
  damping: 1e-10,
  /** The flops that would take as long as the calls around one product, and the products that take as long as an expansion. */
  overhead: { flops: 3e4, products: 2 },
};

export class RiemannianProblem implements TrustRegionProblem {
  /** About the flops so far. */
  work = 0;
  private readonly cost: number;

  /** Each row of F is on the sphere of its radius, or is `ANYWHERE` or `FROZEN`. */
  constructor(
    private readonly terms: readonly Term[],
    private readonly radii: Vec,
    private readonly damping?: number,
    private readonly correction?: Correction,
  ) {
    this.cost = terms.reduce((total, { cost }) => total + cost, 0);
  }

  evaluate(parameters: Vec, store: Store): RiemannianPoint {
    const F = parameters.asMatrix(this.radii.length, parameters.length / this.radii.length);
    kernel.normaliseRows(F.rows, F.cols, this.radii.at, F.at);
    const points = this.terms.map((term) => term.at(F, store));
    this.work += this.costAt(F);
    return {
      value: points.reduce((total, { value }) => total + value, 0),
      roundoffFloor: points.reduce((total, { roundoffFloor }) => total + roundoffFloor, 0),
      gradient: () => this.gradientAt(F, points).gradient,
      expand: (exact) => this.expand(F, points, exact),
    };
  }

  /** The multiplier of each row's ‖fᵢ‖² = radiusᵢ² at a stationary F, newly allocated. */
  sphereMultipliers(F: Mat): Vec {
    const points = this.terms.map((term) => term.at(F, new Store()));
    return this.gradientAt(F, points).along.scale(1 / 2);
  }

  private costAt({ length, cols }: Mat): number {
    return TUNING.overhead.flops + cols * (this.cost + 8 * length);
  }

  private gradientAt(F: Mat, points: TermPoint[]): { gradient: Mat; along: Vec } {
    const [gradient, along] = [zeros(F.length).asMatrix(F.rows, F.cols), vec(F.rows)];
    for (const point of points) point.addGradient(gradient);
    kernel.projectRows(F.rows, F.cols, this.radii.at, F.at, F.at, gradient.at, along.at);
    return { gradient, along };
  }

  private expand(F: Mat, points: TermPoint[], exact: boolean): QuadraticModel {
    const { rows, cols } = F;
    const { gradient, along } = this.gradientAt(F, points);
    this.work += TUNING.overhead.products * this.costAt(F);
    const count = this.terms.every(({ isUniform }) => isUniform) ? 1 : rows;
    const blocks = zeros(count * cols * cols);
    const parts = points.map((point) => point.expand(exact, blocks));
    const damping = this.damping ?? Math.max(TUNING.damping, Math.min(...points.map((point) => point.damping ?? 0)));
    kernel.invertBlocks(count, cols, damping, blocks.at);
    const solve = (V: Mat, out: Mat): Mat => {
      if (count < rows) return gemm(1, V, blocks.asMatrix(cols, cols), 'NN', 0, out);
      kernel.applyBlocks(rows, cols, blocks.at, V.at, out.at);
      return out;
    };
    // The inverse of a block B on the tangent space at f is B⁻¹ followed by the projection along B⁻¹ f.
    // It keeps a copy of F, since L-BFGS goes on using it from other points.
    const anchor = F.clone();
    const normals = this.radii.min() < ANYWHERE ? solve(F, mat(rows, cols)) : anchor;
    // The spheres' own curvature.
    along.scale(exact ? -1 : 0);
    const project = (v: Vec, W: Mat): void =>
      kernel.projectRows(rows, cols, this.radii.at, anchor.at, W.at, v.at, NONE);
    return {
      gradient,
      times: (v, out) => {
        const [V, image] = [v.asMatrix(rows, cols), out.asMatrix(rows, cols)];
        image.scaleRows(along, V);
        for (const addProduct of parts) addProduct(V, image);
        project(image, anchor);
        this.work += this.costAt(F);
      },
      precondition: (residual, out) => {
        const [R, solved] = [residual.asMatrix(rows, cols), out.asMatrix(rows, cols)];
        solve(R, solved);
        this.correction?.(R, solved);
        project(solved, normals);
      },
    };
  }
}

/** ½ Σ weightsⱼ ‖column j of F‖² */
export function ridge(weights: Vec): Term {
  const addWeighted = (V: Mat, out: Mat): Mat => scoped(() => out.add(V.clone().scaleColumns(weights)));
  return {
    cost: 0,
    isUniform: true,
    at: (F) => ({
      value: scoped(() => weights.dot(F.transposed().rowSquares()) / 2),
      roundoffFloor: 0,
      addGradient: (out) => addWeighted(F, out),
      expand(_, blocks) {
        const block = mat(F.cols, F.cols).fill(0).setDiagonal(weights);
        blocks.asMatrix(blocks.length / block.length, block.length).addBroadcast(undefined, block);
        return addWeighted;
      },
    }),
  };
}

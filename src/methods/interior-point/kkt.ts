// The linear algebra of a program with the Hessian Q and the rows M. With K = [Q; M], a Newton step solves
//
//     [Q + Diag(d₁)  Mᵀ; M  Diag(d₂)] (dx, dy) = right,     d₁ ≥ 0 ≥ d₂,
//
// which a small term on the diagonal makes quasidefinite.

import type { Program } from '../../functions/program.js';
import { joinedTriplets } from '../../input/sparse.js';
import { addDiagonal, type LinearSolver, type SparseEntries, uploadEntries } from '../../linalg/sparse-cholesky.js';
import { filled, kernel, scoped, type Vec, zeros } from '../../wasm/index.js';
import { type Backend, backendOf, type Products, sparseProducts } from './backends.js';

const TUNING = {
  equilibrationPasses: 10,
  /** The diagonal's term in squared units: its first size, the factor by which a lost pivot raises it, and its largest. */
  regularisation: { first: 1e-13, growth: 30, most: 1e-3, decay: 3 },
  /** A free variable or an equality has next to no diagonal of its own from the start, and gets this much more. */
  unheld: { below: 2e-16, factor: 30 },
  /** Refinement ends at this relative residual, or when a step does not halve its square. */
  refined: 1e-7,
};

/** The entries of K, newly allocated. */
function entriesOf({ hessian, coefficients, variables }: Program): SparseEntries {
  const below = coefficients.map((part) => ({ ...part, rows: part.rows.map((i) => i + variables) }));
  return uploadEntries(joinedTriplets([...hessian, ...below]));
}

/** It lives in the caller's scope. */
export class Kkt {
  /** A change of the variable or row that is as large as one of any other, by Ruiz's equilibration of M. */
  readonly units: Vec;
  private readonly n: number;
  private readonly entries: SparseEntries;
  private readonly backend: Backend;
  /** A typical one of the objective, in squared units. */
  readonly curvature: number;
  private readonly curvatures: Vec;
  private regularisation = TUNING.regularisation.first;

  /** `curvatures` are those of the atoms, by position. */
  constructor(program: Program, curvatures: Vec) {
    const { variables: n, rows: m } = program;
    const entries = entriesOf(program);
    const inHessian = program.hessian.reduce((total, part) => total + part.values.length, 0);
    [this.n, this.entries, this.curvatures] = [n, entries, zeros(n + m)];
    addDiagonal(entries, this.curvatures);
    this.units = this.equilibrate(inHessian, curvatures.add(this.curvatures));
    this.curvature = curvatures.multiply(this.units).multiply(this.units).typicalEntry();
    this.backend = backendOf(program, entries, curvatures.slice(0, n).min() > 0);
  }

  /** (Q x, M x), newly allocated. */
  apply(x: Vec): Vec {
    const out = zeros(this.units.length);
    this.backend.products.add(x, out);
    return out;
  }

  /** Adds Q v₁ + Mᵀ v₂. */
  addAdjoint(v: Vec, out: Vec): Vec {
    this.backend.products.addAdjoint(v, out);
    return out;
  }

  /** The products with |K|. They live in the caller's scope. */
  magnitudes(): Products {
    return sparseProducts({ ...this.entries, values: this.entries.values.abs() });
  }

  /**
   * Returns a solver for this diagonal, which refines its answer by up to `steps` steps of the generalised conjugate
   * residual method. It lasts until the next factorisation. There is none if no regularisation is enough.
   */
  factor(diagonal: Vec): ((right: Vec, steps: number) => Vec) | undefined {
    const { n, units } = this;
    const { growth, most } = TUNING.regularisation;
    const sizes = units.times(units);
    sizes.slice(0, n).reciprocal(sizes.slice(0, n));
    const weights = diagonal.abs().add(sizes).reciprocal();
    const whole = diagonal.plus(this.curvatures);
    const firm = whole.abs();
    firm.dropSmall(TUNING.unheld.below, sizes);
    sizes.add(sizes.clone().zeroWhere(firm), TUNING.unheld.factor);
    sizes.slice(n).scale(this.backend.allowsHardRows ? 0 : -1);
    let solve: LinearSolver | undefined;
    this.regularisation = Math.max(TUNING.regularisation.first, this.regularisation / TUNING.regularisation.decay);
    for (; !solve && this.regularisation < most; this.regularisation *= solve ? 1 : growth)
      solve = this.backend.factoriser?.(whole.clone().add(sizes, this.regularisation));
    return solve && ((right, steps) => this.refine(solve, diagonal, weights, right, steps));
  }

  private refine(solve: LinearSolver, diagonal: Vec, weights: Vec, right: Vec, steps: number): Vec {
    const { n } = this;
    const out = right.blank();
    solve(right, out);
    const times = (v: Vec): Vec => {
      const image = this.apply(v.slice(0, n));
      this.addAdjoint(v, image.slice(0, n).fill(0));
      return image.addProducts(diagonal, v);
    };
    if (steps === 0) return out;
    scoped(() => {
      const [residual, earlier] = [right.minus(times(out)), [] as { move: Vec; image: Vec; weighted: Vec }[]];
      const target = TUNING.refined ** 2 * right.weightedSquares(weights);
      for (let left = residual.weightedSquares(weights); earlier.length < steps && left > target; ) {
        const move = right.blank();
        solve(residual, move);
        const image = times(move);
        for (const other of earlier) {
          const overlap = image.dot(other.weighted);
          image.add(other.image, -overlap);
          move.add(other.move, -overlap);
        }
        const weighted = image.times(weights);
        const length = residual.dot(weighted.scale(1 / image.dot(weighted)));
        if (!Number.isFinite(length)) break;
        const before = left;
        left = residual.add(image, -length).weightedSquares(weights);
        if (left > before / 2) break;
        out.add(move, length);
        earlier.push({ move, image, weighted });
      }
    });
    return out;
  }

  /** The entries of M are those after the first `skipped`. */
  private equilibrate(skipped: number, curvatures: Vec): Vec {
    const { n, entries } = this;
    const [scales, largest] = [filled(curvatures.length, 1), curvatures.blank()];
    const rows = entries.rows.from(skipped);
    const cols = entries.cols.from(skipped);
    const values = entries.values.slice(skipped);
    const own = curvatures.slice(0, n);
    for (let pass = 0; pass < TUNING.equilibrationPasses; pass++) {
      own.times(scales, largest.fill(0)).multiply(scales);
      largest.scale(1 / (largest.typicalEntry() || 1));
      kernel.raiseLargest(values.length, rows.at, cols.at, values.at, scales.at, largest.at);
      scales.divide(largest.replaceZeros(1).sqrt(largest));
    }
    scales.slice(n).reciprocal(scales.slice(n));
    return scales;
  }
}

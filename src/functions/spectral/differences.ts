// A preconditioner for the Jacobian of the projection onto distance matrices.
//
// The distance between two near points, xᵢᵢ + xⱼⱼ − 2 xᵢⱼ, responds far less than its three entries do, which no scaling of
// the entries can show. So the diagonal is taken in another basis: eᵢeᵢᵀ, and w wᵀ with w = eᵢ − eⱼ for each pair. With the
// leading eigenvectors V, the tangent-space model has ⟨w wᵀ, (J + μ) w wᵀ⟩ ≈ 4 (‖V w‖² + μ).

import type { Pattern } from '../../linalg/pattern.js';
import { Ints, kernel, type Mat, type Vec, vec } from '../../wasm/index.js';
import type { Jacobian } from '../function.js';

export type DifferenceBasis = (vectors: Mat, diagonal: Jacobian['diagonal']) => Jacobian['preconditioner'];

/** Nothing is returned unless the pattern is sparse and holds the whole diagonal, and more. */
export function differenceBasis(pattern: Pattern): DifferenceBasis | undefined {
  const { positions, size } = pattern;
  const n = pattern.shape.rows;
  if (!positions || size <= n) return undefined;
  const places = new Int32Array(n).fill(-1);
  for (let p = 0; p < size; p++) if (positions[p] % (n + 1) === 0) places[positions[p] / (n + 1)] = p;
  if (places.includes(-1)) return undefined;
  const first = Ints.from(positions.map((position) => places[Math.floor(position / n)]));
  const second = Ints.from(positions.map((position) => places[position % n]));
  const onDiagonal = Ints.from(places);
  const differences = (x: Vec, out: Vec): void => kernel.toDifferences(size, first.at, second.at, x.at, out.at);

  return (vectors, diagonal) => (shift) => {
    const [curvatures, work] = [vec(size), vec(size)];
    pattern.gramOuter(vectors, vectors, work);
    differences(work, curvatures);
    curvatures.abs(curvatures).addScalar(shift);
    curvatures.scale(4);
    diagonal(work);
    work.addScalar(shift).subtract(curvatures);
    const own = work.gathered(onDiagonal);
    curvatures.scatterAdd(onDiagonal, own);
    return (h, out) => {
      differences(h, work);
      work.divide(curvatures);
      kernel.fromDifferences(size, first.at, work.at, out.at);
    };
  };
}

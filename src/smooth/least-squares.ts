// g(x) = ½‖A x − b‖²

import { matvec, symmetricGemm } from '../linalg/dense.js';
import { squaresRounding } from '../verdict/criteria.js';
import { concatenated, Ints, kernel, lazy, type Mat, mat, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import { compensatedResidual, denseColumnAdder, refinerOf } from './refined-squares.js';
import { absorbByFactor, densePrice, denseRows, type Gram, type SmoothTerm } from './smooth-term.js';

/** A column this near to the span of the earlier ones, for its length, leaves the curvature uncertain. */
const DEPENDENT = 1e-12;

/** For m ≤ n: the m×m lower triangular L with L Lᵀ = M Mᵀ. Overwrites M. */
export function triangularFactor(M: Mat): Mat {
  const factor = mat(M.rows, M.rows);
  scoped(() => kernel.factorRows(M.rows, M.cols, M.at, vec(M.rows).at, factor.at));
  return factor;
}

/**
 * A is given by its `columns`, so that a sparse x reads only those that it uses. If A and b were derived from the user's
 * data, and so rounded, `exactResidual` gives the residual on that data.
 */
export function leastSquaresTerm(
  columns: Mat,
  b: Vec,
  exactResidual = (x: Vec): Vec =>
    compensatedResidual(
      denseColumnAdder(() => columns),
      x,
      b,
    ),
): SmoothTerm {
  const { rows: cols, cols: rows } = columns;
  const [residual, curvatures, used] = [vec(rows), vec(cols), new Ints(cols)];
  kernel.rowSquares(cols, rows, columns.at, curvatures.at);
  const residualAt = (x: Vec): Vec => {
    const count = kernel.listNonzeros(cols, x.at, used.at);
    kernel.combineRows(1, rows, count, 1, x.at, 0, 1, columns.at, rows, used.at, 0, residual.at, 0);
    residual.subtract(b);
    return residual;
  };
  // That of [A b]ᵀ, whose transpose has the same residual norms. A square A gets a row of zeros, to be tall.
  const factor = lazy(() => {
    const height = Math.max(rows, cols + 1);
    const joined = zeros((cols + 1) * height).asMatrix(cols + 1, height);
    for (let j = 0; j <= cols; j++) joined.row(j).set(j < cols ? columns.row(j) : b);
    return triangularFactor(joined);
  });
  const hasFullRank = (): boolean =>
    rows >= cols &&
    scoped(() => {
      const pivots = factor().diagonal().slice(0, cols);
      pivots.multiply(pivots);
      return pivots.dropSmall(DEPENDENT ** 2, curvatures) === cols;
    });
  function form(): ReturnType<Gram['form']> {
    const [Q, c] = [mat(cols, cols), vec(cols)];
    symmetricGemm(1, columns, columns, 'NT', 0, Q);
    matvec(-1, columns, b, 0, c);
    return { Q, c, constant: b.dot(b) / 2 };
  }
  return {
    convex: true,
    nonnegative: true,
    curvatures,
    evaluate(x, gradient) {
      matvec(1, columns, residualAt(x), 0, gradient);
      return residual.dot(residual) / 2;
    },
    rounding: (x) =>
      scoped(() => {
        const terms = vec(rows);
        const sizes = x.abs();
        kernel.combineMagnitudes(cols, rows, columns.at, sizes.at, terms.at);
        b.abs(residual);
        terms.add(residual);
        return squaresRounding(residualAt(x), terms);
      }),
    refine: refinerOf(curvatures, b, exactResidual),
    quadratic: {
      price: densePrice(Math.min(rows, cols)),
      gram: {
        form,
        cost: (rows * cols ** 2) / 4,
        rank: Math.min(rows, cols),
        factor:
          rows > cols + 1
            ? { form: factor, cost: rows * cols ** 2 }
            : { form: () => concatenated([columns, b]).asMatrix(cols + 1, rows), cost: 0 },
      },
      absorb: (e) => (hasFullRank() ? absorbByFactor(factor().rowRange(0, cols), e) : 0),
      softForm: () => ({
        rows:
          rows > cols + 1
            ? denseRows(factor().rowRange(0, cols).transposed(), factor().row(cols))
            : denseRows(columns.transposed(), b),
      }),
    },
  };
}

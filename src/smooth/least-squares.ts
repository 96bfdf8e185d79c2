// g(x) = ½‖A x − b‖² for a dense A.

import { listEntries, sparseRowsOf } from '../linalg/compressed.js';
import { matvec, symmetricGemm } from '../linalg/dense.js';
import { concatenated, Ints, kernel, lazy, type Mat, mat, scoped, type Vec, vec } from '../wasm/index.js';
import { absorbByFactor, densePrice, denseRows, type Gram, type SmoothTerm } from './smooth-term.js';
import { compensatedResidual, type DesignMatrix, denseColumnAdder, squaresTerm } from './sum-of-squares.js';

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
export function leastSquaresTerm(columns: Mat, b: Vec, exactResidual?: (x: Vec) => Vec): SmoothTerm {
  const { rows: cols, cols: rows } = columns;
  const [curvatures, used, addColumn] = [columns.rowSquares(), new Ints(cols), denseColumnAdder(() => columns)];
  const design: DesignMatrix = {
    curvatures,
    apply(x, out) {
      const count = kernel.listNonzeros(cols, x.at, used.at);
      kernel.combineRows(1, rows, count, 1, x.at, 0, 1, columns.at, rows, used.at, 0, out.at, 0);
    },
    entries: () => listEntries(sparseRowsOf(columns)),
    applyTransposed: (r, out) => matvec(1, columns, r, 0, out),
    applyMagnitudes: (x, out) => kernel.combineMagnitudes(cols, rows, columns.at, x.at, out.at),
    exactResidual: exactResidual ?? ((x) => compensatedResidual(addColumn, x, b)),
  };
  // That of [A b]ᵀ, whose transpose has the same residual norms. A square A gets a row of zeros, to be tall.
  const factor = lazy(() => {
    const joined = mat(cols + 1, Math.max(rows, cols + 1)).fill(0);
    for (let j = 0; j <= cols; j++) joined.row(j).set(j < cols ? columns.row(j) : b);
    return triangularFactor(joined);
  });
  const hasFullRank = (): boolean =>
    rows >= cols && scoped(() => factor().diagonal().slice(0, cols).dropSmall(DEPENDENT, curvatures.sqrt()) === cols);
  function form(): ReturnType<Gram['form']> {
    const Q = mat(cols, cols);
    symmetricGemm(1, columns, columns, 'NT', 0, Q);
    return { Q, c: matvec(-1, columns, b), constant: b.dot(b) / 2 };
  }
  const isTall = rows > cols + 1;
  const fewest = isTall ? factor : () => concatenated([columns, b]).asMatrix(cols + 1, rows);
  return squaresTerm(design, b, {
    price: densePrice(Math.min(rows, cols)),
    gram: {
      form,
      cost: (rows * cols ** 2) / 4,
      rank: Math.min(rows, cols),
      factor: { form: fewest, cost: isTall ? rows * cols ** 2 : 0 },
    },
    absorb: (e) => (hasFullRank() ? absorbByFactor(factor().rowRange(0, cols), e) : 0),
    softForm: () => ({
      rows: isTall
        ? denseRows(factor().rowRange(0, cols).transposed(), factor().row(cols))
        : denseRows(columns.transposed(), b),
    }),
  });
}

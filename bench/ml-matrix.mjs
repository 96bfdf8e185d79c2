// The jobs as a user of ml-matrix would write them: the dual by L-BFGS, with a full decomposition at each step.
import {
  CholeskyDecomposition,
  EigenvalueDecomposition,
  Matrix,
  QrDecomposition,
  SingularValueDecomposition,
} from 'ml-matrix';
import { dot, minimise, norm, plus } from './minimise.mjs';

export const toMl = ({ rows, cols, data }) => Matrix.from1DArray(rows, cols, data);
const eigen = (M) => new EigenvalueDecomposition(M, { assumeSymmetric: true });

export const KERNELS = {
  matmul: (A) => A.mmul(A).get(3, 7),
  matvec: (A, repeats) => Array.from({ length: repeats }, () => A.mmul(Matrix.columnVector(A.getRow(0))).get(0, 0))[0],
  vecmat: (A, repeats) => Array.from({ length: repeats }, () => A.getRowVector(0).mmul(A).get(0, 0))[0],
  psdProx: (A) => positivePart(A, A.rows).sub(A).norm() ** 2 / 2,
  rankProx: (A) => norm(new SingularValueDecomposition(A).diagonal.slice(5)) ** 2 / 2,
  eigh: (A) => eigen(A).realEigenvalues.at(-1),
  svd: (A) => new SingularValueDecomposition(A).diagonal[0],
  qr: (A) => Math.abs(new QrDecomposition(A).upperTriangularMatrix.get(A.rows - 1, A.rows - 1)),
  cholesky: (A) => new CholeskyDecomposition(A).lowerTriangularMatrix.get(A.rows - 1, A.rows - 1),
};

function positivePart(M, limit) {
  const { realEigenvalues: values, eigenvectorMatrix: vectors } = eigen(M);
  const kept = [...values.keys()].filter((k) => values[k] > 0).slice(-limit);
  const V = vectors.subMatrixColumn(kept);
  return V.clone()
    .mulRowVector(kept.map((k) => values[k]))
    .mmul(V.transpose());
}

/** Projects z onto a set, with the listed entries [i, j, value] fixed. Returns the optimal value. */
function projectWithEntries(z, fixed, project) {
  const Z = toMl(z);
  const b = fixed.map(([, , value]) => value);
  const evaluate = (y) => {
    const V = Z.clone();
    for (const [k, [i, j]] of fixed.entries()) {
      V.set(i, j, V.get(i, j) + y[k] / 2);
      V.set(j, i, V.get(j, i) + y[k] / 2);
    }
    const X = project(V);
    const gradient = fixed.map(([i, j, value]) => X.get(i, j) - value);
    return { gradient, value: dot(y, gradient) - X.sub(Z).norm() ** 2 / 2 };
  };
  return -minimise(
    evaluate,
    b.map(() => 0),
    1e-6 * (1 + norm(b)),
  ).value;
}

const onDiagonal = (n, value) => Array.from({ length: n }, (_, i) => [i, i, value(i)]);

export const SOLVES = {
  lowRank: ({ z, r, value }) =>
    projectWithEntries(
      z,
      onDiagonal(z.rows, (i) => value[i]),
      (V) => {
        const right = new SingularValueDecomposition(V, {
          computeLeftSingularVectors: false,
        }).rightSingularVectors.subMatrix(0, z.cols - 1, 0, r - 1);
        return V.mmul(right).mmul(right.transpose());
      },
    ),
  helix: ({ z, exact }) =>
    projectWithEntries(
      z,
      [...onDiagonal(z.rows, () => 0), ...Array.from(exact.rows, (i, k) => [i, exact.cols[k], exact.values[k]])],
      (V) => {
        const centred = V.clone().center('row').center('column');
        return V.sub(centred).sub(positivePart(centred.neg(), 3));
      },
    ),
  correlation: ({ z }) =>
    projectWithEntries(
      z,
      onDiagonal(z.rows, () => 1),
      (V) => positivePart(V, z.rows),
    ),
  scad({ A, b, z }) {
    const a = 3.7;
    const M = toMl(A);
    const evaluate = (y) => {
      const x = plus(z, 1, Matrix.rowVector(y).mmul(M).getRow(0)).map((v) => {
        const u = Math.abs(v);
        return Math.sign(v) * (u <= 2 ? Math.max(u - 1, 0) : u <= a ? ((a - 1) * u - a) / (a - 2) : u);
      });
      const penalty = x
        .map(Math.abs)
        .reduce((total, u) => total + (u <= 1 ? u : u <= a ? (2 * a * u - u * u - 1) / (2 * a - 2) : (a + 1) / 2), 0);
      const gradient = plus(M.mmul(Matrix.columnVector(x)).getColumn(0), -1, b);
      return { gradient, value: dot(y, gradient) - penalty - norm(plus(x, -1, z)) ** 2 / 2 };
    };
    return -minimise(
      evaluate,
      Array.from(b, () => 0),
      1e-6 * (1 + norm(b)),
    ).value;
  },
};

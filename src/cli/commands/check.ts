// Whether a matrix is a valid correlation or covariance matrix as it stands.

import { Matrix } from '../../input/matrix.js';
import { counted, type LabelledMatrix } from '../../io/source.js';
import { worstAsymmetry } from '../../io/symmetric.js';
import { eigenvaluesOf } from '../../linalg/eigenvalues.js';
import type { Finding } from '../answer.js';
import { digits } from '../entries.js';

/** On the scale of correlations. It is that of the repair, whose answers must pass. */
const TOLERANCE = 1e-9;

export interface Standard {
  kind: 'correlation' | 'covariance';
  tolerance?: number;
  minEigenvalue?: number;
  rank?: number;
}

function lessDiagonal({ rows: n, data }: Matrix, floor: number): Matrix {
  return new Matrix(
    n,
    n,
    data.map((value, k) => (k % (n + 1) === 0 ? value - floor : value)),
  );
}

/** A covariance matrix is judged by its correlations, so that small variables count as much as large ones. */
export function check(matrix: LabelledMatrix, standard: Standard): Finding {
  const { kind, tolerance = TOLERANCE, minEigenvalue: floor = 0, rank: mostRank = Infinity } = standard;
  const { rows: n, data } = matrix;
  const missing = data.filter(Number.isNaN).length;
  if (missing > 0)
    return {
      valid: false,
      message: `Not valid: values are missing in ${counted(missing, 'cell')}.`,
      leastEigenvalue: null,
      rank: null,
    };

  const values = eigenvaluesOf(matrix);
  const excess =
    kind === 'correlation' ? values.map((value) => value - floor) : eigenvaluesOf(lessDiagonal(matrix, floor), true);
  const own = kind === 'correlation' ? values : floor === 0 ? excess : eigenvaluesOf(matrix, true);
  const allowed = tolerance + n * Number.EPSILON * Math.min(n, Math.abs(own[0]));
  const [leastEigenvalue, rank] = [values[n - 1], own.filter((value) => Math.abs(value) > allowed).length];
  const { i, j, share } = worstAsymmetry(matrix);
  const astray = data.findIndex(
    (value, k) => kind === 'correlation' && k % (n + 1) === 0 && Math.abs(value - 1) > tolerance,
  );
  const faults = [
    share > tolerance && `row ${j + 1}, column ${i + 1} differs from its mirror image`,
    astray >= 0 && `the diagonal holds ${data[astray]} in row ${(astray % n) + 1}`,
    !(excess[n - 1] >= -allowed) && (floor > 0 ? `an eigenvalue is below ${floor}` : 'an eigenvalue is negative'),
    excess.filter((value) => value > allowed).length > mostRank && `the rank is above ${mostRank}`,
  ].filter(Boolean);
  const verdict =
    faults.length > 0 ? `Not valid: ${faults.join('; ')}` : `Valid: this is a ${kind} matrix, to within ${tolerance}`;
  const message = `${verdict}. Its least eigenvalue is ${digits(leastEigenvalue)}, and its rank is ${rank} of ${n}.`;
  return { valid: faults.length === 0, message, leastEigenvalue, rank };
}

// Functions of a matrix through its spectrum.

import { requireMatrix, requireSquare } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { type Signature, signature } from '../input/signature.js';
import { PIVOT_ROUNDING, withUnitDiagonal } from '../linalg/definite.js';
import { cholesky } from '../linalg/dense.js';
import { type Mat, scoped } from '../wasm/index.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, FUNCTION, type FunctionDefinition, type ProxFunction } from './function.js';
import type { ScalarRule } from './lifted.js';
import { liftedMap } from './spectral/lifted-map.js';

const SINGULAR = signature(onSingularValues, 'onSingularValues', 'function', { f: FUNCTION });
const EIGEN = signature(onEigenvalues, 'onEigenvalues', 'function', { f: FUNCTION });
const LOG_DET = signature(logDet, 'logDet', 'function', {});

function onSpectrum({ type }: Signature, f: FunctionDefinition, symmetric: boolean): FunctionDefinition {
  if (!f.symmetry)
    throw new InputError(
      `${type}: f must treat all values alike: an entrywise function with one weight and one pair of bounds, sparse, a norm or a ball`,
    );
  return {
    convex: f.convex && (symmetric || f.symmetry.rising),
    signed: f.signed,
    symmetric,
    sampled: true,
    mixing: true,
    copies: f.symmetry.zeroRange ? 0 : 4,
    check: (shape) => (symmetric ? requireSquare : requireMatrix)(shape, `z for ${type}`),
    bind: ({ pattern }) => liftedMap(f, pattern, symmetric),
  };
}

/** f of the singular values. With `l0` this is a penalty on the rank, and with `l1Ball` a ball of the nuclear norm. */
export function onSingularValues(options: { f: ProxFunction }): ProxFunction {
  const definition = onSpectrum(SINGULAR, SINGULAR.read(options).f, false);
  return defineFunction(options.f.kind, SINGULAR, options, definition);
}

/** f of the eigenvalues of a symmetric matrix. With `box` this bounds them. */
export function onEigenvalues(options: { f: ProxFunction }): ProxFunction {
  const definition = onSpectrum(EIGEN, EIGEN.read(options).f, true);
  return defineFunction(options.f.kind, EIGEN, options, definition);
}

/** No more than log det A, and −Infinity unless A is safely positive definite. */
function leastLogDet(A: Mat): number {
  const { scaled, roots } = withUnitDiagonal(A);
  if (A.diagonal().min() <= 0 || cholesky(scaled.addDiagonal(-A.rows * PIVOT_ROUNDING)) > 0) return -Infinity;
  return scaled
    .diagonal()
    .multiply(roots)
    .view.reduce((total, pivot) => total + 2 * Math.log(pivot), 0);
}

/** The conjugate of −log det at D is −n − log det(−D). */
const logDetGap = (X: Mat, D: Mat): number =>
  scoped(() => -leastLogDet(X) - X.rows - leastLogDet(D.scaled(-1).symmetrise()) - D.dot(X));

/** −log det X, for a symmetric positive definite X. */
export function logDet(options?: Record<string, never>): ProxFunction {
  LOG_DET.read(options);
  const rule: ScalarRule = { kernel: 'barrierRule', shape: 'convex', signed: true, positive: true };
  const barrier = entrywisePenalty(LOG_DET, { weight: 1 }, rule);
  return defineFunction('penalty', LOG_DET, options, { ...onSpectrum(LOG_DET, barrier, true), fenchelGap: logDetGap });
}

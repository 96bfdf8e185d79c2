// The functions whose prox is an affine map of some singular values, and takes the others to 0. x is kept as factors.

import { requireMatrix } from '../input/arrays.js';
import { numeric, type Signature, signature } from '../input/signature.js';
import { gemm } from '../linalg/dense.js';
import { explicit } from '../linalg/implicit.js';
import type { Decomposition } from '../linalg/partial.js';
import type { Pattern } from '../linalg/pattern.js';
import { allValues, type Precision, Spectrum } from '../linalg/spectrum.js';
import { type Mat, type Store, scoped, type Vec } from '../wasm/index.js';
import { defineFunction, type FunctionDefinition, type ProxFunction, type ProxMap, type Support } from './function.js';
import { activeValues, factors, gapAtLimit, restOf, spectralEvaluation, sumOfSquares } from './spectral/factors.js';
import { singularJacobian } from './spectral/jacobian.js';
import { ShiftedMatrix } from './spectral/shifted.js';

/** At most `limit` singular values above `floor` become `map` of themselves, an affine function; the rest become 0. */
export interface SingularRule {
  convex: boolean;
  limit: number;
  /** Set if every singular value is needed. */
  dense?: boolean;
  floor(lambda: number): number;
  map(value: number, lambda: number): number;
  slope: number;
  penalty?(mapped: Float64Array): number;
  margin?(decomposition: Decomposition, dimension: number): number;
  support?(direction: Mat): Support;
  radius?: ProxMap['radius'];
}

function singularMap(rule: SingularRule, pattern: Pattern): ProxMap {
  const { rows, cols } = pattern.shape;
  const { margin, support } = rule;
  const spectrum = new Spectrum({ rows, cols, symmetric: false }, rule.limit);

  function evaluate(shifted: ShiftedMatrix, lambda: number, shift: Vec, precision: Precision, store: Store) {
    const x = store.vec(pattern.size);
    const asked = rule.dense ? { ...precision, dense: true } : precision;
    const found = spectrum.decompose(shifted.at(shift, store), rule.floor(lambda), asked, store);
    const mapped = activeValues(found).map((value) => rule.map(value, lambda));
    scoped(() => pattern.addOuter(...factors(found, mapped), x.fill(0)));
    const product = mapped.reduce((total, value, i) => total + value * found.values[i], 0);
    const dropped = restOf(found);
    const rest =
      dropped === undefined ? undefined : dropped + sumOfSquares(mapped.map((value, i) => found.values[i] - value));
    const distance = shifted.halfDistance({ squares: sumOfSquares(mapped), product, rest }, x, shift);
    const penalty = rule.penalty?.(mapped) ?? 0;
    const own = {
      x,
      penalty,
      form: (out: Vec) => scoped(() => gemm(1, ...factors(found, mapped), 'TN', 0, out.asMatrix(rows, cols))),
      jacobian: () => singularJacobian(pattern, found, { mapped, slopes: rule.slope }),
      margin: margin && (() => margin(found, Math.min(rows, cols))),
    };
    return spectralEvaluation(found, precision, distance, own, lambda * penalty);
  }

  return {
    centre(z, lambda) {
      const shifted = new ShiftedMatrix(pattern, z, false);
      return { evaluate: (shift, precision, store) => evaluate(shifted, lambda, shift, precision, store) };
    },
    support: support && ((direction) => support(direction.asMatrix(rows, cols))),
    radius: rule.radius,
    reset: () => spectrum.reset(),
  };
}

function singularDefinition({ type }: Signature, rule: SingularRule): FunctionDefinition {
  return {
    convex: rule.convex,
    sampled: true,
    mixing: true,
    copies: rule.limit <= 100 ? 0 : 3,
    check: (shape) => requireMatrix(shape, `z for ${type}`),
    bind: ({ pattern }) => singularMap(rule, pattern),
  };
}

const RANK = signature(rank, 'rank', 'function', { r: numeric({ integer: true, atLeast: 0 }) });

/** The matrices of rank at most r. */
export function rank(options: { r: number }): ProxFunction {
  const limit = RANK.read(options).r;
  const definition = singularDefinition(RANK, {
    convex: limit === 0,
    limit,
    floor: () => 0,
    map: (value) => value,
    slope: 1,
    margin: (decomposition, dimension) => gapAtLimit(decomposition, limit, dimension),
    support: limit === 0 ? () => ({ value: 0, excess: 0 }) : undefined,
  });
  return defineFunction('set', RANK, options, {
    ...definition,
    factored: { form: 'product', rank: limit, floor: 0 },
  });
}

const NUCLEAR_NORM = signature(nuclearNorm, 'nuclearNorm', 'function', {});

/** The sum of the singular values. */
export function nuclearNorm(options?: Record<string, never>): ProxFunction {
  NUCLEAR_NORM.read(options);
  const definition = singularDefinition(NUCLEAR_NORM, {
    convex: true,
    limit: Infinity,
    floor: (lambda) => lambda,
    map: (value, lambda) => value - lambda,
    slope: 1,
    penalty: (mapped) => mapped.reduce((total, value) => total + value, 0),
    radius: ({ penalty }) => penalty,
  });
  return defineFunction('penalty', NUCLEAR_NORM, options, definition);
}

const STIEFEL = signature(stiefel, 'stiefel', 'function', {});

/** The matrices with orthonormal columns, or orthonormal rows if there are fewer of those. */
export function stiefel(options?: Record<string, never>): ProxFunction {
  STIEFEL.read(options);
  const definition = singularDefinition(STIEFEL, {
    convex: false,
    limit: Infinity,
    dense: true,
    floor: () => -Infinity,
    map: () => 1,
    slope: 0,
    margin: ({ values }) => values[values.length - 1],
    support(direction) {
      const values = allValues(explicit(direction), { rows: direction.rows, cols: direction.cols, symmetric: false });
      return { value: values.reduce((total, value) => total + value), excess: 0 };
    },
  });
  return defineFunction('set', STIEFEL, options, definition);
}

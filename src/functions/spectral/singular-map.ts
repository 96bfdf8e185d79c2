// Proxes that act on the singular values, with x kept as factors.

import { requireMatrix } from '../../input/arrays.js';
import type { Signature } from '../../input/signature.js';
import { gemm } from '../../linalg/dense.js';
import type { Decomposition } from '../../linalg/partial.js';
import type { Pattern } from '../../linalg/pattern.js';
import { type Precision, Spectrum } from '../../linalg/spectrum.js';
import { type Mat, type Store, scoped, type Vec } from '../../wasm/index.js';
import type { Evaluation, FunctionDefinition, ProxMap, Support } from '../function.js';
import { activeValues, factors, restOf, spectralEvaluation, sumOfSquares } from './factors.js';
import { singularJacobian } from './jacobian.js';
import { ShiftedMatrix } from './shifted.js';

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

  function evaluate(
    shifted: ShiftedMatrix,
    lambda: number,
    shift: Vec,
    precision: Precision,
    store: Store,
  ): Evaluation {
    const x = store.vec(pattern.size);
    const asked = rule.dense ? { ...precision, dense: true } : precision;
    const found = spectrum.decompose(shifted.at(shift, store), rule.floor(lambda), asked, store);
    const mapped = activeValues(found).map((value) => rule.map(value, lambda));
    x.fill(0);
    scoped(() => pattern.addOuter(...factors(found, mapped), x));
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

export function singularDefinition({ type }: Signature, rule: SingularRule): FunctionDefinition {
  return {
    convex: rule.convex,
    sampled: true,
    mixing: true,
    copies: rule.limit <= 100 ? 0 : 3,
    check: (shape) => requireMatrix(shape, `z for ${type}`),
    bind: ({ pattern }) => singularMap(rule, pattern),
  };
}

// Proxes that act on the singular values, with x kept as factors.
import { requireMatrix } from '../../input/arrays.js';
import { gemm } from '../../linalg/dense.js';
import type { Decomposition } from '../../linalg/partial.js';
import type { Pattern } from '../../linalg/pattern.js';
import { Spectrum } from '../../linalg/spectrum.js';
import { fill } from '../../linalg/vector.js';
import { type Mat, scoped } from '../../wasm/arena.js';
import type { FunctionDefinition, ProxMap, Support } from '../function.js';
import { activeValues, evaluationOf, factors, sumOfSquares } from './factors.js';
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
}

function singularMap(rule: SingularRule, pattern: Pattern): ProxMap {
  const { rows, cols } = pattern.shape;
  const { margin, support } = rule;
  const shifted = new ShiftedMatrix(pattern, false);
  const spectrum = new Spectrum({ rows, cols, symmetric: false }, rule.limit);
  let lambda = 1;
  let found: Decomposition;
  let mapped: Float64Array;
  return {
    centre(z, step) {
      shifted.centre(z);
      lambda = step;
    },
    evaluate(shift, x, care) {
      found = spectrum.decompose(shifted.at(shift), rule.floor(lambda), rule.dense ? { ...care, dense: true } : care);
      mapped = activeValues(found).map((value) => rule.map(value, lambda));
      fill(0, x);
      scoped(() => pattern.addOuter(...factors(found, mapped), x));
      const xDotV = mapped.reduce((total, value, i) => total + value * found.values[i], 0);
      const distance = shifted.halfDistance(sumOfSquares(mapped), xDotV, x, shift);
      return evaluationOf(found, care, distance, rule.penalty?.(mapped), lambda);
    },
    form: (out) => scoped(() => gemm(1, ...factors(found, mapped), 'TN', 0, out.asMatrix(rows, cols))),
    jacobian: () => singularJacobian(pattern, found, mapped, rule.slope),
    margin: margin && (() => margin(found, Math.min(rows, cols))),
    support: support && ((direction) => support(direction.asMatrix(rows, cols))),
  };
}

export function singularDefinition(type: string, rule: SingularRule): FunctionDefinition {
  return {
    convex: rule.convex,
    sampled: true,
    copies: rule.limit <= 100 ? 0 : 3,
    check: (shape) => requireMatrix(shape, `z for ${type}`),
    bind: ({ pattern }) => singularMap(rule, pattern),
  };
}

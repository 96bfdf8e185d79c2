// Penalties Σ φ(xᵢ) with an even φ, given by kernels from assembly/prox/scalar.ts.

import { type Address, NONE } from '../wasm/address.js';
import type { CoordinateRule, FunctionDefinition, Piece } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

/** In each kernel the step of entry i is `step`, times scalesᵢ unless that is NONE. */
export interface ScalarRule {
  convex: boolean;
  coordinate?: CoordinateRule;
  /** Writes the prox and its slope, and returns Σ φ(xᵢ). */
  prox(n: number, v: Address, step: number, scales: Address, x: Address, slope: Address): number;
  /** The least distance of an entry of v from a jump of its prox. Omitted if there are none. */
  margin?(n: number, v: Address, step: number, scales: Address): number;
  /** The prox is 0 up to this |v|. */
  deadZone(step: number): number;
  /** A bound on ‖x‖ where the penalty is at most `level`. */
  radius?(level: number): number;
  /** Those of step·φ on n entries, if it is convex and piecewise quadratic. */
  pieces?(n: number, step: number): Piece[];
}

export function entrywisePenalty({
  convex,
  coordinate,
  prox,
  margin,
  deadZone,
  radius,
  pieces,
}: ScalarRule): FunctionDefinition {
  return {
    convex,
    coordinate,
    weighted: true,
    copies: 4,
    bind(binding) {
      const scales = binding.metric?.inverse.at ?? NONE;
      return plainMap(binding, {
        prox(v, lambda, x, store) {
          const slopes = store.vec(v.length);
          return {
            penalty: prox(v.length, v.at, lambda, scales, x.at, slopes.at),
            jacobian: () => entrywiseJacobian(slopes),
            margin: margin && (() => margin(v.length, v.at, lambda, scales)),
          };
        },
        shortcuts: (_, lambda) => ({ deadZone: deadZone(lambda) }),
        pieces: pieces && ((lambda) => pieces(binding.pattern.size, lambda)),
        radius: radius && (({ penalty }) => radius(penalty)),
      });
    },
  };
}

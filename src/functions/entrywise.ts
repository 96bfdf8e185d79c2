// Penalties Σ φ(xᵢ) with an even φ, given by a kernel from assembly/prox/scalar.ts.

import { type Address, NONE } from '../wasm/address.js';
import { vec } from '../wasm/arena.js';
import type { FunctionDefinition } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

export interface ScalarPenalty {
  convex: boolean;
  prox(n: number, v: Address, step: number, stretch: Address, x: Address, slope: Address): number;
  /** The prox is 0 up to this |v|. */
  deadZone(step: number): number;
  /** The |v| at which the prox jumps, or Infinity. */
  jump(step: number): number;
}

export function entrywisePenalty({ convex, prox, deadZone, jump }: ScalarPenalty): FunctionDefinition {
  return {
    convex,
    weighted: true,
    copies: 2,
    bind: (binding) =>
      plainMap(binding, (workspace) => {
        const { v, stretch } = workspace;
        const slopes = vec(v.length);
        return {
          prox: (x) => prox(v.length, v.at, workspace.lambda, stretch?.at ?? NONE, x.at, slopes.at),
          jacobian: () => entrywiseJacobian(slopes),
          deadZone: () => Math.min(deadZone(workspace.lambda), jump(workspace.lambda)),
          margin() {
            const factors = stretch?.view;
            const distance = (value: number, i: number): number =>
              Math.abs(Math.abs(value) - jump(workspace.lambda * (factors?.[i] ?? 1)));
            return v.view.reduce((least, value, i) => Math.min(least, distance(value, i)), Infinity);
          },
        };
      }),
  };
}

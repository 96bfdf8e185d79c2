import { sizeOf } from '../input/arrays.js';
import { type Bounds, readBounds } from '../input/bounds.js';
import { readOptions } from '../input/options.js';
import { kernel, upload, vec } from '../wasm/arena.js';
import { defineFunction, type FunctionDefinition, type ProxFunction } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';
import { selectionSupport, simplexShift } from './selection.js';

function boxDefinition(bounds: Bounds, owner: string): FunctionDefinition {
  const expand = readBounds(bounds, owner);
  return {
    convex: true,
    weighted: true,
    copies: 4,
    bind: (binding) =>
      plainMap(binding, (workspace) => {
        const { v } = workspace;
        const intervals = expand(sizeOf(binding.pattern.shape));
        const lower = upload(intervals.lower);
        const upper = upload(intervals.upper);
        const slopes = vec(v.length);
        return {
          prox(x) {
            kernel.clampProx(v.length, v.at, lower.at, upper.at, x.at, slopes.at);
            return 0;
          },
          jacobian: () => entrywiseJacobian(slopes),
          support: (direction) => selectionSupport(direction.view, intervals),
          uniformShift: (along, total) =>
            along === 'sum' ? simplexShift(workspace.z, intervals, v.length, total) : undefined,
        };
      }),
  };
}

/** The set lower ≤ x ≤ upper, entry by entry. */
export function box(options: Bounds): ProxFunction {
  return defineFunction('set', 'box', options, boxDefinition(readOptions(options, 'box', ['lower', 'upper']), 'box'));
}

/** The set x ≥ 0. */
export function nonnegative(options?: Record<string, never>): ProxFunction {
  readOptions(options, 'nonnegative', []);
  return defineFunction('set', 'nonnegative', options, boxDefinition({ lower: 0 }, 'nonnegative'));
}

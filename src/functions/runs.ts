// Functions of a sequence whose prox is constant on runs of neighbours.

import { describeShape, type Shape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { type Signature, signature } from '../input/signature.js';
import { filled, kernel, NONE, scoped, type Vec } from '../wasm/index.js';
import { defineFunction, type Jacobian, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { ABSOLUTE_VALUE, type Argument, type Program } from './program.js';

const VARIATION = signature(totalVariation, 'totalVariation', 'function', {});
const MONOTONE = signature(monotone, 'monotone', 'function', {});

/** A mean within this share of the magnitudes in it has cancelled. */
const CANCELLED = 1e-11;

const requireSequence =
  ({ type }: Signature) =>
  (shape: Shape): void => {
    if (Math.min(shape.rows, shape.cols) > 1)
      throw new InputError(`z for ${type} must be a vector, not ${describeShape(shape)}`);
  };

/** The rows uᵢ₊₁ − uᵢ. */
function differences(program: Program, u: Argument): Argument {
  const own = program.asVariables(u);
  return program.addCombination(u.length - 1, [1, own.slice(1)], [-1, own.slice(0, u.length - 1)]);
}

function averaging(x: Vec, weights?: Vec): Jacobian {
  return {
    times: (h, out) => kernel.averageRuns(x.length, x.at, weights?.at ?? NONE, h.at, out.at),
    // A smooth row sees the whole of a run's mean.
    diagonal: (out) => out.fill(1),
  };
}

/** Σ|xᵢ₊₁ − xᵢ|, for a vector. */
export function totalVariation(options?: Record<string, never>): ProxFunction {
  VARIATION.read(options);
  return defineFunction('penalty', VARIATION, options, {
    convex: true,
    copies: 9,
    check: requireSequence(VARIATION),
    lift: (program, u, weight) =>
      program.addAtoms(differences(program, u), ABSOLUTE_VALUE, filled(u.length - 1, weight)),
    bind: (binding) =>
      plainMap(binding, {
        polyhedral: true,
        prox: (v, lambda, x) => ({
          penalty: kernel.totalVariationProx(v.length, v.at, lambda, x.at),
          jacobian: () => averaging(x),
        }),
      }),
  });
}

/** The norm of the direction's projection. */
function excessOf(direction: Vec): number {
  const [n, nearest, sizes] = [direction.length, direction.blank(), direction.abs()];
  kernel.isotonic(n, direction.at, NONE, nearest.at);
  kernel.averageRuns(n, nearest.at, NONE, sizes.at, sizes.at);
  nearest.dropSmall(CANCELLED, sizes);
  return nearest.norm();
}

/** The vectors whose entries never fall. */
export function monotone(options?: Record<string, never>): ProxFunction {
  MONOTONE.read(options);
  return defineFunction('set', MONOTONE, options, {
    convex: true,
    weighted: true,
    copies: 5,
    check: requireSequence(MONOTONE),
    lift: (program, u) => program.addBounds(differences(program, u), 0, Infinity),
    bind: (binding) =>
      plainMap(binding, {
        polyhedral: true,
        prox(v, _, x) {
          const weights = binding.metric?.weights;
          kernel.isotonic(v.length, v.at, weights?.at ?? NONE, x.at);
          return { penalty: 0, jacobian: () => averaging(x, weights) };
        },
        support: (direction) => ({ value: 0, excess: scoped(() => excessOf(direction)) }),
      }),
  });
}

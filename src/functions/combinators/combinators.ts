// The functions that are made of others. Each only records what it was given; `resolve` does the rest.

import { describeShape, matrixShape, type Shape, sizeOf, vectorShape } from '../../input/arrays.js';
import type { PerEntry } from '../../input/bounds.js';
import { InputError } from '../../input/errors.js';
import { readNumber, readOptions } from '../../input/options.js';
import {
  listOf,
  numberSchema,
  PER_ENTRY,
  recordSchema,
  reference,
  required,
  signature,
} from '../../input/signature.js';
import {
  type Combination,
  defineFunction,
  definitionOf,
  type Evaluation,
  FUNCTION,
  type FunctionDefinition,
  type Part,
  type Prox,
  type ProxFunction,
  type Symmetry,
  type Traits,
} from '../function.js';
import { joinTraits } from './blocks.js';
import { type Adaptation, adapted } from './branching.js';
import { resolve } from './normal-form.js';

/** One term of `blocks`: f on the next `size` entries of x, or on the next rows·cols of them as a matrix. */
export interface BlockPart {
  f: ProxFunction;
  size?: number;
  rows?: number;
  cols?: number;
}

function readPart(part: BlockPart, name: string): Part {
  const { f, size, rows, cols } = readOptions(part, name, ['f', 'size', 'rows', 'cols']);
  const count = (value: unknown, key: string): number =>
    readNumber(value, `${name}.${key}`, { integer: true, atLeast: 1 });
  const isMatrix = rows !== undefined || cols !== undefined;
  if (isMatrix && size !== undefined) throw new InputError(`${name} takes either size, or rows and cols`);
  const shape = isMatrix ? matrixShape(count(rows, 'rows'), count(cols, 'cols')) : vectorShape(count(size, 'size'));
  const definition = definitionOf(f, `${name}.f`);
  definition.check?.(shape);
  return { definition, shape };
}

const COUNT = numberSchema({ integer: true, atLeast: 1 });
const PART = recordSchema({ f: reference('function'), size: COUNT, rows: COUNT, cols: COUNT }, ['f']);
const BLOCKS = signature(blocks, 'blocks', 'function', {
  parts: listOf(
    required(PART, (part, name) => readPart(part as BlockPart, name)),
    '{ f, size } or { f, rows, cols }',
  ),
});

const TRANSLATE = signature(translate, 'translate', 'function', { f: FUNCTION, by: PER_ENTRY });
const ADD_LINEAR = signature(addLinear, 'addLinear', 'function', { f: FUNCTION, c: PER_ENTRY });

function combined(combination: Combination, own: Traits & Partial<FunctionDefinition>): FunctionDefinition {
  const { convex, signed, weighted, mixing, copies, check, symmetry } = own;
  const definition: FunctionDefinition = {
    ...{ convex, signed, weighted, mixing, copies, check, symmetry, combination },
    bind: (binding) => resolve(definition, binding.pattern.shape).bind(binding),
  };
  return definition;
}

/** Moving or tilting all entries alike keeps their symmetry, and by 0 all that is known of it. */
const symmetryAfter = ({ symmetry }: FunctionDefinition, change: PerEntry): Symmetry | undefined =>
  change === 0 ? symmetry : typeof change === 'number' && symmetry ? { rising: false } : undefined;

/** The same for a definition. */
export const translated = (inner: FunctionDefinition, by: Float64Array): FunctionDefinition =>
  combined({ inner, by: () => by }, { ...inner, symmetry: undefined });

/** The same as `blocks` for definitions. */
export const joined = (parts: readonly Part[]): FunctionDefinition => combined({ parts }, joinTraits(parts));

/** A weight of 0 is taken for this one, which leaves only the domain. */
export const WEIGHTLESS = 1e-200;

/** weight·f, for an f in its normal form. */
export function weighted(base: FunctionDefinition, given: number): FunctionDefinition {
  const { convex, signed, mixing, copies, symmetric, check, supportRules, shift } = base;
  const weight = Math.max(given, WEIGHTLESS);
  const scaled: Adaptation = ({ centre, support, radius }, lift) => ({
    centre(z, lambda) {
      const prox = centre(z, weight * lambda);
      function evaluate(...at: Parameters<Prox['evaluate']>): Evaluation {
        const found = prox.evaluate(...at);
        const choice = lift(found);
        const overcharge = (): number => weight * (found.choice?.overcharge() ?? 0);
        return { ...found, penalty: weight * found.penalty, choice: choice && { ...choice, overcharge } };
      }
      return { ...prox, evaluate };
    },
    support,
    radius: radius && ((limits) => radius({ ...limits, penalty: limits.penalty / weight })),
  });
  return {
    ...{ convex, signed, mixing, copies, symmetric, check, weighted: base.weighted },
    supportRules:
      supportRules && !shift
        ? (count) => supportRules(count).map((rule) => ({ ...rule, prices: rule.prices.map((price) => given * price) }))
        : undefined,
    bind(binding) {
      const { branching, ...map } = adapted(base.bind(binding), scaled);
      return { ...map, branching: branching && { ...branching, convexUpTo: (branching.convexUpTo ?? 0) / weight } };
    },
  };
}

/** f(x − by), where `by` is one number or one for each entry. A set moves by that much. */
export function translate(options: { f: ProxFunction; by: PerEntry }): ProxFunction {
  const { f: inner, by } = TRANSLATE.read(options);
  const symmetry = symmetryAfter(inner, options.by);
  return defineFunction(options.f.kind, TRANSLATE, options, combined({ inner, by }, { ...inner, symmetry }));
}

/** f(x) + ⟨c, x⟩, where `c` is one number or one for each entry. */
export function addLinear(options: { f: ProxFunction; c: PerEntry }): ProxFunction {
  const { f: inner, c: slopes } = ADD_LINEAR.read(options);
  const own = { ...inner, signed: inner.signed || options.c !== 0, symmetry: symmetryAfter(inner, options.c) };
  return defineFunction('penalty', ADD_LINEAR, options, combined({ inner, slopes }, own));
}

/** A sum of functions on consecutive slices of x flattened by rows. The slices must cover x. */
export function blocks(options: { parts: readonly BlockPart[] }): ProxFunction {
  const { parts } = BLOCKS.read(options);
  if (parts.length === 0) throw new InputError('blocks: parts is empty');
  const size = parts.reduce((entries, { shape }) => entries + sizeOf(shape), 0);
  function check(shape: Shape): void {
    if (sizeOf(shape) !== size)
      throw new InputError(`blocks: parts cover ${size} entries, but x is ${describeShape(shape)}`);
  }
  const kind = options.parts.every(({ f }) => f.kind === 'set') ? 'set' : 'penalty';
  return defineFunction(kind, BLOCKS, options, combined({ parts }, { ...joinTraits(parts), check }));
}

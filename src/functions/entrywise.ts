// Penalties Σ weightᵢ φ(xᵢ) within bounds, from a rule for φ.

import { type Intervals, readBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { Signature } from '../input/signature.js';
import { upload } from '../wasm/index.js';
import { EntryBounds } from './box.js';
import { branchOnEntries } from './entrywise-branching.js';
import {
  coordinateRuleOf,
  type EntrywiseValues,
  evenSymmetry,
  liftOf,
  readWeighing,
  type Weighing,
} from './entrywise-options.js';
import { type Binding, defineFunction, type Entrywise, type FunctionDefinition, type ProxMap } from './function.js';
import { Lifted, type ScalarRule } from './lifted.js';
import { type PlainProx, plainMap } from './plain.js';

function withinDomain(rule: ScalarRule, owner: string, { intervals }: Weighing, count: number): Intervals | undefined {
  if (!rule.positive) return intervals?.(count);
  const { lower, upper } = (intervals ?? readBounds({}, owner))(count);
  const k = upper.findIndex((bound) => bound < 0);
  if (k >= 0) throw new InputError(`${owner} is defined for x ≥ 0, but upper[${k}] is ${upper[k]}`);
  return { lower: lower.map((bound) => Math.max(bound, 0)), upper };
}

function entrywiseMap(rule: ScalarRule, owner: string, weighing: Weighing, binding: Binding): ProxMap {
  const { weight, leastWeight, holdsZero } = weighing;
  const n = binding.pattern.size;
  const intervals = withinDomain(rule, owner, weighing, n);
  const bounds = intervals && EntryBounds.of(intervals);
  const lifted = new Lifted(rule, binding, weight, weighing.weights && upload(weighing.weights(n)), bounds);
  const own: Pick<PlainProx, 'shortcuts' | 'radius'> = {
    shortcuts: (_, lambda) => ({ deadZone: holdsZero ? rule.deadZone?.(lambda * leastWeight) : undefined }),
    radius: (limits) =>
      Math.min(
        leastWeight > 0 ? (rule.radius?.(limits.penalty / leastWeight) ?? Infinity) : Infinity,
        bounds?.radius(limits) ?? Infinity,
      ),
  };
  return rule.shape === 'convex' ? plainMap(binding, { ...lifted.plain(), ...own }) : branchOnEntries(lifted, own);
}

export function entrywisePenalty(declared: Signature, given: EntrywiseValues, rule: ScalarRule): FunctionDefinition {
  const { type } = declared;
  const weighing = readWeighing(type, given);
  const { weight, weights, uniform } = weighing;
  const { kernel, parameters, convexUpTo, deadZone, atoms } = rule;
  const symmetry = deadZone
    ? evenSymmetry(uniform, (lambda) => deadZone(lambda * weight))
    : uniform && { rising: false };
  const entrywise: Entrywise = { ...weighing, kernel, parameters, convexUpTo };
  if (rule.positive) {
    entrywise.uniform = uniform && uniform[1] >= 0 ? [Math.max(0, uniform[0]), uniform[1]] : undefined;
    entrywise.intervals = (count) => withinDomain(rule, type, weighing, count) as Intervals;
  }
  return {
    convex: rule.shape === 'convex',
    signed: rule.signed,
    weighted: true,
    copies: 2,
    coordinateRule: coordinateRuleOf(type, parameters ?? [], weighing),
    entrywise,
    lift: atoms && liftOf(atoms, entrywise),
    symmetry: weights ? undefined : symmetry,
    rebound: (bounds) => entrywisePenalty(declared, { ...given, ...bounds }, rule),
    bind: (binding) => entrywiseMap(rule, type, weighing, binding),
  };
}

export function definePenalty(
  declared: Signature,
  options: object | undefined,
  given: EntrywiseValues,
  rule: ScalarRule,
) {
  return defineFunction('penalty', declared, options, entrywisePenalty(declared, given, rule));
}

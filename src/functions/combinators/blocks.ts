// A sum of functions on consecutive slices of x.

import { sizeOf } from '../../input/arrays.js';
import { fullPattern } from '../../linalg/pattern.js';
import { concatenated, scoped, upload, type Vec, vec } from '../../wasm/index.js';
import type {
  Binding,
  CoordinateRule,
  Evaluation,
  Forms,
  FunctionDefinition,
  Jacobian,
  Part,
  ProxMap,
  Traits,
  Whole,
} from '../function.js';
import type { Lift } from '../program.js';
import { joinBranchings, joinChoices, type Slice } from './branching.js';

const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);

function joinJacobians(slices: Slice[], found: Evaluation[], size: number): Jacobian {
  const pieces = slices.map(({ of }, k) => ({ of, piece: found[k].jacobian() }));
  const diagonal = (out: Vec): void => {
    for (const { of, piece } of pieces) piece.diagonal(of(out));
  };
  const entrywise = pieces.every(({ piece }) => piece.entrywise) ? vec(size) : undefined;
  if (entrywise) diagonal(entrywise);
  const times = (h: Vec, out: Vec): void => {
    for (const { of, piece } of pieces) piece.times(of(h), of(out));
  };
  return { times, diagonal, entrywise, model: pieces.some(({ piece }) => piece.model) };
}

function joinEvaluations(slices: Slice[], found: Evaluation[], x: Vec): Evaluation {
  const added = (key: 'objective' | 'penalty' | 'noise' | 'perturbation' | 'error'): number =>
    total(found.map((one) => one[key] ?? 0));
  for (const [k, { of }] of slices.entries()) of(x).set(found[k].x);
  return {
    x,
    objective: added('objective'),
    penalty: added('penalty'),
    noise: added('noise'),
    perturbation: added('perturbation'),
    error: added('error'),
    provisional: found.some((one) => one.provisional),
    outside: found.some((one) => one.outside),
    form: (out) => out.set(x),
    jacobian: () => joinJacobians(slices, found, x.length),
    margin: () => found.reduce((least, one) => Math.min(least, one.margin?.() ?? Infinity), Infinity),
    choice: joinChoices(slices, found, joinMaps),
  };
}

function joinMaps(slices: Slice[]): Whole<ProxMap> {
  return {
    centre(z, lambda) {
      const proxes = slices.map(({ of, map }) => map.centre(of(z), lambda));
      return {
        deadZone: proxes.reduce((least, { deadZone = 0 }) => Math.min(least, deadZone), Infinity),
        evaluate(shift, precision, store) {
          const x = store.vec(z.length);
          const found = slices.map(({ of }, k) => proxes[k].evaluate(of(shift), precision, store));
          return joinEvaluations(slices, found, x);
        },
      };
    },
    lacksJacobian: slices.some(({ map }) => map.lacksJacobian),
    branching: joinBranchings(slices, joinMaps),
    polyhedral: slices.every(({ map }) => map.polyhedral),
    reset() {
      for (const { map } of slices) map.reset?.();
    },
    radius(limits) {
      // Where no part is below 0, a limit on the penalty holds for each.
      const penalty = slices.some(({ signed }) => signed) ? Infinity : limits.penalty;
      const radii = slices.map(({ map }) => map.radius?.({ penalty, sum: Infinity, trace: Infinity }) ?? Infinity);
      return radii.reduce((joined, radius) => Math.hypot(joined, radius));
    },
    support(direction) {
      const found = slices.map(
        ({ of, map }) => map.support?.(of(direction)) ?? { value: 0, excess: of(direction).norm() },
      );
      return {
        value: total(found.map(({ value }) => value)),
        excess: found.reduce((joined, { excess }) => Math.hypot(joined, excess), 0),
      };
    },
  };
}

function bindParts(parts: Part[], { metric }: Binding): ProxMap {
  let end = 0;
  const slices = parts.map(({ definition, shape }) => {
    const start = end;
    end += sizeOf(shape);
    const of = (whole: Vec): Vec => whole.slice(start, start + sizeOf(shape));
    const own = metric && { weights: of(metric.weights), inverse: of(metric.inverse) };
    const map = definition.bind({ pattern: fullPattern(shape), metric: own });
    return { start, end, of, convex: definition.convex, signed: definition.signed, map };
  });
  return joinMaps(slices);
}

export function joinTraits(parts: readonly Part[]): Whole<Traits> {
  const size = total(parts.map(({ shape }) => sizeOf(shape)));
  return {
    convex: parts.every(({ definition }) => definition.convex),
    signed: parts.some(({ definition }) => definition.signed),
    weighted: parts.every(({ definition }) => definition.weighted),
    mixing: parts.some(({ definition }) => definition.mixing),
    copies: total(parts.map(({ definition, shape }) => definition.copies * sizeOf(shape))) / size,
  };
}

const joined = (lists: Float64Array[]): Float64Array => scoped(() => concatenated(lists.map(upload)).download());

/** The parts must share one penalty, or be boxes, which have it with the weight 0. */
function joinCoordinateRules(parts: Part[]): Forms['coordinateRule'] {
  const own = parts.map(({ definition, shape }) => definition.coordinateRule?.(sizeOf(shape)));
  const shared = own.find((rule) => rule !== undefined);
  const rules: CoordinateRule[] = [];
  for (const [k, { definition, shape }] of parts.entries()) {
    const [box] = (!own[k] && definition.convex && definition.supportRules?.(sizeOf(shape))) || [];
    const rule = own[k] ?? (shared && box && { ...shared, lower: box.lower, upper: box.upper, weights: box.prices });
    if (!rule || rule.kind !== shared?.kind || `${rule.parameters}` !== `${shared.parameters}`) return undefined;
    rules.push(rule);
  }
  const all = (key: 'weights' | 'lower' | 'upper'): Float64Array => joined(rules.map((rule) => rule[key]));
  return () => ({ ...rules[0], weights: all('weights'), lower: all('lower'), upper: all('upper') });
}

const joinLifts =
  (parts: Part[]): Lift =>
  (program, whole, weight) => {
    let rest = whole;
    for (const { definition, shape } of parts) {
      definition.lift?.(program, rest.slice(0, sizeOf(shape)), weight);
      rest = rest.slice(sizeOf(shape));
    }
  };

export function joinParts(parts: Part[]): FunctionDefinition & Whole<Forms> {
  const [traits, targets] = [joinTraits(parts), parts.map(({ definition }) => definition.target)];
  return {
    ...traits,
    copies: traits.copies + 2,
    supportRules: parts.every(({ definition }) => definition.supportRules)
      ? () => parts.flatMap(({ definition, shape }) => definition.supportRules?.(sizeOf(shape)) ?? [])
      : undefined,
    coordinateRule: joinCoordinateRules(parts),
    lift: parts.every(({ definition }) => definition.lift) ? joinLifts(parts) : undefined,
    target: targets.every((target) => target !== undefined) ? joined(targets) : undefined,
    entrywise: undefined,
    factored: undefined,
    bind: (binding) => bindParts(parts, binding),
  };
}

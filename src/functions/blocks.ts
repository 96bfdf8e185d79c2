import { describeShape, matrixShape, type Shape, sizeOf, vectorShape } from '../input/arrays.js';
import { describe, InputError } from '../input/errors.js';
import { readNumber, readOptions } from '../input/options.js';
import { fullPattern } from '../linalg/pattern.js';
import { norm } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import {
  type Binding,
  defineFunction,
  definitionOf,
  type FunctionDefinition,
  type Jacobian,
  type ProxFunction,
  type ProxMap,
} from './function.js';

/** One term of `blocks`: f on the next `size` entries of x, or on the next rows·cols of them as a matrix. */
export interface BlockPart {
  f: ProxFunction;
  size?: number;
  rows?: number;
  cols?: number;
}

interface Part {
  definition: FunctionDefinition;
  shape: Shape;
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

const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);

function bindParts(parts: Part[], { curvature }: Binding): ProxMap {
  let end = 0;
  const bound = parts.map(({ definition, shape }) => {
    const start = end;
    end += sizeOf(shape);
    const of = (whole: Vec): Vec => whole.slice(start, start + sizeOf(shape));
    return {
      of,
      convex: definition.convex,
      map: definition.bind({ pattern: fullPattern(shape), curvature: curvature && of(curvature) }),
    };
  });

  const nonconvex = bound.filter(({ convex }) => !convex);

  function jacobian(): Jacobian {
    const pieces = bound.map(({ of, map }) => ({ of, piece: map.jacobian?.() as Jacobian }));
    const diagonal = (out: Vec): void => {
      for (const { of, piece } of pieces) piece.diagonal(of(out));
    };
    const entrywise = pieces.every(({ piece }) => piece.entrywise) ? vec(end) : undefined;
    if (entrywise) diagonal(entrywise);
    const times = (h: Vec, out: Vec): void => {
      for (const { of, piece } of pieces) piece.times(of(h), of(out));
    };
    return { times, diagonal, entrywise, model: pieces.some(({ piece }) => piece.model) };
  }

  return {
    centre(z, lambda) {
      for (const { of, map } of bound) map.centre(of(z), lambda);
    },
    evaluate(shift, x, care) {
      const found = bound.map(({ of, map }) => map.evaluate(of(shift), of(x), care));
      const added = (key: 'objective' | 'penalty' | 'noise' | 'error'): number =>
        total(found.map((one) => one[key] ?? 0));
      const provisional = found.some((one) => one.provisional);
      const outside = found.some((one) => one.outside);
      return {
        objective: added('objective'),
        penalty: added('penalty'),
        noise: added('noise'),
        error: added('error'),
        provisional,
        outside,
      };
    },
    form(out) {
      for (const { of, map } of bound) map.form(of(out));
    },
    jacobian: bound.every(({ map }) => map.jacobian) ? jacobian : undefined,
    branching: nonconvex.length === 1 ? nonconvex[0].map.branching : undefined,
    margin: () => bound.reduce((least, { map }) => Math.min(least, map.margin?.() ?? Infinity), Infinity),
    support(direction) {
      const found = bound.map(
        ({ of, map }) => map.support?.(of(direction)) ?? { value: 0, excess: norm(of(direction)) },
      );
      return {
        value: total(found.map(({ value }) => value)),
        excess: Math.sqrt(total(found.map(({ excess }) => excess ** 2))),
      };
    },
  };
}

/** A sum of functions on consecutive slices of x flattened by rows. The slices must cover x. */
export function blocks(options: { parts: readonly BlockPart[] }): ProxFunction {
  const given = readOptions(options, 'blocks', ['parts']).parts;
  if (!Array.isArray(given) || given.length === 0)
    throw new InputError(`blocks: parts must be a nonempty array, not ${describe(given)}`);
  const parts = Array.from(given, (part, i) => readPart(part, `blocks: parts[${i}]`));
  const size = total(parts.map(({ shape }) => sizeOf(shape)));
  return defineFunction(given.every(({ f }) => f.kind === 'set') ? 'set' : 'penalty', 'blocks', options, {
    convex: parts.every(({ definition }) => definition.convex),
    signed: parts.some(({ definition }) => definition.signed),
    weighted: parts.every(({ definition }) => definition.weighted),
    copies: total(parts.map(({ definition, shape }) => definition.copies * sizeOf(shape))) / size,
    check(shape) {
      if (sizeOf(shape) !== size)
        throw new InputError(`blocks: parts cover ${size} entries, but x is ${describeShape(shape)}`);
    },
    bind: (binding) => bindParts(parts, binding),
  });
}

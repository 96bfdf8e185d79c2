import { describeShape, matrixShape, type Shape, sizeOf, vectorShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { readNumber, readOptions } from '../input/options.js';
import { listOf, numberSchema, recordSchema, reference, required, signature } from '../input/signature.js';
import { fullPattern } from '../linalg/pattern.js';
import { concatenated, copy, norm } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import { joinBranchings, joinChoices, type Slice } from './block-branching.js';
import {
  type Binding,
  defineFunction,
  definitionOf,
  type Evaluation,
  type FunctionDefinition,
  type Jacobian,
  type Piece,
  type ProxFunction,
  type ProxMap,
  uniformPiece,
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

const COUNT = numberSchema({ integer: true, atLeast: 1 });
const PART = recordSchema({ f: reference('function'), size: COUNT, rows: COUNT, cols: COUNT }, ['f']);
const SIGNATURE = signature(blocks, 'blocks', 'function', {
  parts: listOf(
    required(PART, (part, name) => readPart(part as BlockPart, name)),
    '{ f, size } or { f, rows, cols }',
  ),
});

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
  for (const [k, { of }] of slices.entries()) copy(found[k].x, of(x));
  return {
    x,
    objective: added('objective'),
    penalty: added('penalty'),
    noise: added('noise'),
    perturbation: added('perturbation'),
    error: added('error'),
    provisional: found.some((one) => one.provisional),
    outside: found.some((one) => one.outside),
    form: (out) => copy(x, out),
    jacobian: () => joinJacobians(slices, found, x.length),
    margin: () => found.reduce((least, one) => Math.min(least, one.margin?.() ?? Infinity), Infinity),
    choice: joinChoices(slices, found, joinMaps),
  };
}

/** A part with fewer pieces than another gets further ones that are fixed at 0. */
function joinPieces(slices: Slice[], lambda: number): Piece[] {
  const all = slices.map(({ map }) => map.pieces?.(lambda) as Piece[]);
  return Array.from({ length: Math.max(...all.map((pieces) => pieces.length)) }, (_, k) => {
    const parts = all.map((pieces) => pieces[k] ?? uniformPiece(pieces[0].lower.length, 0, 0, 0, 0));
    const joined = (key: keyof Piece): Vec => concatenated(...parts.map((part) => part[key]));
    return { curvature: joined('curvature'), linear: joined('linear'), lower: joined('lower'), upper: joined('upper') };
  });
}

function joinMaps(slices: Slice[]): ProxMap {
  return {
    centre(z, lambda) {
      const proxes = slices.map(({ of, map }) => map.centre(of(z), lambda));
      return {
        evaluate(shift, precision, store) {
          const x = store.vec(z.length);
          return joinEvaluations(
            slices,
            slices.map(({ of }, k) => proxes[k].evaluate(of(shift), precision, store)),
            x,
          );
        },
      };
    },
    lacksJacobian: slices.some(({ map }) => map.lacksJacobian),
    branching: joinBranchings(slices, joinMaps),
    pieces: slices.every(({ map }) => map.pieces) ? (lambda) => joinPieces(slices, lambda) : undefined,
    reset() {
      for (const { map } of slices) map.reset?.();
    },
    support(direction) {
      const found = slices.map(
        ({ of, map }) => map.support?.(of(direction)) ?? { value: 0, excess: norm(of(direction)) },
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
    return {
      start,
      end,
      of,
      convex: definition.convex,
      map: definition.bind({ pattern: fullPattern(shape), metric: own }),
    };
  });
  return joinMaps(slices);
}

/** A sum of functions on consecutive slices of x flattened by rows. The slices must cover x. */
export function blocks(options: { parts: readonly BlockPart[] }): ProxFunction {
  const { parts } = SIGNATURE.read(options);
  if (parts.length === 0) throw new InputError('blocks: parts is empty');
  const size = total(parts.map(({ shape }) => sizeOf(shape)));
  return defineFunction(options.parts.every(({ f }) => f.kind === 'set') ? 'set' : 'penalty', SIGNATURE, options, {
    convex: parts.every(({ definition }) => definition.convex),
    signed: parts.some(({ definition }) => definition.signed),
    weighted: parts.every(({ definition }) => definition.weighted),
    mixing: parts.some(({ definition }) => definition.mixing),
    copies: 2 + total(parts.map(({ definition, shape }) => definition.copies * sizeOf(shape))) / size,
    supportRules: parts.every(({ definition }) => definition.supportRules)
      ? () => parts.flatMap(({ definition, shape }) => definition.supportRules?.(sizeOf(shape)) ?? [])
      : undefined,
    check(shape) {
      if (sizeOf(shape) !== size)
        throw new InputError(`blocks: parts cover ${size} entries, but x is ${describeShape(shape)}`);
    },
    bind: (binding) => bindParts(parts, binding),
  });
}

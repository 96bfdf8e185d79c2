// Any nest of `translate`, `addLinear` and `blocks` is a sum of plain functions on slices, under one shift. In that
// normal form the methods see all that the plain functions offer, and no depth of nesting can overflow the stack.

import { type Shape, sizeOf } from '../../input/arrays.js';
import { scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import type { FunctionDefinition, Part, ShiftData } from '../function.js';
import { joinParts } from './blocks.js';
import { shifted } from './shift.js';

/** Walks the nest from the outside in, so that `by` holds the translations around each term as that is reached. */
function flatten(whole: Part): ShiftData & { parts: Part[] } {
  const size = sizeOf(whole.shape);
  const [by, slopes, parts, waiting] = [zeros(size), zeros(size), [] as Part[], [whole]];
  let [start, constant] = [0, 0];
  for (let part = waiting.pop(); part; part = waiting.pop()) {
    const [{ combination }, count] = [part.definition, sizeOf(part.shape)];
    if (!combination) {
      parts.push(part);
      start += count;
    } else if ('parts' in combination) {
      for (const inner of combination.parts.toReversed()) waiting.push(inner);
    } else {
      scoped(() => {
        const change = upload((combination.by ?? combination.slopes)?.(count) ?? []);
        if (combination.slopes) constant -= change.dot(by.slice(start));
        (combination.by ? by : slopes).slice(start).add(change);
      });
      waiting.push({ definition: combination.inner, shape: part.shape });
    }
  }
  const unlessZero = (values: Vec): Float64Array | undefined => (values.maxAbs() > 0 ? values.download() : undefined);
  return { parts, by: unlessZero(by), slopes: unlessZero(slopes), constant };
}

/** The same function on this shape, with its forms. */
export function resolve(definition: FunctionDefinition, shape: Shape): FunctionDefinition {
  if (!definition.combination) return definition;
  const { parts, ...shift } = scoped(() => flatten({ definition, shape }));
  const [{ definition: first, shape: own }] = parts;
  const isSingle = parts.length === 1 && (!first.check || (own.rows === shape.rows && own.isMatrix === shape.isMatrix));
  const sum = isSingle ? first : joinParts(parts);
  return shift.by || shift.slopes || shift.constant !== 0 ? shifted(sum, shift, shape) : sum;
}

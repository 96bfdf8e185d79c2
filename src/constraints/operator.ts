// Rows that are known only by their products.

import { readVector, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, VectorInput } from '../input/matrix.js';
import { readFunction, readOptions } from '../input/options.js';
import { randomFiller, receive, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import { type Constraint, defineConstraint, type LinearMap, type Operator } from './constraint.js';

/** A x = b, with A given by its action. Every array passed in is a copy, and x is flattened by rows. */
export interface OperatorOptions {
  /** A x */
  apply(x: Float64Array): ArrayInput;
  /** Aᵀ y */
  adjoint(y: Float64Array): ArrayInput;
  b: VectorInput;
}

/** A wrong adjoint would yield a false proof. The tolerance leaves room for single precision. */
function requireAdjoint(map: Operator, size: number, count: number): void {
  scoped(() => {
    const randomise = randomFiller(2);
    const [x, y, image, back] = [randomise(vec(size)), randomise(vec(count)), vec(count), zeros(size)];
    map.apply(x, image);
    map.addAdjoint(y, back);
    const [forward, backward] = [image.dot(y), x.dot(back)];
    if (Math.abs(forward - backward) <= 1e-6 * (image.norm() + back.norm())) return;
    throw new InputError(
      `operator: adjoint is not the adjoint of apply: on random vectors ⟨A x, y⟩ = ${forward} but ⟨x, Aᵀ y⟩ = ${backward}`,
    );
  });
}

/** Products with random factors in (−1, 1) estimate a sum of magnitudes from below. Their mean has this many. */
const PROBES = 3;

function estimatedMagnitudes(map: LinearMap): LinearMap {
  const addEstimate = (times: (v: Vec, out: Vec) => void, v: Vec, out: Vec): void =>
    scoped(() => {
      const [randomise, signed, image] = [randomFiller(7), v.blank(), out.blank()];
      for (let probe = 0; probe < PROBES; probe++) {
        times(randomise(signed).multiply(v), image.fill(0));
        out.add(image.abs(image), 1 / PROBES);
      }
    });
  return {
    apply: (x, out) => addEstimate(map.apply, x, out.fill(0)),
    addAdjoint: (y, out) => addEstimate(map.addAdjoint, y, out),
  };
}

/** A matrix-free equality. */
export function operator(options: OperatorOptions): Constraint {
  const given = readOptions(options, 'operator', ['apply', 'adjoint', 'b']);
  const apply = readFunction(given.apply, 'operator: apply');
  const adjoint = readFunction(given.adjoint, 'operator: adjoint');
  const b = readVector(given.b, 'operator: b');
  if (b.length === 0) throw new InputError('operator: b is empty');
  return defineConstraint({ type: 'operator' }, options, (shape) => {
    const size = sizeOf(shape);
    const bind = (): Operator => {
      const back = vec(size);
      const map: Operator = {
        cost: 20 * (size + b.length),
        apply: (x, out) => receive(apply(x.download()), 'operator: apply(x)', out),
        addAdjoint(y, out) {
          receive(adjoint(y.download()), 'operator: adjoint(y)', back);
          out.add(back);
        },
        magnitudes: () => estimatedMagnitudes(map),
      };
      requireAdjoint(map, size, b.length);
      return map;
    };
    return { lower: b, upper: b, doubles: size, bind };
  });
}

/** They are exact up to this many rows, and otherwise estimated from this many random products. */
const NORM_PROBES = 64;

export function probeRowSquares(operator: Operator, width: number, out: Vec): void {
  scoped(() => {
    const [x, y, randomise] = [vec(width), vec(out.length), randomFiller(3)];
    out.fill(0);
    for (let k = 0; k < Math.min(out.length, NORM_PROBES); k++) {
      if (out.length > NORM_PROBES) {
        operator.apply(randomise(x), y);
        // A uniform number on (−1, 1) has variance 1/3.
        out.add(y.multiply(y), 3 / NORM_PROBES);
      } else {
        y.fill(0).view[k] = 1;
        operator.addAdjoint(y, x.fill(0));
        out.slice(k, k + 1).fill(x.dot(x));
      }
    }
  });
}

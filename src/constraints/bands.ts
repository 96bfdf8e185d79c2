// A x is x less the mean of each entry's band, so A is an orthogonal projector with a row for every entry.
// Differences of neighbours would take fewer rows, but their condition grows with the square of a band's length.

import { requireMatrix, sizeOf } from '../input/arrays.js';
import { type Signature, signature } from '../input/signature.js';
import { kernel, scoped, type Vec } from '../wasm/index.js';
import { type Constraint, defineConstraint, type LinearMap, type Operator } from './constraint.js';

const HANKEL = signature(hankel, 'hankel', 'constraint', {});
const TOEPLITZ = signature(toeplitz, 'toeplitz', 'constraint', {});

/** An entry's own term outweighs the others of its band together. */
const OWN_TERMS: LinearMap = { apply: (x, out) => out.set(x), addAdjoint: (y, out) => out.add(y) };

function constantBands(declared: Signature, options: Record<string, never> | undefined, anti: boolean): Constraint {
  declared.read(options);
  return defineConstraint(declared, options, (shape) => {
    requireMatrix(shape, `z for ${declared.type}`);
    const apply = (x: Vec, out: Vec): Vec => {
      kernel.subtractBandMeans(shape.rows, shape.cols, anti, x.at, out.at);
      return out;
    };
    const operator: Operator = {
      cost: 3 * sizeOf(shape),
      isometric: true,
      apply,
      magnitudes: () => OWN_TERMS,
      addAdjoint: (y, out) => scoped(() => out.add(apply(y, y.blank()))),
    };
    const zero = new Float64Array(sizeOf(shape));
    return { lower: zero, upper: zero, bands: anti ? 'antidiagonals' : 'diagonals', doubles: 0, bind: () => operator };
  });
}

/** Makes x constant along its antidiagonals. Its multiplier has one entry for each entry of x. */
export function hankel(options?: Record<string, never>): Constraint {
  return constantBands(HANKEL, options, true);
}

/** Makes x constant along its diagonals. Its multiplier has one entry for each entry of x. */
export function toeplitz(options?: Record<string, never>): Constraint {
  return constantBands(TOEPLITZ, options, false);
}

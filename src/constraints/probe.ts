import { axpy, dot, fill, multiply, randomFiller, zeros } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Operator } from './constraint.js';

/** A matrix-free block's row norms are exact up to this many rows, and otherwise estimated from this many probes. */
const PROBES = 64;

export function probeRowSquares(operator: Operator, width: number, out: Vec): void {
  scoped(() => {
    const x = vec(width);
    const y = zeros(out.length);
    if (out.length <= PROBES) {
      for (let i = 0; i < out.length; i++) {
        fill(0, x);
        fill(0, y);
        y.view[i] = 1;
        operator.addAdjoint(y, x);
        fill(dot(x, x), out.slice(i, i + 1));
      }
      return;
    }
    const randomise = randomFiller(3);
    fill(0, out);
    for (let probe = 0; probe < PROBES; probe++) {
      randomise(x);
      operator.apply(x, y);
      multiply(y, y, y);
      // A uniform number on (−1, 1) has variance 1/3.
      axpy(3 / PROBES, y, out);
    }
  });
}

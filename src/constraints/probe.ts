import { randomFiller, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { Operator } from './constraint.js';

/** A matrix-free block's row norms are exact up to this many rows, and otherwise estimated from this many probes. */
const PROBES = 64;

export function probeRowSquares(operator: Operator, width: number, out: Vec): void {
  scoped(() => {
    const x = vec(width);
    const y = zeros(out.length);
    if (out.length <= PROBES) {
      for (let i = 0; i < out.length; i++) {
        x.fill(0);
        y.fill(0);
        y.view[i] = 1;
        operator.addAdjoint(y, x);
        out.slice(i, i + 1).fill(x.dot(x));
      }
      return;
    }
    const randomise = randomFiller(3);
    out.fill(0);
    for (let probe = 0; probe < PROBES; probe++) {
      randomise(x);
      operator.apply(x, y);
      y.multiply(y);
      // A uniform number on (−1, 1) has variance 1/3.
      out.add(y, 3 / PROBES);
    }
  });
}

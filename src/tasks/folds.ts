// Dealing observations into folds, the same way on every run.

import { randomFiller, scoped, vec } from '../wasm/index.js';

/** The fold of each of n observations. They are shuffled and dealt out in turn, class by class if there are labels of 0 and 1. */
export function dealt(folds: number, n: number, labels?: Float64Array): Int32Array {
  const draws = scoped(() => randomFiller(11)(vec(n)).download());
  const [order, out] = [new Int32Array(n), new Int32Array(n)];
  for (let i = 0; i < n; i++) {
    const k = Math.floor(((draws[i] + 1) / 2) * (i + 1));
    order[i] = order[k];
    order[k] = i;
  }
  let place = 0;
  for (const label of labels ? [0, 1] : [0])
    for (const i of order) if ((labels?.[i] ?? 0) === label) out[i] = place++ % folds;
  return out;
}

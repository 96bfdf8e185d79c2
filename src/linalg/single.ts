// Single precision, for the early steps of a solve. Data is scaled by a power of two first, so its range does not matter,
// and what is far below its largest entry is lost. Nothing computed here is ever part of a proof.

import { kernel } from '../wasm/index.js';

/** The error of such a product or decomposition, as a share of the matrix's Frobenius norm, with a margin. */
export const SINGLE_ROUNDING = 1e-6;

/** Runs `work`, whose large products have operands of a size near 1, in single precision if `single` is set. */
export function inPrecision<T>(single: boolean | undefined, work: () => T): T {
  kernel.useSinglePrecision(Boolean(single));
  try {
    return work();
  } finally {
    kernel.useSinglePrecision(false);
  }
}

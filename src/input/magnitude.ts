// The range of sizes whose squares double precision can hold.

import { InputError } from './errors.js';

const MAGNITUDES = { least: 1e-140, most: 1e140 };

/** `subject` says what has this size. */
export function requireMagnitude(size: number, subject = 'z and the right sides have'): void {
  if (size === 0 || (size >= MAGNITUDES.least && size <= MAGNITUDES.most)) return;
  throw new InputError(
    `${subject} size ${size.toPrecision(3)}, whose square is out of range; rescale to between 1e-140 and 1e140`,
  );
}

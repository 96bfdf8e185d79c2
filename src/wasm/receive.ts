import { readArray, requireLength } from '../input/arrays.js';
import type { Vec } from './arena.js';

/** Checks what a user's callback returned, and stores it. */
export function receive(value: unknown, name: string, out: Vec): void {
  const { data } = readArray(value, name);
  requireLength(data, out.length, name);
  out.view.set(data);
}

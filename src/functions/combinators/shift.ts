// f(x − by) + ⟨slopes, x⟩ + constant. Its prox is `by` plus that of f at z − by − λ·slopes.

import type { Shape } from '../../input/arrays.js';
import { diagonalOf } from '../../linalg/dense.js';
import {
  axpy,
  clone,
  combine,
  distanceSquared,
  divide,
  dot,
  EPSILON,
  magnitudeDot,
  norm,
  sum,
} from '../../linalg/vector.js';
import { scoped, upload, type Vec } from '../../wasm/arena.js';
import type { Store } from '../../wasm/store.js';
import type { Binding, Evaluation, FunctionDefinition, ProxMap, ShiftData } from '../function.js';
import { adapted } from './adapter.js';

/** A shift in WASM memory, in the caller's scope. */
export class Shift {
  readonly by: Vec | undefined;
  readonly slopes: Vec | undefined;
  private readonly constant: number;

  constructor({ by, slopes, constant }: ShiftData) {
    this.by = by && upload(by);
    this.slopes = slopes && upload(slopes);
    this.constant = constant;
  }

  linearAt(x: Vec): number {
    return (this.slopes ? dot(this.slopes, x) : 0) + this.constant;
  }

  /** Turns x into the argument of f, in place. */
  remove(x: Vec): void {
    if (this.by) axpy(-1, this.by, x);
  }

  /** Undoes `remove`, and returns the linear part at x. */
  restore(x: Vec): number {
    if (this.by) axpy(1, this.by, x);
    return this.linearAt(x);
  }

  /** The centre of f's own prox, for a distance with these squared weights. It is newly allocated. */
  centreFor(z: Vec, lambda: number, squares: Vec | undefined): Vec {
    const centre = clone(this.slopes ?? z);
    if (this.slopes && squares) divide(centre, squares, centre);
    if (this.slopes) combine(1, z, -lambda, centre, centre);
    this.remove(centre);
    return centre;
  }
}

function shiftedMap(base: ProxMap, data: ShiftData, { pattern, metric }: Binding): ProxMap {
  const shift = new Shift(data);
  const { by, slopes } = shift;
  const sampled = by && pattern.sample(by);

  /** With slopes, the pattern is full. The objective is summed afresh, since f's own may be far larger. */
  function moved(found: Evaluation, z: Vec, lambda: number, store: Store): Evaluation {
    const x = sampled ? store.vec(sampled.length) : found.x;
    if (sampled) combine(1, found.x, 1, sampled, x);
    const penalty = found.penalty + shift.linearAt(x);
    return {
      ...found,
      x,
      penalty,
      objective: slopes
        ? lambda * penalty + distanceSquared(x, z, metric?.weights) / 2
        : found.objective + lambda * data.constant,
      noise: (found.noise ?? 0) + (slopes ? 4 * EPSILON * lambda * magnitudeDot(slopes, x) : 0),
      size: undefined,
      form(out) {
        found.form(out);
        shift.restore(out);
      },
    };
  }

  return adapted(base, ({ centre, support, radius, pieces }, lift) => ({
    centre(z, lambda) {
      const { evaluate, uniformShift } = centre(shift.centreFor(z, lambda, metric?.weights), lambda);
      return {
        evaluate(pull, precision, store) {
          const found = evaluate(pull, precision, store);
          return { ...moved(found, z, lambda, store), choice: lift(found) };
        },
        uniformShift(along, total, decisive) {
          const { rows, cols } = pattern.shape;
          const left = by
            ? total - scoped(() => sum(along === 'sum' ? by : diagonalOf(by.asMatrix(rows, cols))))
            : total;
          return left > 0 ? uniformShift?.(along, left, decisive) : undefined;
        },
      };
    },
    support:
      support &&
      ((direction) => {
        const { value, excess } = support(direction);
        return { value: by ? value + dot(direction, by) + excess * norm(by) : value, excess };
      }),
    radius:
      radius &&
      ((limits) => {
        const penalty = slopes ? Infinity : limits.penalty - data.constant;
        return by
          ? norm(by) + radius({ penalty, sum: limits.sum - sum(by), trace: Infinity })
          : radius({ ...limits, penalty });
      }),
    pieces:
      pieces &&
      ((lambda) => {
        const all = pieces(lambda);
        if (slopes) for (const { linear } of all) axpy(lambda, slopes, linear);
        return all;
      }),
  }));
}

export function shifted(base: FunctionDefinition, shift: ShiftData, { cols }: Shape): FunctionDefinition {
  const { by, slopes, constant } = shift;
  const symmetric =
    base.symmetric && (by?.every((value, k) => value === by[(k % cols) * cols + Math.floor(k / cols)]) ?? true);
  return {
    ...base,
    shift,
    symmetric,
    signed: base.signed || slopes !== undefined || constant < 0,
    sampled: base.sampled && !slopes && symmetric === base.symmetric,
    copies: base.copies + 4,
    bind: (binding) => shiftedMap(base.bind(binding), shift, binding),
  };
}

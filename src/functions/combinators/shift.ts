// f(x − by) + ⟨slopes, x⟩ + constant. Its prox is `by` plus that of f at z − by − λ·slopes.

import type { Shape } from '../../input/arrays.js';
import { EPSILON, type Store, scoped, upload, type Vec } from '../../wasm/index.js';
import type { Binding, Evaluation, FunctionDefinition, ProxMap, ShiftData } from '../function.js';
import { adapted } from './branching.js';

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
    return (this.slopes ? this.slopes.dot(x) : 0) + this.constant;
  }

  /** Turns x into the argument of f, in place. */
  remove(x: Vec): void {
    if (this.by) x.subtract(this.by);
  }

  /** Undoes `remove`, and returns the linear part at x. */
  restore(x: Vec): number {
    if (this.by) x.add(this.by);
    return this.linearAt(x);
  }

  /** The centre of f's own prox, for a distance with these squared weights. It is newly allocated. */
  centreFor(z: Vec, lambda: number, squares: Vec | undefined): Vec {
    const centre = (this.slopes ?? z).clone();
    if (this.slopes && squares) centre.divide(squares);
    if (this.slopes) centre.combine(1, z, -lambda, centre);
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
    if (sampled) found.x.plus(sampled, x);
    const penalty = found.penalty + shift.linearAt(x);
    return {
      ...found,
      x,
      penalty,
      objective: slopes
        ? lambda * penalty + x.distanceSquared(z, metric?.weights) / 2
        : found.objective + lambda * data.constant,
      noise: (found.noise ?? 0) + (slopes ? 4 * EPSILON * lambda * slopes.magnitudeDot(x) : 0),
      size: undefined,
      form(out) {
        found.form(out);
        shift.restore(out);
      },
    };
  }

  return adapted(base, ({ centre, support, radius }, lift) => ({
    centre(z, lambda) {
      const { evaluate, uniformShift } = centre(shift.centreFor(z, lambda, metric?.weights), lambda);
      return {
        evaluate(pull, precision, store) {
          const found = evaluate(pull, precision, store);
          return { ...moved(found, z, lambda, store), choice: lift(found) };
        },
        uniformShift(along, total, decisive) {
          const { rows, cols } = pattern.shape;
          const taken = by ? scoped(() => (along === 'sum' ? by : by.asMatrix(rows, cols).diagonal()).sum()) : 0;
          const left = total - taken;
          return left > 0 ? uniformShift?.(along, left, decisive) : undefined;
        },
      };
    },
    support:
      support &&
      ((direction) => {
        const { value, excess } = support(direction);
        return { value: by ? value + direction.dot(by) + excess * by.norm() : value, excess };
      }),
    radius:
      radius &&
      ((limits) => {
        const penalty = slopes ? Infinity : limits.penalty - data.constant;
        return by
          ? by.norm() + radius({ penalty, sum: limits.sum - by.sum(), trace: Infinity })
          : radius({ ...limits, penalty });
      }),
  }));
}

export function shifted(base: FunctionDefinition, shift: ShiftData, { cols }: Shape): FunctionDefinition {
  const [{ by, slopes, constant }, { fenchelGap }] = [shift, base];
  const symmetric =
    base.symmetric && (by?.every((value, k) => value === by[(k % cols) * cols + Math.floor(k / cols)]) ?? true);
  return {
    ...base,
    shift,
    symmetric,
    unshifted: base,
    fenchelGap:
      fenchelGap &&
      ((x, direction) =>
        fenchelGap(by ? x.minus(upload(by)) : x, slopes ? direction.minus(upload(slopes)) : direction)),
    signed: base.signed || slopes !== undefined || constant < 0,
    sampled: base.sampled && !slopes && symmetric === base.symmetric,
    copies: base.copies + 4,
    lift:
      base.lift &&
      ((program, u, weight) => {
        base.lift?.(program, by ? u.minus(upload(by)) : u, weight);
        if (slopes) program.addLinear(u, upload(slopes).scale(weight));
        program.constant += weight * constant;
      }),
    bind: (binding) => shiftedMap(base.bind(binding), shift, binding),
  };
}

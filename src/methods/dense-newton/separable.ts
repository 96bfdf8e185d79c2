// A prox whose f acts entry by entry, under a few rows, as one call of assembly/prox/separable.ts.

import { countRows, type Stack } from '../../constraints/stack.js';
import type { Structure } from '../../dual/model.js';
import { Shift } from '../../functions/combinators/shift.js';
import type { Entrywise, Metric } from '../../functions/function.js';
import { readBounds } from '../../input/bounds.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import type { Criteria } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Outcome } from '../../verdict/verdict.js';
import { type Address, concatenated, filled, kernel, NONE, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import { RULE_NAMES } from '../../wasm/kernels.generated.js';

const MOST_ROWS = 8;

export const isSeparable = ({ definition, rowBlocks }: Structure): boolean =>
  definition.entrywise !== undefined && countRows(rowBlocks) <= MOST_ROWS;

/** It lives in the caller's scope. */
export class Separable {
  /** The kernel's input and output. y is also where the next solve starts. */
  readonly z: Vec;
  readonly x: Vec;
  readonly y: Vec;
  readonly address: Address;
  private readonly work: Vec;
  private readonly sides: Vec;
  private readonly shift: Shift | undefined;
  private readonly weight: number;

  /** The structure must be separable, and the stack its own. */
  constructor(
    { definition }: Structure,
    private readonly stack: Stack,
    private readonly metric: Metric | undefined,
  ) {
    const entrywise = definition.entrywise as Entrywise;
    const { kernel: rule, parameters = [], convexUpTo = Infinity, weight, weights, intervals, uniform } = entrywise;
    const [n, m] = [stack.pattern.size, stack.count];
    [this.z, this.x, this.y, this.weight] = [vec(n), vec(n), zeros(m), weight];
    this.shift = definition.shift && new Shift(definition.shift);
    const { by, slopes } = this.shift ?? {};
    const matrix = m > 0 ? stack.denseRows() : undefined;
    const entry = matrix ? matrix.view[0] : 0;
    const hasOneEntry = !matrix || (m === 1 && matrix.min() === entry && matrix.max() === entry);
    let [table, largest]: [Vec | undefined, number] = [undefined, 1];
    if (!uniform || weights || metric || this.shift || !hasOneEntry) {
      const { lower, upper } = (intervals ?? readBounds({}, rule))(n);
      const [own, ones] = [weights ? upload(weights(n)) : filled(n, 1), filled(n, 1)];
      table = concatenated([own, metric?.weights ?? ones, metric?.inverse ?? ones, upload(lower), upload(upper)]);
      own.multiply(metric?.inverse ?? ones);
      largest = own.max();
    }
    const tilt = slopes?.clone();
    const norms = stack.scales.reciprocal();
    if (tilt && metric) tilt.multiply(metric.inverse);
    this.sides = concatenated([stack.bounds.lower, stack.bounds.upper, norms, by ? stack.apply(by) : zeros(m)]);
    // Just short of the jump, rounding could still bring the slope to Infinity.
    const figures = upload([weight, ...(uniform ?? [0, 0]), entry, (convexUpTo / (weight * largest)) * (1 - ROUNDING)]);
    // biome-ignore format: the sizes, the function, the rows, the shift
    this.address = kernel.openSeparable(n, m, RULE_NAMES.indexOf(rule), upload([...parameters, 0, 0]).at,
      table?.at ?? NONE, (matrix ?? (table && zeros(n)))?.at ?? NONE, this.sides.at,
      by?.at ?? NONE, tilt?.at ?? NONE, Boolean(definition.signed), figures.at);
    this.work = vec(kernel.separableWork(this.address));
  }

  /** Solves for `z`, and returns whether `x` is proved. */
  solve(lambda: number, tolerance: number): boolean {
    return kernel.solveSeparable(this.address, this.z.at, this.x.at, this.y.at, lambda, tolerance, this.work.at) !== 0;
  }

  /** Follows the stack, after its sides have changed. */
  takeSides(): void {
    const { lower, upper } = this.stack.bounds;
    this.sides.set(lower).slice(lower.length).set(upper);
  }

  /** The same through the driver. Returns nothing unless x is proved. */
  solveFully(data: Float64Array, lambda: number, run: Run): Outcome | undefined {
    const { stack, x, y, z, shift, metric, weight } = this;
    z.view.set(data);
    if (!this.solve(lambda, run.tolerance)) return undefined;
    const own = weight && kernel.separablePenalty(this.address, (shift?.by ? x.minus(shift.by) : x).at, this.work.at);
    const penalty = weight * own + (shift?.linearAt(x) ?? 0);
    const objective = lambda * penalty + x.distanceSquared(z, metric?.weights) / 2;
    const image = stack.apply(x);
    const slack = y.dot(stack.bounds.gradient(y, image));
    const residual = stack.bounds.distance(image) / (1 + stack.rightNorm);
    // The kernel has judged the rows, and found the slack to be within the tolerance or to be rounding.
    const criteria: Criteria = {
      ...{ size: 0, rowCount: y.length, floor: -Infinity, offset: 0 },
      assess: () => ({ objective, usable: true, violation: 0, residual }),
      residual: () => residual,
      rounding: () => Math.abs(slack) + ROUNDING * Math.abs(objective),
    };
    const method = y.length > 0 ? 'ssn' : 'closed-form';
    const outcome = drive(new SolveState(run, criteria, z), ({ verdict }) => {
      verdict.offerBound({ value: objective - slack, y });
      verdict.offerPoint(() => ({ method, objective, penalty, moved: Infinity, converged: true }));
      return 'converged';
    });
    run.evaluations++;
    return outcome.status === 'optimal' ? { ...outcome, x } : undefined;
  }
}

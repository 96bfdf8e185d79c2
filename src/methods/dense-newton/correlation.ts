// The plain repair of a small correlation matrix, which people call in loops. It runs Newton's method in a few kernel
// calls, and leaves to the general solver whatever it does not prove: valid input above all.

import type { Step } from '../../dual/dual.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { fitCriteria, unmeasured } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { kernel, upload, type Vec, vec } from '../../wasm/index.js';

const TUNING = {
  /** The Newton matrix costs n⁴, so beyond this size CG is the faster. */
  mostVariables: 24,
  maxSteps: 30,
  /** The repair must be this large, and the entries no larger than its reciprocal, for rounding to play no part. */
  leastMove: 1e-3,
  /** The residual is driven to this share of the tolerance. */
  margin: 0.5,
};

/** Whether the run asks for nothing that only the general solver has. */
export const suitsSmallRepair = (n: number, run: Run): boolean =>
  n <= TUNING.mostVariables &&
  run.method === 'auto' &&
  run.scaling &&
  !run.y0 &&
  run.maxNodes === undefined &&
  !run.interrupted();

/** For a symmetric z. The outcome lives in the caller's scope. */
export function repairSmall(n: number, data: Float64Array, run: Run): Outcome | undefined {
  const [z, y, figures] = [upload(data), vec(n), vec(4)];
  const state = kernel.openCorrelation(n, z.at, y.at);
  const measure = (): Float64Array => {
    run.evaluations++;
    kernel.measureCorrelation(state, figures.at);
    return figures.view;
  };
  let now = measure();
  if (!(now[0] > TUNING.leastMove && now[3] < 1 / TUNING.leastMove)) return undefined;
  const describe = (): Step => ({
    method: 'ssn',
    residual: now[0] / (1 + Math.sqrt(n)),
    objective: now[1],
    lowerBound: now[2],
  });
  const goal = TUNING.margin * run.tolerance;
  for (let k = 0; k < TUNING.maxSteps && now[0] > goal && !run.interrupted() && kernel.stepCorrelation(state); k++) {
    now = measure();
    run.record(describe);
  }
  const { 2: bound, 3: size } = figures.view;
  const rounding = ROUNDING * size * (Math.sqrt(2 * Math.abs(bound)) + 2 * y.norm());
  const judge = (x: Vec) => ({ objective: x.distanceSquared(z) / 2 });
  const solve = new SolveState(run, { ...fitCriteria(n * n, judge, () => 0), rowCount: n }, z);
  const outcome = drive(solve, ({ verdict }) => {
    verdict.offerBound({ value: bound - rounding, rounding, y });
    verdict.offerPoint((x) => {
      kernel.formCorrelation(state, x.at);
      return unmeasured(false, 'ssn');
    });
    return 'converged';
  });
  return outcome.status === 'optimal' || (run.stop && isUsable(outcome)) ? outcome : undefined;
}

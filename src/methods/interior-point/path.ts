// The loop of the interior-point method: when it offers its point and its bound, and when it gives up.

import type { Argument, Program } from '../../functions/program.js';
import type { SolveState } from '../../solve/driver.js';
import { EPSILON, scoped, type Vec } from '../../wasm/index.js';
import { InteriorPoint } from './mehrotra.js';

const TUNING = {
  maxSteps: 200,
  /** The method has stalled when this many steps together have not halved the gap or the residuals. */
  patience: 20,
  /** Points are offered from this share of the tolerance on. After so many, one is also taken off its kinks. */
  offering: { share: 0.1, exact: 3 },
  /** A ray or a Farkas certificate is sought each time x or y has grown by this factor. */
  growth: 30,
  /** A gap has vanished below this share of the first. */
  vanished: EPSILON ** 3,
};

/** A problem as a program, and what its solve makes of the method's findings. */
export interface Posed {
  program: Program;
  /** The first values of the first variables. */
  start: Vec;
  /** The rows of the constraints. */
  rows: Argument;
  /** Set if the program's bounds are not the problem's. */
  isRelaxed?: boolean;
  /**
   * Offers the verdict these variables, which it may change, with this multiplier for the constraints. Returns whether
   * that is enough.
   */
  offer(x: Vec, y: Vec, method: InteriorPoint): boolean;
  /** Whether a gap of this size is small enough for x, beside being so for the objective. */
  isSettled?(x: Vec, gap: number, method: InteriorPoint): boolean;
  /** Returns whether the multiplier proves that there is no x. */
  separates?(x: Vec, y: Vec): boolean;
  /** Returns whether the objective falls for ever along the last step of the variables, whose units are given. */
  recedes?(step: Vec, units: Vec): boolean;
}

export function followPath(solve: SolveState, posed: Posed): void {
  const { run, verdict } = solve;
  const { program, rows, start } = posed;
  const method = new InteriorPoint(program);
  const multiplier = (Y: Vec): Vec =>
    Y.slice(program.variables + rows.start)
      .slice(0, rows.length)
      .scaled(-1);
  const x = method.x.slice(0, start.length);

  function offerBound(): void {
    const vanished = TUNING.vanished * trail[0].gap;
    if (!posed.isRelaxed) verdict.offerBound({ ...method.bound(), vanished, y: multiplier(method.Y) });
  }

  function offer(isExact: boolean): boolean {
    offerBound();
    const { u, Y } = method.settled();
    if (posed.offer(u.slice(0, x.length), multiplier(Y), method)) return true;
    return !isExact && posed.offer(x.clone(), multiplier(method.Y), method);
  }

  scoped(() => method.start(start));
  const trail = [{ gap: method.gap, infeasibility: 1 }];
  const checked = { x: x.norm(), y: method.Y.norm() };
  for (let offers = 0; trail.length <= run.cap(TUNING.maxSteps) && !run.interrupted(); ) {
    const hasMoved = scoped(() => method.step());
    const { gap, infeasibility, estimate } = method;
    run.record(() => ({
      ...verdict.standing,
      method: 'interior-point',
      residual: infeasibility,
      objective: estimate + gap,
      form: posed.isRelaxed ? undefined : (out) => out.set(x),
    }));
    const before = trail.at(-TUNING.patience);
    const isLast =
      !hasMoved || (before !== undefined && !(gap < before.gap / 2 || infeasibility < before.infeasibility / 2));
    trail.push({ gap, infeasibility });
    if (isLast || method.Y.norm() > TUNING.growth * checked.y) {
      checked.y = method.Y.norm();
      if (scoped(() => posed.separates?.(x, multiplier(method.Y)))) return;
    }
    if (isLast || x.norm() > TUNING.growth * checked.x) {
      checked.x = x.norm();
      if (scoped(() => posed.recedes?.(method.move.slice(0, x.length), method.kkt.units))) return;
    }
    if (isLast) break;
    const enough = run.tolerance * Math.abs(estimate);
    const isNear = gap <= TUNING.offering.share * enough + EPSILON ** 2 * trail[0].gap;
    if (isNear && scoped(() => posed.isSettled?.(x, gap, method)) !== false) {
      if (scoped(() => offer(offers++ < TUNING.offering.exact)) || offers > TUNING.patience) return;
      // A bound that is good enough is kept, as the next and worse conditioned step may spoil the residual.
    } else if (gap <= enough) scoped(offerBound);
  }
  scoped(() => offer(false));
}

// The interior-point method as a stage of a prox, and of a problem with a smooth term.

import { verifyFarkas } from '../../dual/infeasibility.js';
import { lengthIn, type Model, projectOnDomain } from '../../dual/model.js';
import { type Argument, HALF_SQUARE, Program } from '../../functions/program.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { ROUNDING, UNSETTLED } from '../../verdict/limits.js';
import { filled, type Vec } from '../../wasm/index.js';
import type { InteriorPoint } from './mehrotra.js';
import { followPath } from './path.js';

const TUNING = {
  /** The steps of Newton's method on the dual from the interior-point method's multiplier. */
  newtonSteps: 4,

  mostEntries: 3e7,
};

/** Whether the method applies to f under the constraints. */
export const canLift = ({ definition, stack }: Model): boolean =>
  definition.lift !== undefined && stack.liftedEntries <= TUNING.mostEntries;

/** λ f under the constraints, which a `stiffness` makes soft. */
function programOf(
  { definition, stack }: Model,
  lambda: number,
  stiffness?: Vec,
): { program: Program; x: Argument; rows: Argument } {
  const program = new Program();
  const x = program.addVariables(stack.pattern.size);
  const rows = stack.lift(program, x);

  program.addBounds(rows, stack.bounds.lower, stack.bounds.upper, stiffness);
  program.owner = 1;
  definition.lift?.(program, x, lambda);
  program.owner = 0;
  return { program, x, rows };
}

/** Puts x in dom f, and returns f there. */
const finish = (model: Model, lambda: number, x: Vec, method: InteriorPoint): number =>
  model.definition.entrywise ? projectOnDomain(model.map, x) : method.lastProxStep(model.map, lambda, 1, x);

function separator({ dual, verdict }: ProxSolve): (x: Vec, y: Vec) => boolean {
  return (x, y) => {
    verdict.offerInfeasibility(verifyFarkas(dual, dual.constraints.fromUser(y), x));
    return verdict.isInfeasible;
  };
}

/** ½‖x − x*‖² is at most the gap. Where z is far from the set, this asks for much less than the objective's tolerance. */
export const settling =
  ({ dual, run }: ProxSolve) =>
  (x: Vec, gap: number): boolean =>
    gap <= (run.tolerance * lengthIn(dual.model.metric, x) ** 2) / 2 + (ROUNDING * dual.dataNorm) ** 2;

/** Offers what these Newton steps make of the multiplier, and the method's own x if the multiplier is too large to resolve it. */
export function crossOver(solve: ProxSolve, x: Vec, y: Vec, method: InteriorPoint, maxSteps: number): void {
  const { dual, verdict, rowTest } = solve;
  dual.constraints.fromUser(y, solve.y);
  if (maxSteps > 0) solve.minimise(solve.y, { method: 'ssn', maxSteps }, 'interior-point');
  if (verdict.isDecided) return;
  const [penalty, slack] = [finish(dual.model, dual.lambda, x, method), rowTest.slack(x, y).value];
  verdict.offerPoint((out) => ({ method: 'interior-point', penalty, slack, ...dual.measure(out.set(x), penalty) }));
}

export function interiorPoint(solve: ProxSolve): void {
  const { dual, run, verdict } = solve;
  const { model, z, lambda } = dual;
  const { program, x: variables, rows } = programOf(model, lambda);
  program.addAtoms(variables.minus(z), HALF_SQUARE, model.metric?.weights ?? filled(z.length, 1));
  const isSettled = settling(solve);
  let offers = 0;
  function offer(x: Vec, y: Vec, method: InteriorPoint): boolean {
    crossOver(solve, x, y, method, offers++ === 0 ? TUNING.newtonSteps : 0);
    if (verdict.isOptimal && !isSettled(x, method.gap)) run.warn(UNSETTLED);
    return verdict.isDecided;
  }
  followPath(solve, { program, start: z, rows, offer, isSettled, separates: separator(solve) });
}

/** Phase I minimises the squared violation of the rows over dom f. What is left of that is a Farkas certificate. */
export function phaseOne(solve: ProxSolve): void {
  const { model, z } = solve.dual;
  const { program, rows } = programOf(model, 0, model.stack.scales.times(model.stack.scales));
  const separates = separator(solve);
  followPath(solve, { program, start: z, rows, isRelaxed: true, offer: separates });
}

/** For a g that can be lifted too. It leaves the solve's current point as it is. */
export function interiorPointOnOuter(solve: OuterSolve): void {
  const { model, g, lambda, current, verdict, rowTest } = solve;
  const [{ program, x: variables, rows }, found] = [programOf(model, lambda), new Iterate(solve)];
  g.lift?.(program, variables, 1);
  function offer(x: Vec, y: Vec, method: InteriorPoint): boolean {
    found.penalty = finish(model, lambda, found.x.set(x), method);
    found.evaluate();
    found.slack = rowTest.slack(found.x, y).value;
    model.constraints.fromUser(y, found.y);
    solve.offer(found, 'interior-point', { stationarity: method.stationarity() });
    return verdict.isOptimal;
  }
  followPath(solve, { program, start: current.x, rows, offer });
}

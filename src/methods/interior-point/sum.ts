// The interior-point method on a sum of terms that can all be lifted.

import { Dual } from '../../dual/dual.js';
import { bindModel } from '../../dual/model.js';
import { box } from '../../functions/box.js';
import { definitionOf } from '../../functions/function.js';
import { type Argument, Program } from '../../functions/program.js';
import { vectorShape } from '../../input/arrays.js';
import { joinedTriplets } from '../../input/sparse.js';
import type { ProxSolver } from '../../solve/outer-solve.js';
import { findRay } from '../../solve/rays.js';
import type { SumSolve } from '../../solve/sum-solve.js';
import type { Stop } from '../../verdict/result.js';
import { scoped, type Vec, zeros } from '../../wasm/index.js';
import type { InteriorPoint } from './mehrotra.js';
import { followPath } from './path.js';

/** The steps that are granted for putting entries on their kinks to leave each row within the tolerance of its own terms. */
const SETTLING_STEPS = 2;

/** The sum under its constraints. Term k owns the atoms k + 1. */
function programOfSum({ terms, stack, start }: SumSolve): { program: Program; x: Argument; rows: Argument } {
  const program = new Program();
  const x = program.addVariables(start.length);
  const rows = stack.lift(program, x);
  program.addBounds(rows, stack.bounds.lower, stack.bounds.upper);
  for (const term of terms) {
    program.owner++;
    term.liftInto(program, x);
  }
  return { program, x, rows };
}

/** For terms whose bounds leave no x, whatever the constraints are. */
export function refuteBounds({ verdict, stack }: SumSolve): Stop {
  verdict.offerInfeasibility({ direction: new Float64Array(stack.count) });
  return 'unbounded-dual';
}

/** Projects the start on the program's bounds and rows, which gives a point or proves that there is none. */
function seekPoint(solve: SumSolve, program: Program, project: ProxSolver): void {
  const { run, verdict, start, stack } = solve;
  const { variables: n, rows: m } = program;
  const { lower, upper } = program.bounds();
  if (lower.some((bound, i) => bound > upper[i])) return void refuteBounds(solve);
  const definition = definitionOf(box({ lower: lower.subarray(0, n), upper: upper.subarray(0, n) }), 'f');
  const rows = { lower: lower.subarray(n), upper: upper.subarray(n), triplets: joinedTriplets(program.coefficients) };
  const model = bindModel({ definition, shape: vectorShape(n), rowBlocks: [rows] });
  const dual = new Dual(model, zeros(n).set(start), 1, run);
  const { x, y, status, method } = solve.nested('interior-point', () => project(dual, zeros(m), run));
  if (status === 'infeasible') verdict.offerInfeasibility({ direction: y.slice(0, stack.count) });
  solve.offer(x.slice(0, start.length), zeros(stack.count), method);
}

export function interiorPointOnSum(solve: SumSolve, project: ProxSolver): void {
  const { terms, start, stack: constraints, run } = solve;
  const { program, rows } = programOfSum(solve);
  let waits = 0;
  function isSettled({ length }: Vec, _: number, method: InteriorPoint): boolean {
    const x = method.settled().u.slice(0, length);
    const violations = constraints.bounds.violation(constraints.apply(x));
    return violations.dropSmall(run.tolerance, constraints.terms(x)) === 0 || ++waits > SETTLING_STEPS;
  }
  function offer(x: Vec, y: Vec, method: InteriorPoint): boolean {
    const settled = x.minus(method.x).slice(0, x.length).nonzeros();
    const kinks = x.gathered(settled);
    for (const [k, { definition, map, stack, weight }] of terms.entries())
      if (map && !stack && !definition?.entrywise) method.lastProxStep(map, weight, k + 1, x);
    solve.offer(x.scatter(settled, kinks), y, 'interior-point');
    return solve.verdict.isOptimal;
  }
  scoped(() =>
    followPath(solve, {
      program,
      start,
      rows,
      offer,
      isSettled,
      recedes: (step, units) => findRay(solve, step, units),
    }),
  );
  if (!solve.hasUsablePoint && !solve.ray) solve.attempt(seekPoint, program, project);
}

// A projection on a box where nearly all entries end on a bound, as in a transport plan. The interior-point method
// works on the entries that are free or nearest to that, and the dual at its multiplier prices the others.

import { EntryBounds } from '../../functions/box.js';
import { HALF_SQUARE, Program } from '../../functions/program.js';
import { selectedTriplets, type Triplets } from '../../input/sparse.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { filled, type Ints, kernel, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import type { InteriorPoint } from './mehrotra.js';
import { followPath } from './path.js';
import { crossOver, settling } from './stages.js';

const TUNING = {
  /** Each round adds so many entries for each row, and twice as many as the last one if that had no solution. */
  perRow: 8,
  maxRounds: 12,
  newtonSteps: 2,
  /** A set is taken to have no solution once its multiplier is this many times the data. */
  runaway: 1e3,
  /** A set with more than this share of the entries is not worth its rounds. */
  largest: 0.25,
};

/** Adds to the marked entries the `count` whose shifted z is nearest to the box, and all that are in it. Writes x. */
function widen({ dual, y }: ProxSolve, marks: Vec, count: number, x: Vec): void {
  const { constraints, model, z } = dual;
  dual.at(y, CONFIRMED).evaluation.form(x);
  const distances = x.blank();
  constraints.adjoint(y, distances);
  if (model.metric) distances.multiply(model.metric.inverse);
  distances.add(z).subtract(x).abs(distances).zeroWhere(marks);
  const rank = Math.min(x.length - 1, marks.sum() + count);
  const level = -kernel.selectLargest(x.length, distances.scaled(-1).at, rank);
  distances.dropSmall(level, marks.fill(1));
  marks.zeroWhere(distances);
}

/** Solves for the entries in the set, with the others as they are in x. Returns whether that had a solution. */
function solveOn(solve: ProxSolve, set: Ints, A: Triplets, box: EntryBounds, x: Vec): boolean {
  const { model, z } = solve.dual;
  const { stack, metric } = model;
  const program = new Program();
  const [variables, start] = [program.addVariables(set.length), z.gathered(set)];
  const taken = stack.apply(x.clone().scatter(set, zeros(set.length)));
  const rows = program.addRows(stack.count, columnsOf(A, set.view, x.length), variables);
  program.addBounds(rows.minus(taken.scale(-1)), stack.bounds.lower, stack.bounds.upper);
  program.addBounds(variables, box.lower.gathered(set), box.upper.gathered(set));
  program.addAtoms(variables.minus(start), HALF_SQUARE, metric?.weights.gathered(set) ?? filled(set.length, 1));
  const isSettled = settling(solve);
  let isSolved = false;
  function offer(own: Vec, y: Vec, method: InteriorPoint): boolean {
    isSolved = method.infeasibility < solve.run.tolerance;
    if (isSolved) crossOver(solve, x.clone().scatter(set, own), y, method, TUNING.newtonSteps);
    return true;
  }
  const separates = (_: Vec, y: Vec): boolean =>
    model.constraints.fromUser(y).norm() > TUNING.runaway * solve.dual.dataNorm;
  followPath(solve, { program, start, rows, offer, isSettled, separates, isRelaxed: true });
  return isSolved;
}

/** The entries in these columns, which are numbered anew. */
function columnsOf(A: Triplets, set: Int32Array, width: number): Triplets {
  const numbers = new Int32Array(width).fill(-1);
  for (const [k, j] of set.entries()) numbers[j] = k;
  return selectedTriplets({ ...A, cols: A.cols.map((j) => numbers[j]) });
}

export function workingSet(solve: ProxSolve): void {
  const { definition, stack, shift } = solve.dual.model;
  const [n, { kernel: rule, intervals } = {}] = [stack.pattern.size, definition.entrywise];
  if (rule !== 'zeroRule' || !intervals || shift || 2 * TUNING.perRow * stack.count > TUNING.largest * n) return;
  const [A, box, marks, x] = [stack.entries(), EntryBounds.of(intervals(n)), zeros(n), vec(n)];
  for (let round = 0, count = TUNING.perRow * stack.count; round < TUNING.maxRounds && solve.isOpen; round++) {
    scoped(() => widen(solve, marks, count, x));
    if (marks.sum() > TUNING.largest * n) return;
    if (!scoped(() => solveOn(solve, marks.nonzeros(), A, box, x))) count *= 2;
  }
}

// A projection on a box where nearly all entries end on a bound, as in a transport plan. The interior-point method
// works on the entries that are free or nearest to that, and the dual at its multiplier prices the others.

import { EntryBounds } from '../../functions/box.js';
import { HALF_SQUARE, Program } from '../../functions/program.js';
import { selectedTriplets, type Triplets } from '../../input/sparse.js';
import { type Compressed, compress } from '../../linalg/compressed.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { filled, Ints, kernel, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import type { InteriorPoint } from './mehrotra.js';
import { followPath } from './path.js';
import { crossOver, settling } from './stages.js';

const TUNING = {
  /** Each round adds so many entries of each row, and twice as many as the last one if that had no solution. */
  perRow: 8,
  maxRounds: 12,
  newtonSteps: 2,
  /** A set is taken to have no solution once its multiplier is this many times the data. */
  runaway: 1e3,
  /** A set with more than this share of the entries is not worth its rounds. */
  largest: 0.25,
};

/** The kth least of the values, counting from 0. */
const kthLeast = (values: Vec, k: number): number =>
  scoped(() => -kernel.selectLargest(values.length, values.scaled(-1).at, Math.min(k, values.length - 1)));

/** Marks the entries whose shifted z is in the box, and for each row the `count` others that are nearest to it. Writes x. */
function widen({ dual, y }: ProxSolve, rows: Compressed, marks: Vec, count: number, x: Vec): void {
  const { constraints, model, z } = dual;
  dual.at(y, CONFIRMED).evaluation.form(x);
  const distances = constraints.adjoint(y);
  if (model.metric) distances.multiply(model.metric.inverse);
  distances.add(z).subtract(x).abs(distances).zeroWhere(marks);
  marks.fill(1).zeroWhere(distances);
  for (let i = 0; i < constraints.count; i++)
    scoped(() => {
      const entries = Ints.from(rows.cols.subarray(rows.starts[i], rows.starts[i + 1]));
      const own = distances.gathered(entries).replaceZeros(Infinity);
      if (own.length === 0) return;
      const chosen = filled(own.length, 1);
      own.dropSmall(kthLeast(own, count - 1), chosen);
      marks.scatterAdd(entries, chosen.zeroWhere(own));
    });
  marks.clamp(0, 1);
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
    if (!isSolved) return true;
    // The entries that the multiplier would move from outside the set add to the gap, and x must settle as a whole.
    const [whole, priced] = [x.clone().scatter(set, own), x.blank()];
    solve.dual.at(model.constraints.fromUser(y, solve.y), CONFIRMED).evaluation.form(priced);
    if (isSettled(whole, priced.scatter(set, own).distanceSquared(whole, metric?.weights) / 2))
      crossOver(solve, whole, y, method, TUNING.newtonSteps);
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
  const rows = compress(A, stack.count);
  // Rows that share their entries choose the same ones, so each may choose more than in a transport plan, where two do.
  let count = Math.ceil(TUNING.perRow * Math.max(1, A.values.length / n / 2));
  for (let round = 0; round < TUNING.maxRounds && solve.isOpen; round++) {
    scoped(() => widen(solve, rows, marks, count, x));
    if (marks.sum() > TUNING.largest * n) return;
    if (!scoped(() => solveOn(solve, marks.nonzeros(), A, box, x))) count *= 2;
  }
}

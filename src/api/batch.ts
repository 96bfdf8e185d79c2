// Many proxes that differ only in z.

import type { Constraint } from '../constraints/constraint.js';
import { countRows, Stack } from '../constraints/stack.js';
import { Dual } from '../dual/dual.js';
import { bindModel, type Structure, startingMultiplier } from '../dual/model.js';
import type { ProxFunction } from '../functions/function.js';
import { checkEntries, type Dense, readMatrix } from '../input/arrays.js';
import { Matrix, type MatrixInput } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { isSeparable, Separable } from '../methods/dense-newton/separable.js';
import { solveProx } from '../solve/routes/prox.js';
import { type Options, Run } from '../solve/run.js';
import type { Status } from '../verdict/result.js';
import { Ints, kernel, mat, scoped, upload } from '../wasm/index.js';
import { readStructure } from './problem.js';

/** Minimise lambda·f(x) + ½‖x − z‖² subject to the constraints, for each row of z. */
export interface BatchProblem {
  f: ProxFunction;
  z: MatrixInput;
  /** Positive; default 1. */
  lambda?: number;
  constraints?: readonly Constraint[];
}

/** The result of `proxBatch`, with a row or an entry for each row of z. */
export interface BatchResult {
  x: Matrix;
  y: Matrix;
  status: Status[];
  /** Those of all the solves, each once. */
  warnings: string[];
}

/** Checks all but the entries of z, and gives the structure of one row. */
export function readBatch(problem: BatchProblem): { structure: Structure; z: Dense; lambda: number } {
  const given = readOptions(problem, 'proxBatch', ['f', 'z', 'lambda', 'constraints']);
  const z = readMatrix(given.z, 'z', { uncheckedAbove: 0 });
  const { array: _, ...structure } = readStructure(given.f, given.constraints, new Float64Array(z.cols), 'z');
  return { structure, z, lambda: readNumber(given.lambda ?? 1, 'lambda', { above: 0 }) };
}

/** The kernel gets about this many entries at a time, so that memory stays small and the time limit is seen. */
const CHUNK = 2 ** 20;

/** Solves the rows that the one kernel call proves, and returns the others. */
function solveSeparableRows(structure: Structure, z: Dense, lambda: number, run: Run, { x, y }: BatchResult): number[] {
  const { rowBlocks, shape, definition } = structure;
  const separable = new Separable(structure, new Stack(rowBlocks, shape, definition), undefined);
  const most = Math.min(z.rows, Math.ceil(CHUNK / z.cols));
  const [centres, points, multipliers] = [z.cols, z.cols, y.cols].map((cols) => mat(most, cols));
  const [{ address }, proved] = [separable, new Ints(most)];
  const left: number[] = [];
  for (let first = 0; first < z.rows; first += most) {
    const count = Math.min(most, z.rows - first);
    centres.view.set(z.data.subarray(first * z.cols, (first + count) * z.cols));
    if (run.interrupted()) proved.view.fill(0);
    else kernel.solveBatch(address, count, centres.at, points.at, multipliers.at, lambda, run.tolerance, proved.at);
    x.data.set(points.rowRange(0, count).view, first * z.cols);
    y.data.set(multipliers.rowRange(0, count).view, first * y.cols);
    const flags = proved.view.subarray(0, count);
    for (let k = flags.indexOf(0); k >= 0; k = flags.indexOf(0, k + 1)) left.push(first + k);
  }
  return left;
}

/**
 * `prox` for each row of z. The limits are for each row, but `timeLimit` and a cancelling callback are for all: a row
 * that is not reached is `unsolved`, and comes back as it was.
 */
export function proxBatch(problem: BatchProblem, options?: Options): BatchResult {
  const whole = new Run(options);
  const { structure, z, lambda } = readBatch(problem);
  const [x, y] = [new Matrix(z.rows, z.cols), new Matrix(z.rows, countRows(structure.rowBlocks))];
  const result: BatchResult = { x, y, status: new Array(z.rows).fill('optimal'), warnings: [] };
  const isFast = isSeparable(structure) && whole.allowsShortcut;
  const left = isFast
    ? scoped(() => solveSeparableRows(structure, z, lambda, whole, result))
    : [...result.status.keys()];
  if (left.length === 0) return result;

  checkEntries(z, 'z');
  scoped(() => {
    const model = bindModel(structure);
    for (const i of left) {
      const data = z.data.subarray(i * z.cols, (i + 1) * z.cols);
      x.data.set(data, i * z.cols);
      y.data.fill(0, i * y.cols, (i + 1) * y.cols);
      result.status[i] = 'unsolved';
      if (whole.interrupted() && whole.stop !== 'iteration-limit') continue;
      const run = whole.sibling({});
      scoped(() => {
        model.map.reset?.();
        const outcome = solveProx(new Dual(model, upload(data), lambda, run), startingMultiplier(model, run.y0), run);
        x.data.set(outcome.x.view, i * z.cols);
        y.data.set(outcome.y, i * y.cols);
        result.status[i] = outcome.status;
      });
      for (const warning of run.warnings) whole.warn(warning);
      if (run.stop === 'cancelled' || run.stop === 'time-limit') whole.stop = run.stop;
    }
  });
  return { ...result, warnings: whole.warnings };
}

// A prox that is set up once and solved many times.

import { type RowBlock, withSides } from '../constraints/constraint.js';
import { countRows } from '../constraints/stack.js';
import { Dual } from '../dual/dual.js';
import { bindModel, type Structure, startingMultiplier } from '../dual/model.js';
import { definitionOf, metricOf } from '../functions/function.js';
import { type Dense, readArray, readVector, requireLength, requireShape, sizeOf } from '../input/arrays.js';
import { describe, InputError, typeTag } from '../input/errors.js';
import type { ArrayInput, ShapedLike, VectorInput } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { isSeparable, Separable } from '../methods/dense-newton/separable.js';
import { solveProx } from '../solve/routes/prox.js';
import { type Options, Run, TOLERANCE } from '../solve/run.js';
import type { Result, Status } from '../verdict/result.js';
import { isUsable, type Outcome } from '../verdict/verdict.js';
import { type Resident, resident, scoped, upload } from '../wasm/index.js';
import { checkKnown, OUTER_COPIES, type Problem, readStructure, readWeights } from './problem.js';
import { hasExactProx, solveProblem, squaresOf } from './prox.js';
import { report } from './report.js';

/** Solves the prepared problem for one z, starting from where the last call ended. */
export type PreparedProx = {
  /** `b` replaces the right sides for this call: one for each row of the constraints, in their order. */
  <Z extends ArrayInput>(point: { z: Z; lambda?: number; b?: VectorInput }, options?: Options): Result<ShapedLike<Z>>;
  /** Writes x, flattened by rows, to `out`, which may be z. Once the shape is fixed, z may be flattened too. */
  into(out: Float64Array, z: ArrayInput, lambda?: number): Status;
};

/** For an inequality, b is its one finite side. */
function withRightSides(rowBlocks: readonly RowBlock[], b: Float64Array): RowBlock[] {
  requireLength(b, countRows(rowBlocks), 'b');
  for (const [k, { lower, upper }] of rowBlocks.entries()) {
    const row = lower.findIndex((low, i) => low < upper[i] && Number.isFinite(low) === Number.isFinite(upper[i]));
    if (row >= 0)
      throw new InputError(`b cannot stand for the sides of constraints[${k}] row ${row}, as it has two or none`);
  }
  return withSides(rowBlocks, (side, row) => (Number.isFinite(side) ? b[row] : side));
}

/** What stays in WASM memory between calls. */
function setUp(structure: Structure, weights: Float64Array | undefined) {
  const model = bindModel(structure, weights && metricOf(squaresOf(weights)));
  const separable = isSeparable(structure) ? new Separable(structure, model.stack, model.metric) : undefined;
  return { model, separable, z: new Float64Array(0) as Float64Array, x: new Float64Array(0) as Float64Array };
}

/** One shape's problem, and the multiplier that it last had. */
class Prepared {
  private readonly use: Resident<ReturnType<typeof setUp>>;
  private readonly isExact: boolean;
  private y: Float64Array | undefined;

  constructor(
    readonly structure: Structure,
    private readonly weights: Float64Array | undefined,
  ) {
    this.isExact = hasExactProx({ definition: structure.definition, weights });
    this.use = resident(() => setUp(structure, weights));
  }

  /** Returns whether the one kernel call has proved x and written it. It reads nothing but typed arrays, and allocates nothing. */
  solveInto(out: Float64Array, z: Float64Array, lambda: number): boolean {
    const held = this.use.peek();
    if (!held?.separable) return false;
    // A view is empty at first, and once memory has grown.
    if (held.z.length === 0) [held.z, held.x] = [held.separable.z.view, held.separable.x.view];
    if (z.length !== held.z.length || out.length !== z.length) return false;
    held.z.set(z);
    if (!held.separable.solve(lambda, TOLERANCE)) return false;
    out.set(held.x);
    return true;
  }

  /** `present` gets the outcome while it is in memory. */
  solve<R>(z: Dense, lambda: number, b: Float64Array | undefined, run: Run, present: (outcome: Outcome) => R): R {
    const { structure, weights } = this;
    const rowBlocks = b ? withRightSides(structure.rowBlocks, b) : structure.rowBlocks;
    const y0 = run.y0 ?? this.y;
    const finish = (outcome: Outcome): R => {
      this.y = isUsable(outcome) ? outcome.y.slice() : undefined;
      return present(outcome);
    };
    if (!this.isExact)
      return scoped(() => finish(solveProblem({ ...structure, rowBlocks, z, lambda, weights }, run, () => ({ y0 }))));
    return this.use(({ model, separable }) => {
      const setSides = (blocks: readonly RowBlock[]): void => {
        model.stack.setSides(blocks);
        model.constraints.takeSides();
        separable?.takeSides();
      };
      if (b) setSides(rowBlocks);
      try {
        const atOnce = run.allowsShortcut ? separable?.solveFully(z.data, lambda, run) : undefined;
        if (atOnce) return finish(atOnce);
        model.map.reset?.();
        const dual = new Dual({ ...model, rowBlocks }, upload(z.data), lambda, run);
        return finish(solveProx(dual, startingMultiplier(model, y0), run));
      } finally {
        if (b) setSides(structure.rowBlocks);
      }
    });
  }
}

/**
 * For calling `prox` in a loop with the same f, constraints and weights. They are set up at the first call, which also
 * fixes the shape; the multiplier and any eigenspace carry over from call to call. There is nothing to free.
 */
export function prepareProx(problem: Pick<Problem, 'f' | 'constraints' | 'weights'>): PreparedProx {
  const { f, constraints, weights: given } = readOptions(problem, 'prepareProx', ['f', 'constraints', 'weights']);
  definitionOf(f, 'f');
  const reading = { allowNaN: given !== undefined };
  let prepared: Prepared | undefined;
  let weights: Float64Array | undefined;

  function read(value: unknown, mayBeFlat: boolean): [Prepared, Dense] {
    if (!prepared) {
      const { array: _, ...structure } = readStructure(f, constraints, value, 'z', reading, given ? OUTER_COPIES : 0);
      weights = given === undefined ? undefined : readWeights(given, structure.shape).slice();
      prepared = new Prepared(structure, weights);
    }
    const [{ shape }, dense] = [prepared.structure, readArray(value, 'z', reading)];
    const z = mayBeFlat && !dense.isMatrix && dense.rows === sizeOf(shape) ? { ...shape, data: dense.data } : dense;
    requireShape(z, shape, 'z');
    if (weights) checkKnown(z, weights);
    return [prepared, z];
  }

  function solve<Z extends ArrayInput>(point: { z: Z; lambda?: number; b?: VectorInput }, options?: Options) {
    const run = new Run(options);
    const { z: value, lambda = 1, b } = readOptions(point, 'the prepared prox', ['z', 'lambda', 'b']);
    const checked = readNumber(lambda ?? 1, 'lambda', { above: 0 });
    const sides = b === undefined ? undefined : readVector(b, 'b');
    const [own, z] = read(value, false);
    return own.solve(z, checked, sides, run, (outcome) => report<ShapedLike<Z>>(outcome, z, run));
  }

  function intoGenerally(out: Float64Array, value: ArrayInput, lambda: number): Status {
    if (typeTag(out) !== 'Float64Array') throw new InputError(`out must be a Float64Array, not ${describe(out)}`);
    readNumber(lambda, 'lambda', { above: 0 });
    const [own, z] = read(value, true);
    requireLength(out, z.data.length, 'out');
    if (own.solveInto(out, z.data, lambda)) return 'optimal';
    return own.solve(z, lambda, undefined, new Run(undefined), ({ x, status }) => {
      out.set(x.view);
      return status;
    });
  }

  function into(out: Float64Array, z: ArrayInput, lambda = 1): Status {
    const isTyped = z instanceof Float64Array && out instanceof Float64Array;
    const isPlain = isTyped && typeof lambda === 'number' && lambda > 0 && lambda < Infinity;
    return isPlain && prepared?.solveInto(out, z, lambda) ? 'optimal' : intoGenerally(out, z, lambda);
  }
  return Object.assign(solve, { into });
}

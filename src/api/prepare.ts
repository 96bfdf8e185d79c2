import { Dual } from '../dual/dual.js';
import { bindModel, startingMultiplier } from '../dual/model.js';
import { definitionOf } from '../functions/function.js';
import { readArray, requireShape } from '../input/arrays.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { solveProx } from '../solve/routes/prox.js';
import { type Options, Run } from '../solve/run.js';
import type { Result } from '../verdict/result.js';
import { isUsable } from '../verdict/verdict.js';
import { resident, upload } from '../wasm/arena.js';
import { type Problem, readStructure } from './problem.js';
import { report } from './report.js';

/** Solves the prepared problem for one z, starting from where the last call ended. */
export type PreparedProx = <Z extends ArrayInput>(
  point: { z: Z; lambda?: number },
  options?: Options,
) => Result<ShapedLike<Z>>;

/**
 * For calling `prox` in a loop with the same f and constraints. They are set up at the first call, which also fixes
 * the shape; the multiplier and any eigenspace carry over from call to call. There is nothing to free.
 */
export function prepareProx(problem: Pick<Problem, 'f' | 'constraints'>): PreparedProx {
  const { f, constraints } = readOptions(problem, 'prepareProx', ['f', 'constraints']);
  definitionOf(f, 'f');
  let prepared: ReturnType<typeof open> | undefined;
  let y: Float64Array | undefined;

  function open(z: unknown) {
    const { array: _, ...structure } = readStructure(f, constraints, z, 'z');
    const use = resident(() => bindModel(structure));
    return { shape: structure.shape, use };
  }

  return <Z extends ArrayInput>(point: { z: Z; lambda?: number }, options?: Options) => {
    const run = new Run(options);
    const given = readOptions(point, 'the prepared prox', ['z', 'lambda']);
    const lambda = readNumber(given.lambda ?? 1, 'lambda', { above: 0 });
    prepared ??= open(given.z);
    const dense = readArray(given.z, 'z');
    requireShape(dense, prepared.shape, 'z');
    return prepared.use((model) => {
      model.map.reset?.();
      const outcome = solveProx(
        new Dual(model, upload(dense.data), lambda, run),
        startingMultiplier(model, run.y0 ?? y),
        run,
      );
      y = isUsable(outcome) ? outcome.y.slice() : undefined;
      return report<ShapedLike<Z>>(outcome, dense, run);
    });
  };
}

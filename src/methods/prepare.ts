import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { definitionOf } from '../functions/function.js';
import { readArray, requireShape, sizeOf } from '../input/arrays.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { resident, vec } from '../wasm/arena.js';
import { Core } from './core.js';
import { isUsable } from './findings.js';
import { type Problem, readStructure } from './problem.js';
import { report } from './report.js';
import { solve } from './solve.js';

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
    const use = resident(() => ({ core: new Core(structure, new Run({})), z: vec(sizeOf(structure.shape)) }));
    return { shape: structure.shape, use };
  }

  return <Z extends ArrayInput>(point: { z: Z; lambda?: number }, options?: Options) => {
    const run = new Run(options);
    const given = readOptions(point, 'the prepared prox', ['z', 'lambda']);
    const lambda = readNumber(given.lambda ?? 1, 'lambda', { above: 0 });
    prepared ??= open(given.z);
    const dense = readArray(given.z, 'z');
    requireShape(dense, prepared.shape, 'z');
    return prepared.use(({ core, z }) => {
      core.dual.run = run;
      core.startFrom(run.y0 ?? y, 'options.y0');
      z.view.set(dense.data);
      core.pose(z, lambda);
      const outcome = solve(core);
      y = isUsable(outcome) ? outcome.y.slice() : undefined;
      return report(outcome, core.x.download(), dense, run) as Result<ShapedLike<Z>>;
    });
  };
}

// A start for penalised least squares, by proximal point steps on f(x) + g(A x), with g(w) = ½‖w − b‖².
// A long step sees almost the whole problem and can change many entries at once, but its dual has a gap; a short one
// is solved exactly. So the steps go from long to short.

import { Dual } from '../dual/dual.js';
import type { Model } from '../dual/model.js';
import type { Phase } from '../dual/phase.js';
import type { Step } from '../dual/run.js';
import { matvec } from '../linalg/dense.js';
import { copy, zeros } from '../linalg/vector.js';
import type { OuterSolve } from '../outer/solve.js';
import { isUsable } from '../verdict/verdict.js';
import { type Mat, scoped, type Vec, vec } from '../wasm/arena.js';

const TUNING = {
  /** The steps, relative to the curvature of a typical column. */
  steps: [1e3, 30, 1],
  /** Each is repeated while it changes the support, up to this often. */
  maxRepeats: 10,
};

/** `graph` is f(x) + g(w) under A x − w = 0, in the same metric for x as the solve's. The solve starts at 0. */
export function compositeSteps(graph: () => Model, A: Mat): Phase<OuterSolve> {
  function run(solve: OuterSolve): undefined {
    const { current, g, run } = solve;
    const model = graph();
    const z = vec(A.cols + A.rows);
    let best = current.value;
    const support = (x: Vec): string => String(x.view.map((value) => Number(value !== 0)));
    const describe = (): Step => ({ ...solve.describe(current, 'proximal-point'), objective: best });

    /** Returns whether the step lowered the objective and changed the support. */
    function takeStep(step: number): boolean {
      copy(current.x, z);
      matvec(1, A, current.x, 0, z.slice(A.cols));
      const dual = new Dual(model, z, step * (1 + 1 / solve.curvature), run);
      const outcome = run.nested(describe, () => solve.solveProx(dual, zeros(dual.dimension)));
      const x = outcome.x.slice(0, A.cols);
      const isBetter = isUsable(outcome) && outcome.penalty < best;
      const changed = support(x) !== support(current.x);
      if (isBetter) {
        best = outcome.penalty;
        copy(x, current.x);
        current.value = g.evaluate(x, current.gradient);
      }
      run.record(describe);
      return isBetter && changed;
    }

    for (const step of TUNING.steps) {
      for (let repeat = 0; repeat < TUNING.maxRepeats && !run.interrupted(); repeat++)
        if (!scoped(() => takeStep(step))) break;
    }
    return undefined;
  }
  return { applies: ({ model }) => !model.definition.convex, run };
}

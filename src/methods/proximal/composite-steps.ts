// A start for penalised least squares where neither coordinate descent nor the search has a rule for the penalty: the
// paper's proximal point steps on f(x) + g(A x), with g(w) = ½‖w − b‖².
// A long step sees almost the whole problem and can change many entries at once, but its dual has a gap; a short one
// is solved exactly. So the steps go from long to short.

import { readConstraints } from '../../constraints/constraint.js';
import { graphOf } from '../../constraints/linear.js';
import { Dual, type Step } from '../../dual/dual.js';
import { bindModel, type Model } from '../../dual/model.js';
import { blocks } from '../../functions/combinators/combinators.js';
import { resolve } from '../../functions/combinators/normal-form.js';
import { definitionOf, metricOf, type ProxFunction } from '../../functions/function.js';
import { squaredDistance } from '../../functions/squared-distance.js';
import { matrixShape, vectorShape } from '../../input/arrays.js';
import { matvec } from '../../linalg/dense.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { isUsable } from '../../verdict/verdict.js';
import { filled, type Mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

const TUNING = {
  /** The steps, relative to the curvature of a typical column. */
  steps: [1e3, 30, 1],
  /** Each is repeated while it changes the support, up to this often. */
  maxRepeats: 10,
};

/** penalty(x) + ‖w − b‖²/(2λ) under A x − w = 0, with x in the given metric. */
function graphModel({ lambda, model: { metric } }: OuterSolve, A: Mat, b: Vec, penalty: ProxFunction): Model {
  const parts = [
    { f: penalty, size: A.cols },
    { f: squaredDistance({ target: b.download(), weight: 1 / lambda }), size: A.rows },
  ];
  const shape = vectorShape(A.cols + A.rows);
  const rowBlocks = readConstraints(shape, [graphOf({ ...matrixShape(A.rows, A.cols), data: A.download() })]);
  const weights = filled(shape.rows, 1);
  if (metric) weights.set(metric.weights);
  const definition = resolve(definitionOf(blocks({ parts }), 'f'), shape);
  return bindModel({ definition, shape, rowBlocks }, metric && metricOf(weights));
}

/** Moves the solve's current point to the best that the steps reach. */
export function compositeSteps(solve: OuterSolve, penalty: ProxFunction, columns: Mat, b: Vec): void {
  const { current, lambda, run } = solve;
  const A = columns.transposed();
  const model = graphModel(solve, A, b, penalty);
  const z = vec(A.cols + A.rows);
  let best = Infinity;
  const support = (x: Vec): string => String(x.view.map((value) => Number(value !== 0)));
  const describe = (): Step => ({ ...solve.describe(current, 'proximal-point'), objective: best });

  /** Returns whether the step lowered the objective and changed the support. */
  function takeStep(step: number): boolean {
    z.set(current.x);
    matvec(1, A, current.x, 0, z.slice(A.cols));
    const dual = new Dual(model, z, lambda * step * (1 + 1 / solve.curvature), run);
    // A step is only a start, so its first local solution serves: a search gains a few percent in 50 times the time.
    const outcome = run.nested(describe, () => solve.solveProx(dual, zeros(dual.dimension), run), { effort: 0 });
    const x = outcome.x.slice(0, A.cols);
    const isBetter = isUsable(outcome) && lambda * outcome.penalty < best;
    const changed = support(x) !== support(current.x);
    if (isBetter) {
      best = lambda * outcome.penalty;
      current.x.set(x);
      current.evaluate();
    }
    run.record(describe);
    return isBetter && changed;
  }

  for (const step of TUNING.steps) {
    for (let repeat = 0; repeat < TUNING.maxRepeats && !run.interrupted(); repeat++)
      if (!scoped(() => takeStep(step))) break;
  }
}

// The linear response of a prox's answer to a change in its data, by implicit differentiation.

import { Dual, type DualPoint } from '../dual/dual.js';
import { bindModel, lengthIn, startingMultiplier } from '../dual/model.js';
import { otherMultiplier, Sensitivity } from '../dual/sensitivity.js';
import { metricOf } from '../functions/function.js';
import { InputError } from '../input/errors.js';
import { EXACTLY } from '../linalg/spectrum.js';
import { Run } from '../solve/run.js';
import { filled, kernel, scoped, upload, type Vec } from '../wasm/index.js';
import type { CheckedProblem } from './problem.js';
import { squaresOf } from './prox.js';

const TUNING = {
  /** The multiplier's own x must be the answer to this share of the distance moved, or of x's size for its rounding. */
  agreement: { moved: 1e-2, size: 1e-9 },
  /** A tie is within this many times the error of the answer, or this share of its size. */
  tie: { errors: 10, size: 1e-10 },
  /** A derivative is refused if it changes at this share of the multiplier's rate. */
  dependence: 1e-2,
  /**
   * It is also refused above this error. A nearly singular system magnifies the residual once in y, and so in a curved
   * J, and again in dy.
   */
  magnified: 10,
};

const NO_MULTIPLIER =
  "differentiate: result.y does not give result.x for this problem. The answer is not a multiplier's, as after branch and bound or at a duality gap, or it is too rough: then solve with a tighter tolerance";
export const DEGENERATE =
  'to first order. The constraints are degenerate at the answer, or the answer or its multiplier is not unique';

/** The problem divided by `divisor`, so that the metric is nowhere below the squared weights. */
function majorise({ weights, definition, z }: CheckedProblem) {
  const squares = weights ? squaresOf(weights) : filled(z.data.length, 1);
  const divisor = definition.weighted ? 1 : squares.max();
  squares.scale(1 / divisor);
  const metric =
    weights && definition.weighted ? metricOf(squares.clone().replaceZeros(squares.typicalEntry())) : undefined;
  const excess = (metric?.weights ?? filled(squares.length, 1)).minus(squares).clamp(0, Infinity);
  return { squares, divisor, excess, metric };
}

/** 1 for the equalities, and for the rows whose multiplier outweighs their distance from its bound. */
function bindingRows({ constraints: { bounds } }: Dual, y: Vec, gradient: Vec): Vec {
  const [lower, upper, multipliers, slacks] = [bounds.lower, bounds.upper, y, gradient].map((v) => v.download());
  return upload(multipliers.map((value, i) => Number(lower[i] === upper[i] || Math.abs(value) > Math.abs(slacks[i]))));
}

/**
 * `Sensitivity.solve`, which throws `failure` if there is no answer, or if the multiplier's error or its choice would
 * change it.
 */
function responseAt(dual: Dual, point: DualPoint, mask: Vec, roots: Vec | undefined) {
  const [{ constraints, model }, jacobian] = [dual, point.evaluation.jacobian()];
  const own = new Sensitivity(constraints, jacobian, mask, roots);
  const other = jacobian.entrywise ? undefined : otherMultiplier(dual, point, own);
  const residual = model.definition.mixing ? point.gradientNorm / dual.dataNorm : 0;
  return (force: Vec, change: Vec, dx: Vec, dy: Vec, failure: string): void => {
    const { dependence } = TUNING;
    const [isSolved, rival] = [own.solve(force, change, dx, dy), dx.blank()];
    const gain = constraints.adjoint(dy).norm() / (dx.norm() + force.norm());
    if (!isSolved || residual * gain ** 2 > TUNING.magnified) throw new InputError(failure);
    if (!other?.system.solve(force, change, rival, dy.blank())) return;
    if (rival.subtract(dx).norm() > dependence * other.share * (dx.norm() + dependence * force.norm()))
      throw new InputError(failure);
  };
}

export function linearise(problem: CheckedProblem, answer: Float64Array, multiplier: Float64Array) {
  const { squares, divisor, excess, metric } = majorise(problem);
  const model = bindModel({ ...problem, definition: { ...problem.definition, sampled: false } }, metric, false);
  if (model.map.lacksJacobian) throw new InputError('differentiate needs a jacobian, and the custom function has none');
  const [x, z, y] = [upload(answer), upload(problem.z.data), startingMultiplier(model, multiplier, 'result.y')];
  kernel.fillUnknown(z.length, z.at);
  y.scale(1 / divisor);
  const shortfall = z.minus(x);
  const force = squares.times(shortfall);
  const centre = x.plus(metric ? force.times(metric.inverse) : force);
  const dual = new Dual(model, centre, problem.lambda / divisor, new Run({}));
  const point = dual.at(y, EXACTLY);
  const { evaluation, gradient } = point;
  const mask = bindingRows(dual, y, gradient);
  scoped(() => {
    const { agreement, tie } = TUNING;
    const size = lengthIn(metric, x) + dual.zNorm;
    const work = centre.minus(x);
    const moved = lengthIn(metric, work) + y.norm();
    evaluation.x.minus(x, work);
    const error = lengthIn(metric, work);
    if (!(error <= agreement.moved * moved + agreement.size * size)) throw new InputError(NO_MULTIPLIER);
    if ((evaluation.margin?.() ?? Infinity) <= tie.errors * work.maxAbs() + tie.size * (x.maxAbs() + centre.maxAbs()))
      throw new InputError('differentiate: the prox is at a tie, where the answer jumps and has no derivative');
    // What balances λ f at x.
    force.add(model.constraints.adjoint(y, work));
  });
  excess.sqrt(excess);
  const roots = excess.maxAbs() > 0 ? excess : undefined;
  const respond = responseAt(dual, point, mask, roots);
  // The force of a change in each weight.
  if (problem.weights) scoped(() => shortfall.multiply(upload(problem.weights as Float64Array)));
  shortfall.scale(2 / divisor);
  return { respond, squares, force, weightForce: shortfall, rowScales: model.stack.scales.times(mask) };
}

// The bound that a multiplier proves where the prox has no closed form: the least value of the Lagrangian
// g(x) + λ f(x) − ⟨y, A x − b⟩, which is an outer problem with no constraints.

import { bindModel } from '../dual/model.js';
import { radiusOf } from '../smooth/bounds.js';
import type { ConvexQuadratic, SmoothTerm } from '../smooth/smooth-term.js';
import type { OuterProblem } from '../solve/outer-solve.js';
import { ROUNDING } from '../verdict/limits.js';
import { type Vec, vec, zeros } from '../wasm/index.js';

/** g(x) + ⟨c, x⟩ + constant, for a convex quadratic g that has no linear part of its own. */
function tilted(g: SmoothTerm, c: Vec, constant: number): SmoothTerm {
  const quadratic = g.quadratic as ConvexQuadratic;
  const strong = quadratic.strong && { ...quadratic.strong, centre: quadratic.strong.centre.clone() };
  if (strong) {
    strong.offset = constant + c.dot(strong.centre) - c.dot(c) / (2 * strong.modulus);
    strong.centre.add(c, -1 / strong.modulus);
  }
  return {
    ...g,
    nonnegative: false,
    evaluate(x, gradient) {
      const value = g.evaluate(x, gradient);
      gradient.add(c);
      return value + (c.dot(x) + constant);
    },
    rounding: (x) => g.rounding(x) + (ROUNDING / 8) * (c.magnitudeDot(x) + Math.abs(constant)),
    quadratic: { ...quadratic, strong, softForm: () => ({ ...quadratic.softForm(), linear: strong ? undefined : c }) },
  };
}

/** For a weighted distance, and a y in the user's units whose signs are admissible. It lives in the caller's scope. */
export function lagrangianOf(problem: OuterProblem, y: Vec): OuterProblem {
  const { model, g, x0 } = problem;
  const { stack } = model;
  const [sampled, c] = [vec(stack.pattern.size), zeros(x0.length)];
  const constant = stack.bounds.admit(y);
  stack.adjoint(y, sampled);
  sampled.scale(-1);
  stack.pattern.addTo(sampled, c);
  const free = bindModel({ ...model, rowBlocks: [] }, model.metric);
  return { ...problem, model: free, g: tilted(g, c, constant), radius: radiusOf(problem, Infinity) };
}

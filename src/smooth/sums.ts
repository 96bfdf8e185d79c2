// Smooth terms that are made of others.

import type { Stack } from '../constraints/stack.js';
import { ROUNDING } from '../verdict/limits.js';
import { scoped, type Vec, zeros } from '../wasm/index.js';
import type { ConvexQuadratic, SmoothTerm, SoftForm } from './smooth-term.js';
import { entrywiseRows } from './weighted-distance.js';

/** g(x) + ⟨c, x⟩ + constant, for a convex quadratic g. */
export function tilted(g: SmoothTerm, c: Vec, constant: number): SmoothTerm {
  if (constant === 0 && c.maxAbs() === 0) return g;
  const quadratic = g.quadratic as ConvexQuadratic;
  const strong = quadratic.strong && { ...quadratic.strong, centre: quadratic.strong.centre.clone() };
  if (strong) {
    strong.offset = constant + c.dot(strong.centre) - c.dot(c) / (2 * strong.modulus);
    strong.centre.add(c, -1 / strong.modulus);
  }
  function softForm(): SoftForm {
    const own = quadratic.softForm();
    return strong ? own : { ...own, linear: own.linear?.plus(c) ?? c };
  }
  return {
    convex: true,
    nonnegative: false,
    curvatures: g.curvatures,
    evaluate(x, gradient) {
      const value = g.evaluate(x, gradient);
      gradient.add(c);
      return value + (c.dot(x) + constant);
    },
    rounding: (x) => g.rounding(x) + (ROUNDING / 8) * (c.magnitudeDot(x) + Math.abs(constant)),
    quadratic: { ...quadratic, strong, softForm, gram: quadratic.gram && { ...quadratic.gram, tilt: { c, constant } } },
  };
}

/** A convex quadratic as a function of more variables than it depends on. */
export function padded(g: SmoothTerm, size: number): SmoothTerm {
  const [curvatures, { absorb, softForm, price, strong }] = [g.curvatures as Vec, g.quadratic as ConvexQuadratic];
  if (curvatures.length === size) return g;
  const [own, longer] = [(x: Vec) => x.slice(0, curvatures.length), (v: Vec) => zeros(size).set(v)];
  function wholeForm(): SoftForm {
    if (strong) return { rows: entrywiseRows(curvatures.sqrt(), strong.centre) };
    const form = softForm();
    return { ...form, linear: form.linear && longer(form.linear) };
  }
  return {
    convex: true,
    nonnegative: g.nonnegative,
    curvatures: longer(curvatures),
    evaluate: (x, gradient) => g.evaluate(own(x), own(gradient.fill(0))),
    rounding: (x) => g.rounding(own(x)),
    quadratic: { price, absorb: (e) => absorb(own(e)), softForm: wholeForm },
  };
}

/** weight·g(A x − offset), where x may be followed by further variables. */
export interface SmoothSummand {
  g: SmoothTerm;
  weight: number;
  /** Omitted if A is the identity. */
  stack?: Stack | undefined;
  /** The argument of g, newly allocated. */
  argumentAt(x: Vec): Vec;
}

/** The sum of `first`, which is a function of all the variables, and of the others. */
export function sumOf(first: SmoothTerm, others: readonly SmoothSummand[], size: number): SmoothTerm {
  if (others.length === 0) return first;
  const hasCurvatures = others.every(({ g, stack }) => g.curvatures && !stack);
  const addCurvatures = (sum: Vec, { g, weight }: SmoothSummand): Vec => sum.add(g.curvatures as Vec, weight);
  const total = (x: Vec, part: (term: SmoothSummand, u: Vec) => number): number =>
    others.reduce((sum, term) => sum + term.weight * scoped(() => part(term, term.argumentAt(x.slice(0, size)))), 0);
  return {
    convex: others.every(({ g }) => g.convex),
    nonnegative: first.nonnegative && others.every(({ g }) => g.nonnegative),
    curvatures: hasCurvatures ? others.reduce(addCurvatures, (first.curvatures as Vec).clone()) : undefined,
    evaluate: (x, gradient) =>
      first.evaluate(x, gradient) +
      total(x, ({ g, weight, stack }, u) => {
        const own = zeros(u.length);
        const value = g.evaluate(u, own);
        gradient.add(stack ? stack.adjoint(own) : own, weight);
        return value;
      }),
    rounding: (x) => first.rounding(x) + total(x, ({ g }, u) => g.rounding(u)),
  };
}

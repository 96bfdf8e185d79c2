// The state of a solve of a sum of terms under constraints. Whatever variables a method adds, a point is judged from x alone.

import type { RowBlock } from '../constraints/constraint.js';
import { Stack } from '../constraints/stack.js';
import { projectOnDomain, proxAt } from '../dual/model.js';
import { translated } from '../functions/combinators/combinators.js';
import { resolve } from '../functions/combinators/normal-form.js';
import type { FunctionDefinition, ProxMap } from '../functions/function.js';
import type { Argument, Program } from '../functions/program.js';
import type { Shape } from '../input/arrays.js';
import { naming } from '../input/errors.js';
import { fullPattern } from '../linalg/pattern.js';
import type { SmoothTerm } from '../smooth/smooth-term.js';
import { type Criteria, standardCriteria, unmeasured } from '../verdict/criteria.js';
import { ROUNDING } from '../verdict/limits.js';
import type { MethodUsed } from '../verdict/result.js';
import { RowTest } from '../verdict/rows.js';
import { scoped, upload, type Vec, zeros } from '../wasm/index.js';
import { SolveState } from './driver.js';
import type { Run } from './run.js';

/** weight·f(A x − offset), where f is a smooth term or a function. */
export interface Summand {
  weight: number;
  /** That of the argument of f. */
  shape: Shape;
  /** A x = offset. Omitted if A is the identity. */
  rows?: RowBlock;
  offset?: Float64Array;
  smooth?(): SmoothTerm;
  definition?: FunctionDefinition;
  isSet?: boolean;
}

export interface SumProblem {
  shape: Shape;
  terms: readonly Summand[];
  rowBlocks: readonly RowBlock[];
  x0: Vec;
}

/** What the rows of a plain x need to know of f. */
const UNRESTRICTED = { convex: true, copies: 0 } as FunctionDefinition;

/** What a decomposition finds within this share of a matrix's terms does not count towards its rank. */
const NUMERICAL_RANK = 1e-11;

/**
 * f near u, where it has this `value`. A decomposition finds rounding in place of zeros, for which a penalty on the rank
 * would charge. A prox of this length sheds it, and for f ≥ 0 moves no further than `reach`.
 */
function valueWithin(map: ProxMap, u: Vec, value: number, reach: number): number {
  const { x, penalty } = proxAt(map, u, reach ** 2 / Math.abs(2 * value) || Number.MIN_VALUE);
  return x.distanceSquared(u) <= reach ** 2 ? penalty : value;
}

/** A summand in WASM memory. */
export class BoundTerm {
  readonly weight: number;
  readonly g: SmoothTerm | undefined;
  /** With no A, it has the offset in it. */
  readonly definition: FunctionDefinition | undefined;
  readonly map: ProxMap | undefined;
  readonly stack: Stack | undefined;
  private readonly offset: Vec | undefined;

  constructor(
    readonly given: Summand,
    whole: Shape,
  ) {
    const { shape, rows, offset, definition } = given;
    const isShifted = definition && offset && !rows;
    this.weight = given.weight;
    this.g = given.smooth?.();
    this.definition = definition && resolve(isShifted ? translated(definition, offset) : definition, shape);
    this.map = this.definition?.bind({ pattern: fullPattern(shape) });
    this.stack = rows && new Stack([rows], whole, UNRESTRICTED);
    this.offset = offset && !isShifted ? upload(offset) : undefined;
  }

  get isConvex(): boolean {
    return Boolean((this.g ?? this.definition)?.convex);
  }

  get canLift(): boolean {
    return (this.g ?? this.definition)?.lift !== undefined;
  }

  /** A x − offset, newly allocated. */
  argumentAt(x: Vec): Vec {
    const image = this.stack ? this.stack.apply(x) : x.clone();
    return this.offset ? image.subtract(this.offset) : image;
  }

  /** The same in a program. */
  argumentIn(program: Program, x: Argument): Argument {
    const image = this.stack ? this.stack.lift(program, x) : x;
    return this.offset ? image.minus(this.offset) : image;
  }

  /** Writes the term into the program, if it `canLift`. */
  liftInto(program: Program, x: Argument): void {
    (this.g ?? this.definition)?.lift?.(program, this.argumentIn(program, x), this.weight);
  }

  /** The term at the point of its domain that is nearest to its argument, and by what factor that is too far away. */
  measure(x: Vec, tolerance: number): { value: number; violation: number } {
    const { g, map, stack, weight } = this;
    const u = this.argumentAt(x);
    if (g) {
      const value = g.evaluate(u, u.blank());
      return { value: weight * (g.refine?.(u, value, (tolerance * value) / 8)?.value ?? value), violation: 0 };
    }
    const nearest = u.clone();
    // A row that should be 0 is so only to the tolerance, which a count of nonzeros must allow for.
    if (stack && !this.isConvex) nearest.dropSmall(tolerance, this.termsAt(x));
    let value = projectOnDomain(map as ProxMap, nearest);
    if (this.definition?.mixing && !this.isConvex && value) {
      const reach = (stack ? tolerance : NUMERICAL_RANK) * this.termsAt(x).norm();
      value = valueWithin(map as ProxMap, nearest, value, reach);
    }
    const excess = u.minus(nearest);
    let violation = 0;
    if (excess.maxAbs() > 0 && stack && this.definition?.entrywise) {
      // The offset counts among a row's terms even where a bound of f cancels it.
      excess.dropSmall(tolerance, this.termsAt(x));
      for (const side of [stack.bounds.lower, stack.bounds.upper]) stack.apply(x, side).subtract(excess);
      const sample = { x, typical: x.typicalEntry(), size: 0, moved: Infinity };
      violation = new RowTest(stack, UNRESTRICTED, zeros(x.length), true).violationRatio(sample, tolerance);
    } else if (excess.maxAbs() > 0) violation = excess.norm() / (tolerance * this.termsAt(x).norm());
    return { value: value && weight * value, violation };
  }

  /** By how much the rounding of its argument may change the term. */
  rounding(x: Vec): number {
    const { g, map, definition, weight } = this;
    const u = this.argumentAt(x);
    // Where u cancels to 0, its rounding still counts through the curvature.
    const curvedRounding = g?.curvatures && this.offset ? ROUNDING * g.curvatures.sqrt().dot(this.termsAt(x)) : 0;
    if (g) return weight * (4 * g.rounding(u) + curvedRounding ** 2);
    if (!definition?.convex || definition.mixing) return 0;
    const [lower, own, upper] = [-ROUNDING, 0, ROUNDING].map((share) =>
      projectOnDomain(map as ProxMap, u.clone().add(this.termsAt(x), share / 4)),
    );
    return weight * Math.max(Math.abs(lower - own), Math.abs(upper - own));
  }

  private termsAt(x: Vec): Vec {
    const terms = this.stack ? this.stack.terms(x) : x.abs();
    return this.offset ? terms.add(this.offset.abs()) : terms;
  }
}

export class SumSolve extends SolveState {
  readonly terms: readonly BoundTerm[];
  readonly stack: Stack;
  readonly rowTest: RowTest;
  readonly criteria: Criteria;
  /** Set once the objective is proved to fall for ever along this direction, from any feasible point. */
  ray: Float64Array | undefined;

  constructor(
    readonly problem: SumProblem,
    run: Run,
  ) {
    const { shape, rowBlocks, x0 } = problem;
    const terms = problem.terms.map((term, k) => naming(`terms[${k}]`, () => new BoundTerm(term, shape)));
    const mixing = terms.some(({ definition, stack }) => !stack && definition?.mixing);
    const [stack, definition] = [new Stack(rowBlocks, shape, UNRESTRICTED), { ...UNRESTRICTED, mixing }];
    const rowTest = new RowTest(stack, definition, x0, run.scaling);
    const nonnegative = terms.every(
      ({ g, definition, weight }) => weight === 0 || (g ? g.nonnegative : !definition?.signed),
    );
    const rounding = (x: Vec): number => terms.reduce((total, term) => total + scoped(() => term.rounding(x)), 0);
    // Most entries of a matrix of low rank can be 0 but for the tolerance, and the median is then no measure.
    const typical = (x: Vec): number => Math.max(x.typicalEntry(), mixing ? scoped(() => x.abs().sum()) / x.length : 0);
    const standard = standardCriteria({
      stack,
      definition,
      rowTest,
      tolerance: run.tolerance,
      nonnegative,
      rounding,
      typical,
    });
    const assess: Criteria['assess'] = (x, offer) => {
      for (const { definition, stack, map } of terms)
        if (!stack && definition?.convex && definition.entrywise) projectOnDomain(map as ProxMap, x);
      const found = standard.assess(x, { ...offer, outside: false });
      const parts = terms.map((term) => scoped(() => term.measure(x, run.tolerance)));
      const objective = parts.reduce((total, { value }) => total + value, 0);
      const worst = parts.reduce((most, { violation }) => Math.max(most, violation), 0);
      return {
        ...found,
        objective,
        usable: found.usable && worst <= 1,
        violation: found.violation + (worst > 1 ? worst * run.tolerance : 0),
      };
    };
    const criteria = { ...standard, assess, isSelfContained: !terms.some(({ definition }) => definition?.sampled) };
    super(run, criteria, x0);
    [this.terms, this.stack, this.rowTest, this.criteria] = [terms, stack, rowTest, criteria];
  }

  /** Offers a copy of x, with a multiplier for the constraints in the user's units. */
  offer(x: Vec, y: Vec, method: MethodUsed): boolean {
    const slack = scoped(() => this.rowTest.slack(x, y).value);
    return this.verdict.offerPoint((out) => {
      out.set(x);
      return { ...unmeasured(false, method), slack, y: y.download() };
    });
  }
}

// A sum as g(x, w) + f(x, w) under constraints, which is the paper's composite form. The quadratic terms make up g, with
// the other smooth ones. One function acts on x itself, and each of the others on variables w that rows tie to its argument.

import { box } from '../functions/box.js';
import { joined, translated, WEIGHTLESS, weighted } from '../functions/combinators/combinators.js';
import { resolve } from '../functions/combinators/normal-form.js';
import { definitionOf, type FunctionDefinition, type Part } from '../functions/function.js';
import { type Argument, type Atom, Program } from '../functions/program.js';
import { sizeOf, vectorShape } from '../input/arrays.js';
import { type Intervals, readBounds } from '../input/bounds.js';
import { QuadraticProgram, rowBlockOf } from '../smooth/quadratic-program.js';
import { type SmoothSummand, sumOf } from '../smooth/sums.js';
import { filled, scoped, upload, type Vec, zeros } from '../wasm/index.js';
import { type OuterProblem, outerProblem } from './outer-solve.js';
import type { BoundTerm, SumSolve } from './sum-solve.js';

const TUNING = {
  /** A sparse Q of a higher order is not made dense, and is used through its products alone. */
  densest: 2000,
  /** Up to this many variables, convex terms are expanded for a search. */
  expanded: 1000,
};

/** The rows A x − w = offset, by their place among all rows, and their variables w. */
export interface Tie {
  row: number;
  variables: Argument;
}

/** Whether a function's lift has only atoms that pass the test. */
function liftsTo({ definition, given }: BoundTerm, test: (atom: Atom) => boolean, hasRows: boolean): boolean {
  let passes = definition?.lift !== undefined;
  class Probe extends Program {
    override addBounds(u: Argument): void {
      passes &&= hasRows || !u.isRow;
    }
    override addAtoms(_: Argument, atom: Atom, weights: Vec): void {
      passes &&= weights.maxAbs() === 0 || test(atom);
    }
  }
  const probe = new Probe();
  scoped(() => definition?.lift?.(probe, probe.addVariables(sizeOf(given.shape)), 1));
  return passes;
}

const isPiecewise = ({ kind }: Atom): boolean => kind === undefined;
const isQuadratic = ({ kind, low, high }: Atom): boolean =>
  !kind && (low === high || (low === -Infinity && high === Infinity));

/** The function that comes first acts on x, which then lies exactly in its domain. A search branches on it first. */
const precedence = ({ definition, given }: BoundTerm): number =>
  (definition?.convex ? 4 : 0) + (definition?.lift ? 2 : 0) + (given.isSet ? 0 : 1) + (given.offset ? 0.5 : 0);

/** The most nonzeros that the term allows. The tightest such limit comes before everything else. */
const limitOf = ({ definition, given }: BoundTerm, size = sizeOf(given.shape)): number =>
  Math.min(size, definition?.supportRules?.(size)[0].limit ?? size);

/** The bounds that a function has for its entries, unless it is made of blocks. */
function intervalsOf({ supportRules, entrywise }: FunctionDefinition, count: number): Intervals | undefined {
  const rules = supportRules?.(count);
  return rules?.length === 1 ? rules[0] : entrywise?.intervals?.(count);
}

/** The term's function within these bounds too, if it can take them in. */
function withinBounds({ given }: BoundTerm, box: Intervals): FunctionDefinition | undefined {
  const [definition, n] = [given.definition as FunctionDefinition, box.lower.length];
  if (!definition.rebound) return undefined;
  const [low, high] = [box.lower, box.upper].map((side) => side.map((bound, i) => bound - (given.offset?.[i] ?? 0)));
  // A choice of support allows 0 whatever its bounds are.
  if (definition.supportRules && low.some((bound, i) => bound > 0 || high[i] < 0)) return undefined;
  const own = intervalsOf(definition, n);
  const lower = low.map((bound, i) => Math.max(bound, own?.lower[i] ?? bound));
  const upper = high.map((bound, i) => Math.min(bound, own?.upper[i] ?? bound));
  return lower.some((bound, i) => bound > upper[i]) ? undefined : definition.rebound({ lower, upper });
}

/** The bounds that the terms put on x itself. */
function rangeOfX({ terms, start }: SumSolve): Intervals {
  const range = readBounds({}, 'x')(start.length);
  for (const { definition, stack } of terms) {
    const own = !stack && definition && intervalsOf(definition, start.length);
    if (!own) continue;
    const [by, holdsZero] = [definition.shift?.by, !definition.convex];
    for (let i = 0; i < start.length; i++) {
      range.lower[i] = Math.max(range.lower[i], (by?.[i] ?? 0) + Math.min(own.lower[i], holdsZero ? 0 : Infinity));
      range.upper[i] = Math.min(range.upper[i], (by?.[i] ?? 0) + Math.max(own.upper[i], holdsZero ? 0 : -Infinity));
    }
  }
  return range;
}

/** Whether the only nonconvex terms are choices of support, and all the others are piecewise quadratic. */
export const isSearchable = ({ terms, start }: SumSolve): boolean =>
  start.length <= TUNING.expanded &&
  terms.some(({ isConvex }) => !isConvex) &&
  terms.every((term) =>
    term.g ? term.canLift : term.isConvex ? liftsTo(term, isPiecewise, true) : term.definition?.supportRules,
  );

/** weight·f(u − offset), where u is x or the term's own variables. */
function partOf(
  { given, stack }: BoundTerm,
  weight: number,
  definition = given.definition as FunctionDefinition,
): Part {
  const own = given.isSet || weight === 1 ? definition : weighted(resolve(definition, given.shape), weight);
  return { definition: given.offset && !stack ? translated(own, given.offset) : own, shape: given.shape };
}

const boxPart = ({ lower, upper }: Intervals, start: number, end: number): Part => ({
  definition: definitionOf(box({ lower: lower.subarray(start, end), upper: upper.subarray(start, end) }), 'f'),
  shape: vectorShape(end - start),
});

/** It lives in the caller's scope. */
export class SplitSum {
  readonly program: QuadraticProgram;
  readonly ties: Tie[] = [];
  /** The term that acts on x itself. */
  readonly main: BoundTerm | undefined;
  private readonly x: Argument;
  /** The functions that have variables of their own, and the smooth terms that are not in the program. */
  private readonly tied: BoundTerm[];
  private readonly smooth: SmoothSummand[];

  /** With `expands`, the convex functions become variables with slopes and squares, so that only choices of support are left. */
  constructor(
    private readonly solve: SumSolve,
    private readonly expands: boolean,
  ) {
    const { terms, start } = solve;
    const program = new QuadraticProgram(rangeOfX(solve));
    this.program = program;
    this.x = program.addVariables(start.length);
    function isLifted(term: BoundTerm): boolean {
      const { g, given, isConvex } = term;
      if (expands) return isConvex;
      if (!g) return liftsTo(term, isQuadratic, false);
      return (
        term.canLift && !given.rows && !given.offset && (g.quadratic !== undefined || start.length <= TUNING.densest)
      );
    }
    const kept = terms.filter((term) => !isLifted(term));
    for (const term of terms) if (!kept.includes(term)) term.liftInto(program, this.x);
    const functions = kept.filter(({ definition }) => definition);
    functions.sort((a, b) => (expands ? limitOf(a) - limitOf(b) : 0) || precedence(a) - precedence(b));
    this.main = functions.find(({ stack }) => !stack);
    this.tied = functions.filter((term) => term !== this.main);
    this.smooth = kept.filter((term): term is BoundTerm & SmoothSummand => term.g !== undefined && term.weight > 0);
    for (const term of this.tied) this.tie(term);
  }

  /** There must be some x within the bounds of all the terms. */
  pose(): OuterProblem {
    const { program, solve, main } = this;
    const [n, size] = [solve.start.length, program.variables];
    const lambda = size === n && main && !main.given.isSet ? Math.max(main.weight, WEIGHTLESS) : 1;
    const parts = this.parts(lambda);
    const shape = size === n ? solve.problem.shape : vectorShape(size);
    const definition = resolve(parts.length === 1 ? parts[0].definition : joined(parts), shape);
    const { lower, upper } = solve.stack.bounds;
    const own =
      size === n
        ? solve.problem.rowBlocks
        : [rowBlockOf(solve.stack.entries(), { lower: lower.download(), upper: upper.download() }, size)];
    const rowBlocks = [...own, ...program.rowBlocks()].filter(({ lower }) => lower.length > 0);
    const g = sumOf(program.objective(this.expands ? size : n, definition.mixing, this.expands), this.smooth, n);

    return outerProblem({ definition, shape, rowBlocks }, g, lambda, this.extended(solve.start));
  }

  /** x with the values of the further variables that go with it, newly allocated. */
  extended(x: Vec): Vec {
    const all = zeros(this.program.variables).set(x);
    for (const [k, { variables }] of this.ties.entries()) all.slice(variables.start).set(this.tied[k].argumentAt(x));
    this.program.fillParts(all);
    return all;
  }

  /** Puts the entries of x on the kinks that the further variables are on. */
  snap(all: Vec): void {
    // A spectral term would lose its low rank, which only a barrier does not have.
    if (this.main?.definition?.mixing && this.main.definition.convex && !this.main.definition.signed) return;
    for (const { entries, kinks, variables, at } of this.program.kinks) {
      const of = ({ start, length }: Argument): Vec => all.slice(start, start + length);
      const apart = variables.reduce((sum, own) => sum.add(of(own).minus(at).abs()), zeros(at.length));
      const places = filled(at.length, 1).zeroWhere(apart).nonzeros();
      all.scatter(entries.gathered(places), kinks.gathered(places));
    }
  }

  private tie(term: BoundTerm): void {
    const { program, x } = this;
    const [row, { definition, stack }] = [this.solve.stack.count + program.boundedRows, term];
    const variables = program.copyOf(term.argumentIn(program, x));
    this.ties.push({ row, variables });
    if (stack || !(definition?.entrywise || definition?.supportRules)) return;
    const at = definition.shift?.by ? upload(definition.shift.by) : zeros(x.length);
    program.kinks.push({ entries: filled(x.length, 1).nonzeros(), kinks: at, variables: [variables], at });
  }

  /** The functions on consecutive variables, with boxes between them. Bounds that the main term cannot take become rows. */
  private parts(lambda: number): Part[] {
    const { program, main, x } = this;
    const bounds = program.bounds();
    const [lower, upper] = [bounds.lower, bounds.upper].map((side) => side.subarray(0, x.length));
    const isBounded = lower.some((bound, i) => bound > -Infinity || upper[i] < Infinity);
    const merged = main && isBounded ? withinBounds(main, { lower, upper }) : undefined;
    if (main && isBounded && !merged) program.addBounds(program.copyAsRows(x), upload(lower), upload(upper));
    const parts = main ? [partOf(main, lambda === 1 ? main.weight : 1, merged)] : [];
    let next = main ? x.length : 0;
    for (const [k, { variables }] of this.ties.entries()) {
      if (next < variables.start) parts.push(boxPart(bounds, next, variables.start));
      const term = this.tied[k];
      const range = this.expands && !term.stack ? program.rangeOf(x) : undefined;
      parts.push(partOf(term, term.weight, range && withinBounds(term, range)));
      next = variables.start + variables.length;
    }
    return next < program.variables ? [...parts, boxPart(bounds, next, program.variables)] : parts;
  }
}

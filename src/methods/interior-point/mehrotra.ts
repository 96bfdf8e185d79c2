// Mehrotra's predictor-corrector method, for a prox whose f is made of bounded quadratic pieces. Newton's method on
// such a dual can need a step for every change of the active set; this takes a few dozen in all.
//
// The variables v are the pieces, which add up to x, and then u, the rows' values. Each has a cost ½ q v² + c v and
// bounds, and the constraint is Ã x − u + ridge·y = 0. Eliminating v from a Newton step leaves
//
//     (Ã Dₓ Ã* + Dᵤ + ridge) dy = …,    D = 1 / (q + Σ w/s over a variable's bounds),
//
// which is the dual's own Newton matrix with weights between 0 and 1.

import type { Dual } from '../../dual/dual.js';
import { verifyFarkas } from '../../dual/infeasibility.js';
import { lengthIn } from '../../dual/model.js';
import type { ScaledConstraints } from '../../dual/scaled-constraints.js';
import type { Piece } from '../../functions/function.js';
import { entrywiseJacobian } from '../../functions/plain.js';
import { cheapestFactoriser, factorise } from '../../solvers/newton-system.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { FarkasCertificate } from '../../verdict/verdict.js';
import { concatenated, EPSILON, filled, kernel, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import { InteriorLayout } from './layout.js';

const TUNING = {
  maxSteps: 300,
  /** The first slacks are this multiple of the largest distance to go. Too little room jams, and then the next is tried. */
  rooms: [30, 1e5],
  /** The slacks' residual falls at most this factor further than the gap. */
  lead: 1e-3,
  /** A step goes this share of the way to the boundary. */
  boundary: 0.995,
  /** A step shorter than this has jammed. */
  shortest: 1e-8,
  /** A residual of this many roundings of x moves y by no more than its own size. */
  damping: 100,
  /** The relative residual to which each linear solve is refined. */
  refinement: 1e-8,
  /** The method has stalled when this many steps together have not halved the gap or the residuals. */
  patience: 25,
  /** A Farkas certificate is sought each time y has grown by this factor. */
  growth: 30,
};

/** A step in every unknown. */
interface Direction {
  v: Vec;
  y: Vec;
  s: Vec;
  w: Vec;
}

export class InteriorPoint {
  farkas: FarkasCertificate | undefined;
  private readonly constraints: ScaledConstraints;
  private readonly layout: InteriorLayout;
  /** v has an entry for each variable; s and w have one for each lower bound and then for each upper one. */
  private readonly at: Direction;
  private readonly q: Vec;
  private readonly c: Vec;
  private readonly bounds: Vec;
  private readonly x: Vec;
  /** Ã x − u + ridge·y */
  private readonly residual: Vec;
  /** The number of finite bounds. */
  private products = 0;
  private steps = 0;
  private firstGap = 0;
  /** What is left of the first residuals, which a step of length t cuts by the factor 1 − t. */
  private infeasibility = 1;
  private checkedAt: number;

  constructor(private readonly dual: Dual) {
    const { constraints, dimension } = dual;
    const pieces = dual.pieces();
    const column = (key: keyof Piece): Vec[] => pieces.map((piece) => piece[key]);
    const y = zeros(dimension);
    this.constraints = constraints;
    this.layout = new InteriorLayout(constraints, dual.z.length, dimension);
    this.q = concatenated([...column('curvature'), y]);
    this.c = concatenated([...column('linear'), y]);
    this.bounds = concatenated([
      ...column('lower'),
      constraints.bounds.lower,
      ...column('upper'),
      constraints.bounds.upper,
    ]);
    this.at = { v: vec(this.q.length), y, s: filled(this.bounds.length, 1), w: zeros(this.bounds.length) };
    this.x = vec(dual.z.length);
    this.residual = vec(dimension);
    this.checkedAt = dual.dataNorm;
  }

  get point(): Vec {
    return this.x;
  }

  /** Whether x is within the root of the tolerance of its own size from the answer, as ½‖x − x*‖² is at most the gap. */
  get isSettled(): boolean {
    return this.at.s.dot(this.at.w) <= this.settledGap;
  }

  /** Where z is far from the set this is much less than the tolerance of the objective. The rest is the rounding of z. */
  private get settledGap(): number {
    const { model, run, dataNorm } = this.dual;
    return (run.tolerance * lengthIn(model.metric, this.x) ** 2) / 2 + (ROUNDING * dataNorm) ** 2;
  }

  /** The scaled multiplier, with exact zeros for the rows that are not binding. It lives in the caller's scope. */
  multiplier(): Vec {
    const { v, s, w } = this.at;
    const y = this.at.y.clone();
    kernel.dropInactive(v.length, y.length, this.bounds.at, s.at, w.at, y.at);
    return y;
  }

  /** Steps until the relative gap and residual are below `accuracy`. Returns whether they are. */
  advance(accuracy: number): boolean {
    if (this.steps > 0) return this.iterate(accuracy);
    for (const room of TUNING.rooms) {
      if (!scoped(() => this.start(room))) return false;
      if (this.iterate(accuracy)) return true;
      if (this.farkas || this.dual.run.interrupted() || this.infeasibility <= Math.sqrt(accuracy)) break;
    }
    return false;
  }

  private iterate(accuracy: number): boolean {
    const { run, dataNorm } = this.dual;
    const trail: { gap: number; infeasibility: number }[] = [];
    while (this.steps < TUNING.maxSteps && !run.interrupted() && scoped(() => this.step())) {
      const { infeasibility } = this;
      const objective = this.objective();
      const gap = this.at.s.dot(this.at.w);
      run.record(() => ({ method: 'interior-point', residual: this.userResidual(), objective, lowerBound: -Infinity }));
      const bent = Math.abs(this.at.y.dot(this.residual));
      const allowed = accuracy * Math.abs(objective) + (ROUNDING * dataNorm) ** 2;
      if (gap + bent <= allowed && infeasibility <= Math.sqrt(accuracy) && this.isSettled) return true;
      const before = trail.at(-TUNING.patience);
      const hasStalled = before && gap > before.gap / 2 && infeasibility >= before.infeasibility / 2;
      if (this.separates(Boolean(hasStalled)) || hasStalled || gap <= EPSILON * Math.min(allowed, this.settledGap))
        return false;
      trail.push({ gap, infeasibility });
    }
    return false;
  }

  private userResidual(): number {
    return scoped(() => {
      const image = vec(this.residual.length);
      this.constraints.image(this.x, image);
      return this.constraints.userResidual(image);
    });
  }

  /** That of the pieces, whose linear terms hold f and z. */
  private objective(): number {
    const { dual, x, q, c } = this;
    const { v, y } = this.at;
    const distance = dual.measure(x, 0).objective;
    const by = dual.model.shift?.by;
    const constant = by ? dual.measure(by, 0).objective : dual.zNorm ** 2 / 2;
    const whole = v.weightedSquares(q) / 2 + v.dot(c) + constant;
    // The distance alone has none of the cancellation of the whole.
    return (
      (whole - distance > 2 * ROUNDING * constant ? whole : distance) +
      (dual.ridge ? y.weightedSquares(dual.ridge) / 2 : 0)
    );
  }

  private separates(always: boolean): boolean {
    const { y } = this.at;
    if (this.dual.ridge || !(always || y.norm() > TUNING.growth * this.checkedAt)) return false;
    this.checkedAt = y.norm();
    this.farkas = verifyFarkas(this.dual, y, this.x);
    return this.farkas !== undefined;
  }

  private updateResidual(): void {
    const { x, residual, at } = this;
    this.layout.addPieces(at.v, x);
    this.dual.model.shift?.restore(x);
    this.constraints.image(x, residual);
    residual.subtract(this.layout.rowsOf(at.v));
    if (this.dual.ridge) residual.addProducts(this.dual.ridge, at.y);
  }

  /** Returns what turns a pull on the variables into the dv and dy that also remove the residual. */
  private factor(weights: Vec): ((pull: Vec, out: Direction) => void) | undefined {
    const { constraints, residual } = this;
    const [summed, moved, right] = [vec(this.x.length), vec(this.x.length), vec(residual.length)];
    const shift = this.layout.rowsOf(weights).clone();
    this.layout.addPieces(weights, summed);
    if (this.dual.ridge) shift.add(this.dual.ridge);
    // Without this, the rounding in a row that depends on others would send y off along their combination.
    shift.addScalar(
      (TUNING.damping * EPSILON * this.x.maxAbs()) / (Math.max(this.at.y.maxAbs(), this.x.maxAbs()) || 1),
    );
    const hessian = constraints.hessian(entrywiseJacobian(summed));
    const factoriser = cheapestFactoriser(hessian, residual.length);
    const solve = factoriser && factorise(factoriser, { hessian, shift }, TUNING.refinement);
    if (!solve) return undefined;
    return (pull, out) => {
      weights.times(pull, out.v);
      this.layout.addPieces(out.v, moved);
      constraints.apply(moved, right);
      this.layout.rowsOf(out.v).minus(right, right).subtract(residual);
      solve(right, out.y);
      this.layout.addPull(out.y, pull);
      weights.times(pull, out.v);
    };
  }

  private newDirection(): Direction {
    const { v, y, s } = this.at;
    return { v: vec(v.length), y: vec(y.length), s: vec(s.length), w: vec(s.length) };
  }

  /** From the prox of z, moved by least squares onto the rows, with every slack well away from 0. */
  private start(room: number): boolean {
    const { q, c, bounds } = this;
    const { v, s, w } = this.at;
    for (const part of [this.at.y, w]) part.fill(0);
    s.fill(1);
    this.infeasibility = 1;
    this.firstGap = 0;
    const [curvatures, weights, move] = [q.clone(), vec(v.length), this.newDirection()];
    this.layout.rowsOf(curvatures).fill(1);
    c.over(curvatures, v).scale(-1);
    kernel.clampProx(v.length, v.at, bounds.at, bounds.slice(v.length).at, v.at, weights.at);
    kernel.interiorWeights(v.length, bounds.at, curvatures.at, s.at, w.at, weights.at);
    this.updateResidual();
    const respond = this.factor(weights);
    if (!respond) return false;
    respond(zeros(v.length), move);
    v.add(move.v);
    this.updateResidual();
    // The room follows distances and not sizes, so that adding a constant to the data does not inflate the multipliers.
    const pulls = c.clone().addProducts(q, v);
    curvatures.sqrt(curvatures);
    pulls.divide(curvatures);
    move.v.multiply(curvatures);
    const far = room * (Math.max(pulls.maxAbs(), move.v.maxAbs(), ROUNDING * this.dual.dataNorm) || 1);
    this.products = kernel.startInterior(v.length, bounds.at, curvatures.at, v.at, far, s.at, w.at);
    return true;
  }

  /** Returns whether there was a step to take. */
  private step(): boolean {
    const { q, c, bounds } = this;
    const { v, y, s, w } = this.at;
    const n = v.length;
    const [weights, pull, change] = [vec(n), vec(n), vec(2 * n)];
    const d = this.newDirection();
    kernel.interiorWeights(n, bounds.at, q.at, s.at, w.at, weights.at);
    const respond = this.factor(weights);
    if (!respond) return false;
    const force = q.times(v);
    force.combine(-1, force, -1, c);
    this.layout.addPull(y, force);
    /** Solves for the wanted `change` in the products s·w, and returns the longest step. */
    const solve = (share: number): number => {
      pull.set(force);
      kernel.addBoundForces(n, bounds.at, v.at, s.at, w.at, change.at, share, pull.at);
      respond(pull, d);
      return kernel.slackSteps(n, bounds.at, v.at, s.at, w.at, change.at, share, d.v.at, d.s.at, d.w.at);
    };
    s.times(w, change).scale(-1);
    const gap = s.dot(w);
    const reach = Math.min(1, solve(1));
    const predicted = (1 - reach) * gap + reach ** 2 * d.s.dot(d.w);
    const centring = gap && Math.min(1, Math.max(0, predicted / gap)) ** 3;
    change.addScalar(gap && (centring * gap) / this.products);
    d.s.scale(-reach);
    change.addProducts(d.s, d.w);
    // A polyhedron may have no interior. The multipliers then stay bounded only while the slacks leave it some.
    this.firstGap ||= gap;
    const share = this.infeasibility * this.firstGap < TUNING.lead * gap ? 0 : 1;
    const t = Math.min(1, TUNING.boundary * solve(share));
    if (!(t > TUNING.shortest && Number.isFinite(d.y.norm()))) return false;
    for (const key of ['v', 'y', 's', 'w'] as const) this.at[key].add(d[key], t);
    this.infeasibility *= 1 - t * share;
    this.steps++;
    this.updateResidual();
    return true;
  }
}

// Mehrotra's predictor-corrector method for a program: minimise ½ xᵀQ x + Σ φ(u), where u holds x and its rows M x, and
// each φ is an atom of assembly/interior/atoms.ts. Newton's method on a piecewise quadratic dual can need a step for
// every change of the active set; this takes a few dozen in all.
//
// Each atom has a multiplier y, and these add up by position to Y. At a solution Q x + Y₁ + Mᵀ Y₂ = 0. Linearised, an atom
// gives dy = w (du + offset) with a weight w > 0, so that eliminating the atoms leaves the system of kkt.ts with
// d₁ = W₁ and d₂ = −1/W₂, for the sums W of the weights.

import type { ProxMap } from '../../functions/function.js';
import type { Program } from '../../functions/program.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import { CHANCE, ROUNDING } from '../../verdict/limits.js';
import type { Bound } from '../../verdict/verdict.js';
import {
  type Address,
  concatenated,
  filled,
  type Ints,
  kernel,
  NONE,
  Store,
  scoped,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';
import { Kkt } from './kkt.js';

const TUNING = {
  /** A first step that is blocked within this share of its length shows that the start is too small, so many times. */
  blocked: { share: 0.1, times: 3 },
  /** A step goes this share of the way to the boundary. One that is shorter than `shortest` has jammed. */
  boundary: 0.995,
  shortest: 1e-10,
  /** Every atom has this much compliance, in squared units. It keeps the multipliers of dependent rows from running off. */
  compliance: 1e-16,
  refinements: 5,
  /** The terms of a variable have vanished below this share of the largest, in units. */
  vanished: 1e-10,
};

/** It lives in the caller's scope. */
export class InteriorPoint {
  /** The variables and then the rows. */
  readonly u: Vec;
  /** The multipliers, added up by position. */
  readonly Y: Vec;
  /** Q x + Y₁ + Mᵀ Y₂ */
  readonly residual: Vec;
  /** The last step of x. */
  readonly move: Vec;
  /** What is left of the first residuals, which a step of length t cuts by the factor 1 − t. */
  infeasibility = 1;
  readonly kkt: Kkt;
  private readonly atoms: Address;
  private readonly positions: Ints;

  private readonly owners: Vec;
  private readonly kinks: Vec;
  private readonly compliances: Vec;
  private readonly y: Vec;
  private readonly slacks: Vec;
  private readonly rooms: Vec;
  /** ½ xᵀQ x */
  private quadratic = 0;
  private sides = 0;
  /** That of the first slacks and rooms, in units. */
  private size = 1;

  private restarts = 0;

  constructor(private readonly program: Program) {
    const { positions, columns } = program.atoms();
    const count = positions.length;
    const table = concatenated([...columns.slice(0, -1), zeros(9 * count)]);
    [, this.kinks, , , this.compliances, this.owners] = columns;
    this.y = table.slice(5 * count, 6 * count);
    this.slacks = table.slice(8 * count, 10 * count);
    this.rooms = table.slice(10 * count, 12 * count);
    const curvatures = zeros(program.variables + program.rows).scatterAdd(
      positions,
      filled(count, 1).divide(this.compliances),
    );
    this.positions = positions;
    this.atoms = kernel.openAtoms(count, curvatures.length, program.variables, positions.at, table.at);
    this.kkt = new Kkt(program, curvatures);
    [this.u, this.Y] = [zeros(this.kkt.units.length), zeros(this.kkt.units.length)];
    [this.residual, this.move] = [vec(program.variables), zeros(program.variables)];
  }

  get x(): Vec {
    return this.u.slice(0, this.program.variables);
  }

  /** Σ slack·room: by how much the objective exceeds the bound, once the residuals are gone. */
  get gap(): number {
    return this.slacks.dot(this.rooms);
  }

  /** The Lagrangian at x and y. */
  get estimate(): number {
    return this.quadratic + this.program.constant + kernel.boundAtoms(this.atoms, 0, this.u.at, NONE);
  }

  /** Starts at x0, with slacks of the size of its distances from the kinks, and multipliers of the size of its forces. */
  start(x0: Vec): void {
    const { kkt, atoms, u } = this;
    const own = kkt.units.gathered(this.positions);
    this.x.fill(0).set(x0);
    kernel.startAtoms(atoms, u.at, kkt.units.at, 1, 0);
    this.update();
    const [violations, distances] = [zeros(u.length), u.gathered(this.positions).subtract(this.kinks)];
    kernel.addViolations(atoms, u.at, violations.at);
    const reach = Math.max(violations.divide(kkt.units).maxAbs(), distances.over(own).typicalEntry()) || 1;
    const forces = [
      this.residual.times(kkt.units),
      this.y.times(own),
      distances.divide(this.compliances).multiply(own),
    ];
    const pull = Math.max(kkt.curvature * reach, ...forces.map((force) => force.maxAbs())) || 1;
    this.widen(reach, pull);
  }
  /** Starts again from x, with slacks and rooms that are larger by these factors. */
  private widen(slack: number, room: number): void {
    const { kkt, atoms, u } = this;
    kkt.units.scale(Math.sqrt(slack / room));
    this.size *= Math.sqrt(slack * room);
    this.sides = kernel.startAtoms(atoms, u.at, kkt.units.at, this.size, this.size ** 2);
    this.update();
  }

  /** Returns whether there was a step to take. */
  step(): boolean {
    const { kkt, atoms, u, slacks, rooms, gap } = this;
    const count = this.y.length;
    const [diagonal, right, step] = [u.blank(), u.blank(), vec(5 * count)];
    kernel.weighAtoms(atoms, kkt.units.at, TUNING.compliance, diagonal.at);
    const solve = kkt.factor(diagonal);
    if (!solve) return false;
    const change = slacks.times(rooms).scale(-1);
    const dSlacks = step.slice(count, 3 * count);
    const dRooms = step.slice(3 * count);

    /** Finds the step for the wanted `change` in the products, and returns the longest multiple of it. */
    const direction = (refinements: number): number => {
      kernel.pullAtoms(atoms, u.at, change.at, this.residual.at, right.at);
      const solution = solve(right, refinements);
      this.move.set(solution);
      return kernel.stepAtoms(atoms, solution.at, change.at, step.at);
    };

    if (this.sides > 0) {
      const reach = Math.min(1, direction(0));
      if (reach < TUNING.blocked.share && this.infeasibility === 1 && this.restarts++ < TUNING.blocked.times) {
        this.widen(Math.max(1, dSlacks.divide(slacks).maxAbs()), Math.max(1, dRooms.divide(rooms).maxAbs()));
        return true;
      }
      const predicted = (1 - reach) * gap + reach ** 2 * dSlacks.dot(dRooms);
      const centring = Math.min(1, Math.max(0, predicted / gap)) ** 3;
      change.addScalar((centring * gap) / this.sides).addProducts(dSlacks.scale(-1), dRooms);
    }
    const t = Math.min(1, TUNING.boundary * direction(TUNING.refinements));
    if (!(t > TUNING.shortest && Number.isFinite(step.norm()))) return false;
    this.x.add(this.move, t);
    this.y.add(step, t);
    slacks.add(dSlacks, t);
    rooms.add(dRooms, t);
    this.infeasibility *= 1 - t;
    this.update();

    return true;
  }

  /**
   * The Lagrangian's least value, where x is a minimiser of it. A residual within the rounding of its terms counts as 0,
   * so the bound is exact for data that is changed by that much. Any other must be taken up by the variable's own atoms.
   */
  bound(): Bound {
    const { kkt, Y } = this;
    // With no Q every point is one, and that on the kinks has the least rounding.
    const x = this.program.hessian.length > 0 ? this.x : this.settled().u.slice(0, this.x.length);
    const [n, residual] = [x.length, this.residual.clone()];
    const terms = zeros(Y.length).scatterAdd(this.positions, this.y.abs());
    const own = terms.slice(0, n).clone();
    kkt.magnitudes().addAdjoint(terms.set(x.abs()), own);
    const rounding = (ROUNDING / 8) * own.magnitudeDot(x) + residual.magnitudeDot(x);
    // The largest terms stand in for a variable's own if those have vanished, or are smaller only by chance.
    const largest = kkt.units.slice(0, n).reciprocal().scale(own.times(kkt.units).maxAbs());
    const shares = own.over(largest);
    shares.dropSmall(TUNING.vanished, filled(n, 1));
    const sizes = own.addProducts(shares.replaceZeros(1).scale(CHANCE.least).clamp(0, 1), largest);
    residual.dropSmall(ROUNDING, sizes);
    const value =
      this.quadratic + this.program.constant + kernel.boundAtoms(this.atoms, n, kkt.apply(x).set(x).at, residual.at);
    return { value: residual.dropSmall(ROUNDING, sizes) === 0 ? value - rounding : -Infinity, rounding };
  }

  /** u with exact kinks and bounds where it has reached them, and Y with exact zeros where it has not. Newly allocated. */
  settled(): { u: Vec; Y: Vec } {
    const [{ units }, u, Y] = [this.kkt, this.u.clone(), zeros(this.u.length)];
    kernel.settleAtoms(this.atoms, units.at, 1, u.at, Y.at);
    return { u, Y };
  }

  /** The norm of the Lagrangian's gradient at the settled point. */
  stationarity(): number {
    const [{ u, Y }, n] = [this.settled(), this.x.length];
    return this.kkt.addAdjoint(Y.clone().set(u.slice(0, n)), Y.slice(0, n)).norm();
  }

  /**
   * Replaces a point near x by the prox of one term there, from a centre that its own multipliers have pushed out. That
   * leaves the point all but unmoved, and gives it the zeros and the runs of the term. Returns f at the new point.
   */
  lastProxStep(map: ProxMap, weight: number, owner: number, point: Vec): number {
    const { kkt, u, y } = this;
    const own = y.clone();
    own.zeroWhere(this.owners.clone().addScalar(-owner).abs());
    const Y = zeros(u.length).scatterAdd(this.positions, own);
    const force = Y.slice(0, this.x.length).clone();
    kkt.addAdjoint(Y.set(zeros(force.length)), force);
    const t = kkt.units.slice(0, point.length).min() ** 2;
    const found = map
      .centre(point.clone(), t * weight)
      .evaluate(force.slice(0, point.length).scale(t), CONFIRMED, new Store());
    found.form(point);
    return found.penalty;
  }

  private update(): void {
    const { kkt, u, x, Y } = this;
    scoped(() => {
      const image = kkt.apply(x);
      this.quadratic = x.dot(image) / 2;
      u.slice(x.length).set(image.slice(x.length));
      Y.fill(0).scatterAdd(this.positions, this.y);
      kkt.addAdjoint(Y.clone().set(x), this.residual.set(Y));
    });
  }
}

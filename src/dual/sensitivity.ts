// How a solution moves with its data. With squared weights W, and a metric G ⪰ W that the prox of f can take, x is the
// prox in that metric at z + G⁻¹(D (x − z) + A*y), where D = G − W. For a force u on x and a change db of the binding
// rows, with J the prox's derivative by its shift and B = √D,
//
//     dx = J (u + A* dy + B e),     A dx = db,     B dx = e.
//
// That is a symmetric system in dy and e. Where the prox takes the weights as they are, it is A J A* dy = db − A J u.

import type { Evaluation, Jacobian } from '../functions/function.js';
import { EXACTLY } from '../linalg/spectrum.js';
import { minres } from '../solvers/krylov.js';
import { cheapestFactoriser } from '../solvers/newton-system.js';
import type { Hessian } from '../solvers/problem.js';
import { filled, lazy, randomFiller, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { Dual, DualPoint } from './dual.js';
import type { ScaledConstraints } from './scaled-constraints.js';

const TUNING = {
  /**
   * The relative residual that is sought, and the largest that is accepted. J may cancel a force, so a share of that
   * counts too.
   */
  accuracy: { sought: 1e-11, accepted: 1e-6, cancelling: 1e-4 },
  /** Added to the unit rows' A J A* in a preconditioner, since rows may repeat each other. */
  damping: 1e-10,
  /** Each round is MINRES on the true residual, for this many steps and `perUnknown` more, up to `most`. */
  rounds: 4,
  steps: { least: 50, perUnknown: 4, most: 20_000 },
};

export class Sensitivity {
  private readonly hessian: Hessian;
  private readonly diagonal: Vec;
  /** It is made once the iterations without it have cost as much. */
  private readonly factor;
  private unspent: number;

  /** `mask` marks the binding rows. `roots` is B, unless that is 0. All must outlive this. */
  constructor(
    private readonly constraints: ScaledConstraints,
    private readonly jacobian: Jacobian,
    readonly mask: Vec,
    private readonly roots: Vec | undefined,
  ) {
    this.hessian = constraints.hessian(jacobian);
    this.diagonal = vec(mask.length);
    this.hessian.diagonal(this.diagonal);
    this.diagonal.clamp(TUNING.damping, Infinity);
    const factoriser = mask.length > 0 ? cheapestFactoriser(this.hessian, mask.length) : undefined;
    this.unspent = factoriser?.cost ?? Infinity;
    this.factor = lazy(() => ({ solve: factoriser?.factor(filled(mask.length, TUNING.damping), mask) }));
  }

  withJacobian(jacobian: Jacobian): Sensitivity {
    return new Sensitivity(this.constraints, jacobian, this.mask, this.roots);
  }

  /** dx = J (force + A* dy + B e) */
  private respond(force: Vec | undefined, unknowns: Vec, dx: Vec): void {
    const { constraints, mask, roots } = this;
    scoped(() => {
      const shift = constraints.adjoint(unknowns.slice(0, mask.length));
      if (force) shift.add(force);
      if (roots) shift.addProducts(roots, unknowns.slice(mask.length));
      this.jacobian.times(shift, dx);
    });
  }

  /** out = (A dx, B dx − e) */
  private observe(dx: Vec, unknowns: Vec, out: Vec): void {
    const { constraints, mask, roots } = this;
    const [rows, soft] = [out.slice(0, mask.length), out.slice(mask.length)];
    constraints.apply(dx, rows);
    rows.multiply(mask);
    if (!roots) return;
    roots.times(dx, soft).subtract(unknowns.slice(mask.length));
  }

  /**
   * Writes dx and dy for a force and a change of the scaled rows, which is 0 where they do not bind. Returns whether the
   * system has a solution.
   */
  solve(force: Vec, change: Vec, dx: Vec, dy: Vec, sought = TUNING.accuracy.sought): boolean {
    const { accuracy, steps } = TUNING;
    const [m, size] = [dy.length, dy.length + (this.roots?.length ?? 0)];
    const [unknowns, right, step, wanted] = [zeros(size), vec(size), vec(size), zeros(size)];
    wanted.set(change);
    const times = (v: Vec, out: Vec): void => {
      this.respond(undefined, v, dx);
      this.observe(dx, v, out);
    };
    const residual = (): number => {
      this.respond(force, unknowns, dx);
      this.observe(dx, unknowns, right);
      wanted.minus(right, right);
      return right.norm();
    };
    let left = residual();
    const scale = left + dx.norm() + accuracy.cancelling * force.norm();
    const most = Math.min(steps.most, steps.least + steps.perUnknown * size);
    for (let round = 0; round < TUNING.rounds && left > sought * scale; round++) {
      const solve = this.unspent < 1 || round > 1 ? this.factor().solve : undefined;
      const precondition = (residual: Vec, out: Vec): void => {
        out.set(residual);
        if (solve) solve(residual.slice(0, m), out.slice(0, m));
        else out.slice(0, m).divide(this.diagonal);
      };
      const allowed = solve || this.unspent < 1 ? most : Math.min(most, Math.ceil(this.unspent));
      this.unspent -= minres({ times, precondition, right }, (sought * scale) / left / 10, allowed, step);
      unknowns.add(step);
      left = residual();
    }
    dy.set(unknowns.slice(0, m));
    return left <= accuracy.accepted * scale;
  }
}

// A second multiplier with the same x. Where f is curved, as a spectral f is, the prox's Jacobian can differ between two
// such multipliers, and the derivative that either gives is then wrong.
//
// They differ by a null vector of A J A*, so a random d is projected on its null space. But a solve often ends at the edge
// of the set of multipliers, where the prox has a kink and only the J of the inner side has that null vector. With p₊ and p₋
// for the projections at y + t d and y − t d, the direction 2 p₊ − p₋ then points inwards, whichever side that is.

const SECOND_MULTIPLIER = {
  /** The multiplier is moved until A*y has changed by these shares of the prox's argument, on either side. */
  moves: [1e-2, -1e-2, 1e-4, -1e-4],
  /** The same share for t d, which covers the shortest move. A kink shows in a second difference of x above `bend`·t. */
  kink: { reach: 5e-4, bend: 0.1 },
  /** Eigenvalues of A J A* below about this are 0, and so is a change in x below this share of that in A*y. */
  nullity: 1e-5,
  unmoved: 1e-3,
};

/** Returns the system at another multiplier, in the caller's scope, and the share by which that has moved; if there is one. */
export function otherMultiplier(
  dual: Dual,
  { y, evaluation }: DualPoint,
  own: Sensitivity,
): { system: Sensitivity; share: number } | undefined {
  const { constraints, z } = dual;
  const { moves, kink, nullity, unmoved } = SECOND_MULTIPLIER;
  const [d, direction] = [randomFiller(13)(y.blank()).multiply(own.mask), y.blank()];
  // An entry near 0 would reach no kink.
  const shift = constraints.adjoint(d.add(d.over(d.abs())));
  const [whole, size] = [shift.norm(), dual.zNorm + y.norm()];
  if (whole === 0) return undefined;

  function projected(system: Sensitivity): Vec {
    const correction = y.blank();
    system.solve(shift, zeros(y.length), vec(z.length), correction, nullity);
    return correction.add(d);
  }
  function moved(along: Vec, t: number): Evaluation {
    const other = y.clone().add(along, t);
    constraints.bounds.admit(other);
    return dual.at(other, EXACTLY).evaluation;
  }

  scoped(() => {
    const t = (kink.reach * size) / whole;
    const [plus, minus] = [moved(d, t), moved(d, -t)];
    if (plus.x.plus(minus.x).add(evaluation.x, -2).norm() <= kink.bend * t) direction.set(projected(own));
    else
      direction.combine(
        2,
        projected(own.withJacobian(plus.jacobian())),
        -1,
        projected(own.withJacobian(minus.jacobian())),
      );
  });
  const length = constraints.adjoint(direction, shift).norm();
  if (!(length > unmoved * whole)) return undefined;
  direction.scale(size / length);
  const change = (share: number): number => Math.sqrt(moved(direction, share).x.distanceSquared(evaluation.x));
  const keepsX = (share: number): boolean => scoped(() => change(share)) <= unmoved * Math.abs(share) * size;
  const share = moves.find(keepsX);
  return share ? { system: own.withJacobian(moved(direction, share).jacobian()), share: Math.abs(share) } : undefined;
}

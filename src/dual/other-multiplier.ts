// A second multiplier with the same x. Where f is curved, as a spectral f is, the prox's Jacobian can differ between two
// such multipliers, and the derivative that either gives is then wrong.

import { EXACTLY } from '../linalg/spectrum.js';
import { randomFiller, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { Dual, DualPoint } from './dual.js';
import type { Sensitivity } from './sensitivity.js';

const TUNING = {
  /** The multiplier is moved until A*y has changed by these shares of the prox's argument, on either side. */
  moves: [1e-2, -1e-2, 1e-4, -1e-4],
  /** Eigenvalues of A J A* below about this are 0, and so is a change in x below this share of that in A*y. */
  nullity: 1e-5,
  unmoved: 1e-3,
};

/** Returns the point of another multiplier, in the caller's scope, and the share by which it has moved; if there is one. */
export function otherMultiplier(
  dual: Dual,
  { y, evaluation }: DualPoint,
  sensitivity: Sensitivity,
  mask: Vec,
): { point: DualPoint; share: number } | undefined {
  const { constraints, z } = dual;
  const [direction, correction, shift] = [vec(y.length), vec(y.length), vec(z.length)];
  // What the system does not cancel of a random multiplier lies in the null space of A J A*.
  randomFiller(13)(direction);
  direction.multiply(mask);
  constraints.adjoint(direction, shift);
  const whole = shift.norm();
  scoped(() => sensitivity.solve(shift, zeros(y.length), vec(z.length), correction, TUNING.nullity));
  direction.add(correction);
  constraints.adjoint(direction, shift);
  if (!(shift.norm() > TUNING.unmoved * whole)) return undefined;
  const size = dual.zNorm + y.norm();
  const moved = (share: number): DualPoint => {
    const other = y.clone().add(direction, (share * size) / shift.norm());
    constraints.bounds.admit(other);
    return dual.at(other, EXACTLY);
  };
  const keepsX = (share: number): boolean =>
    scoped(
      () =>
        Math.sqrt(moved(share).evaluation.x.distanceSquared(evaluation.x)) <= TUNING.unmoved * Math.abs(share) * size,
    );
  const share = TUNING.moves.find(keepsX);
  return share === undefined ? undefined : { point: moved(share), share: Math.abs(share) };
}

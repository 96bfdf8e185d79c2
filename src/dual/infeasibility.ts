// Farkas certificates. A direction d proves it if ⟨d, b⟩ exceeds the support function of dom f at A*d, since
// every feasible x would have ⟨A*d, x⟩ = ⟨d, b⟩. A usable x may miss the rows by their tolerance, so ⟨d, b⟩ must win by
// more than that, and by more than the rounding in both sides.

import type { Stack } from '../constraints/stack.js';
import { entrywiseJacobian } from '../functions/plain.js';
import { sizeOf } from '../input/arrays.js';
import { jacobi, NewtonSystem } from '../solvers/newton-system.js';
import { RowTest, typicalDemand } from '../verdict/rows.js';
import type { FarkasCertificate } from '../verdict/verdict.js';
import { EPSILON, filled, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { Dual } from './dual.js';
import type { Model } from './model.js';
import { ScaledConstraints } from './scaled-constraints.js';

const TUNING = {
  /** An entry of A*d counts as 0 if it is within this share of its own terms. */
  cancelled: 1e-11,
  /**
   * Entries within one of these shares are made to cancel, if that would complete a proof. Without damping, d itself
   * would be cancelled to fit the rounding.
   */
  polishing: { shares: [1e-7, 1e-4], rounds: 3, damping: 1e-12, accuracy: 1e-4 },
  /**
   * On a cone of matrices, rounding keeps A*d from lying exactly where the support function is finite. The proof then
   * covers every x up to this multiple of the data's size, beyond which doubles cannot meet the constraints anyway.
   */
  reach: 1e11,
  /** The rounding in ⟨d, b⟩ and in the support function, as a share of their terms. */
  margin: 1e3 * EPSILON,
  /** Rows outside a proof leave traces in a direction. It is tried without entries below each share of the largest. */
  traces: { cheap: [0, 1e-12, 1e-8, 1e-5, 1e-3, 0.1], decomposing: [0, 1e-8] },
  namedRows: 8,
};

export function nameRows(stack: Stack, direction: Float64Array): string {
  const norms = stack.norms.view;
  const shares = direction.map((value, i) => Math.abs(value) * norms[i]);
  const largest = shares.reduce((most, share) => Math.max(most, share));
  const rows = [...shares.keys()].filter((i) => shares[i] > 1e-6 * largest);
  const named = rows.slice(0, TUNING.namedRows).map((row) => stack.describeRow(row));
  return named.join(', ') + (rows.length > named.length ? ` and ${rows.length - named.length} more` : '');
}

/** Changes each entry of d by as small a share as it takes for the entries of A*d within `share` of their terms to cancel. */
function polish({ stack }: Model, d: Vec, share: number): void {
  const { rounds, damping, accuracy } = TUNING.polishing;
  const constraints = new ScaledConstraints(stack, undefined, 0);
  const [sampled, own, weights] = [stack.adjoint(d).abs(), stack.adjointTerms(d), filled(stack.pattern.size, 1)];
  sampled.dropSmall(share, own);
  weights.zeroWhere(sampled);
  const hessian = constraints.hessian(entrywiseJacobian(weights.divide(own.multiply(own))));
  const [y, diagonal, right, change] = [d.over(stack.scales), d.blank(), d.blank(), d.blank()];
  const [mask, shift] = [y.over(y), filled(d.length, damping).divide(y.times(y))];
  hessian.diagonal(diagonal);
  const [system, precondition] = [new NewtonSystem(() => false), jacobi(diagonal.add(shift))];
  for (let round = 0; round < rounds; round++) {
    hessian.times(y, right);
    system.solve({ hessian, shift, mask }, precondition, right.multiply(mask), accuracy, change);
    y.subtract(change);
  }
  constraints.toUser(y, d);
}

/** What a proof is measured against. */
interface Setting {
  model: Model;
  /** The point that tells the size of x, on the pattern. */
  x: Vec;
  /** The size of the data. */
  size: number;
  /** How far the rows' tolerance lets a usable x fall short of ⟨d, b⟩. */
  leeway(d: Vec): number;
}

/** Takes the entries of A*d within `cancelled` of their terms for 0. */
function verify({ model, x, size, leeway }: Setting, d: Vec, cancelled: number): FarkasCertificate | undefined {
  const { stack, map, definition } = model;
  const { pattern, bounds } = stack;
  const demanded = bounds.admit(d);
  const [sampled, own] = [stack.adjoint(d), stack.adjointTerms(d)];
  const neglected = sampled.clone();
  const vanishes = sampled.dropSmall(cancelled, own) === 0;
  neglected.subtract(sampled);
  // A coarser share only asks whether polishing could give a proof, and polishing would remove what it neglects.
  const rounding =
    TUNING.margin * (bounds.magnitude(d) + own.magnitudeDot(x)) +
    (cancelled === TUNING.cancelled ? neglected.magnitudeDot(x) : 0);
  const wins = (by: number): boolean => by > rounding && by > rounding + leeway(d);
  if (vanishes) {
    const direction = d.download();
    return wins(demanded) ? { direction, namedRows: nameRows(stack, direction) } : undefined;
  }
  if (!map.support) return undefined;
  const full = zeros(sizeOf(pattern.shape));
  pattern.addTo(sampled, full);
  const { value, excess } = map.support(full);
  const unbounded =
    excess === 0 ? 0 : definition.mixing ? TUNING.reach * excess * Math.max(size, Math.abs(value)) : Infinity;
  return wins(demanded - value - TUNING.margin * Math.abs(value) - unbounded) ? { direction: d.download() } : undefined;
}

function prove(setting: Setting, direction: Vec): FarkasCertificate | undefined {
  return scoped(() => {
    const d = direction.clone();
    if (setting.model.definition.mixing) return verify(setting, d, TUNING.cancelled);
    const { shares } = TUNING.polishing;
    if (!verify(setting, d, Math.max(...shares))) return undefined;
    let found = verify(setting, d, TUNING.cancelled);
    for (const share of shares) {
      d.set(direction);
      if (found || !verify(setting, d, share)) continue;
      polish(setting.model, d, share);
      found = verify(setting, d, TUNING.cancelled);
    }
    return found;
  });
}

/** In the caller's scope. */
function settingOf({ model, z, dataNorm, run }: Dual, found: Vec): Setting {
  const { stack, definition } = model;
  const rowTest = new RowTest(stack, definition, z, run.scaling);
  const centre = stack.pattern.sample(z);
  // The point found may have run off with the multiplier. One that is still at z has yet to move onto the rows.
  const x = found.norm() <= dataNorm ? found : centre;
  function leeway(d: Vec): number {
    const moved = Math.sqrt(x.distanceSquared(centre, model.metric?.weights)) + rowTest.violation(x);
    // Entries that are on their way to 0 may be the most of x.
    const typical = Math.max(x.typicalEntry(), typicalDemand(stack));
    return rowTest.leeway(d, { x, typical, size: x.norm(), moved }, run.tolerance);
  }
  return { model, x, size: dataNorm, leeway };
}

/** Verifies a direction for the scaled rows. `x`, on the pattern, tells the size of things. */
export function verifyFarkas(dual: Dual, candidate: Vec, x: Vec): FarkasCertificate | undefined {
  const { model, constraints } = dual;
  const { stack } = model;
  return scoped(() => {
    const d = constraints.toUser(candidate);
    stack.bounds.admit(d);
    const shares = d.over(stack.scales);
    const length = shares.norm();
    if (!(length > 0 && length < Infinity)) return undefined;
    d.scale(1 / length);
    const setting = settingOf(dual, x);
    let count = Infinity;
    for (const share of TUNING.traces[model.definition.mixing ? 'decomposing' : 'cheap']) {
      const left = d.dropSmall(share, stack.scales);
      const found = left < count ? prove(setting, d) : undefined;
      if (found) return found;
      count = left;
    }
    return undefined;
  });
}

/** Verifies that a row of zeros asks for something else than 0, and by more than rounding. */
function verifyEmptyRows(dual: Dual, x: Vec): FarkasCertificate | undefined {
  const { squares, bounds, count } = dual.model.stack;
  if (squares.min() > 0) return undefined;
  return scoped(() => {
    const others = bounds.violation(zeros(count));
    const demands = others.scaled(-1);
    others.zeroWhere(squares);
    demands.add(others);
    const largest = demands.maxAbs();
    const row = demands.view.findIndex((demand) => Math.abs(demand) === largest);
    const d = zeros(count);
    d.view[row] = Math.sign(demands.view[row]);
    return largest > 0 ? verify(settingOf(dual, x), d, TUNING.cancelled) : undefined;
  });
}

const LEAST_SQUARES_STEPS = 500;

/** Removes from d its part in the range of A, by conjugate gradients on the normal equations. */
function removeRange({ constraints, model: { metric }, run }: Dual, d: Vec): void {
  const [gradient, direction, image] = [vec(constraints.pattern.size), zeros(constraints.pattern.size), d.blank()];
  const [weighted, first] = [metric ? gradient.blank() : gradient, d.norm()];
  for (let step = 0, energy = Infinity; step < LEAST_SQUARES_STEPS && !run.interrupted(); step++) {
    constraints.adjoint(d, gradient);
    const next = gradient.dot(metric ? metric.inverse.times(gradient, weighted) : gradient);
    if (Math.sqrt(next) <= 4 * EPSILON * d.norm() || d.norm() <= 1e-13 * first) return;
    constraints.apply(direction.combine(1, weighted, next / energy, direction), image);
    energy = next;
    const curvature = image.dot(image);
    if (!(curvature > 0)) return;
    d.add(image, -d.dot(image) / curvature);
  }
}

/**
 * Looks for rows that contradict each other by more than the tolerance. The residual at any x on the pattern shows
 * them once its part in the range of A is gone, and the more sharply the nearer x is to meeting the other rows.
 */
export function findContradiction(dual: Dual, x: Vec): FarkasCertificate | undefined {
  const { constraints } = dual;
  const found = verifyEmptyRows(dual, x);
  if (found || constraints.hasInequalities || constraints.rightNorm === 0) return found;
  return scoped(() => {
    const d = constraints.bounds.violation(constraints.image(x));
    removeRange(dual, d.scale(-1 / (d.norm() || 1)));
    return verifyFarkas(dual, d, x);
  });
}

// Solves a node by a primal active-set method, from the point and the factor that the last node left.

import { axpy, combine, copy, distanceSquared, dot, fill, maxAbs, norm } from '../blas/vector';
import { checkpoint } from '../jobs';
import { magnitudeDot } from '../judge';
import { doubles, EPSILON, get, mark, release, set } from '../memory';
import { NONE } from '../sparse/arrays';
import { Face } from './face';
import { DROPPED, Node } from './node';

/** The first `regularisation` of a row, and its share of the row's stiffness from then on. */
const REGULARISATION: f64 = 1e-11;
/** The rows are solved until each is missed by at most this share of its terms. */
const MET: f64 = 1e-11;
/** A node is empty if every x misses the rows by the tolerance, and by this share of their terms. */
const UNMET: f64 = 1e-9;
/** u may differ from G x − t by this multiple of the rounding in that. */
const DRIFT: f64 = 4;
/** The most updates of the multiplier, and the most steps for each entry. */
const ROUNDS = 8;
const STEPS = 20;
/** From this many members on, a step takes long enough to look at the clock. */
const LARGE_FACE = 100;

export const SOLVED = 0;
export const EMPTY = 1;
export const UNSOLVED = 2;

/** Moves x into the node, and keeps the members whose curvature has not changed. */
function enter(face: Face): void {
  const node = face.node;
  for (let i = 0; i < node.size; i++) set(node.x, i, node.confine(i, get(node.x, i)));
  for (let p = face.count - 1; p >= 0; p--) {
    const i = face.members[p];
    const isInside = node.findPiece(i, 1) && get(node.x, i) > node.from;
    if (isInside && node.curvature === get(face.curvature, i)) face.takePiece(i);
    else face.remove(p);
  }
  fill(node.rows, REGULARISATION, face.regularisation);
  fill(node.rows, 0, face.anchor);
  if (node.height > 0) {
    face.renew();
    node.misfitAtPoint(node.misfit);
  }
  node.refresh();
}

/** Steps towards the least point of the face. Returns the entry that stopped the step and has left, or NONE. */
function advance(face: Face, step: usize): i32 {
  const node = face.node;
  face.findStep(step);
  let length: f64 = 1;
  let blocked = NONE;
  for (let p = 0; p < face.count; p++) {
    const i = face.members[p];
    const room = get(get(step, p) > 0 ? face.to : face.from, i) - get(node.x, i);
    if (!(abs(room) < length * abs(get(step, p)))) continue;
    length = abs(room / get(step, p));
    blocked = p;
  }
  for (let p = 0; p < face.count; p++) {
    const i = face.members[p];
    const moved = p === blocked ? get(step, p) * Infinity : get(node.x, i) + length * get(step, p);
    set(node.x, i, min(max(moved, get(face.from, i)), get(face.to, i)));
  }
  if (node.height > 0) {
    axpy(node.height, length, face.misfitStep, node.misfit);
    face.misfitMoved = length * norm(node.height, face.misfitStep);
  }
  node.refresh();
  if (blocked === NONE) return NONE;
  const entry = face.members[blocked];
  face.remove(blocked);
  return entry;
}

/** Adds the entry along which the Lagrangian falls fastest, and returns it, or NONE. */
function admitBest(face: Face): i32 {
  const node = face.node;
  let best = NONE;
  let steepest: f64 = 0;
  let way: f64 = 0;
  for (let i = 0; i < node.size; i++) {
    if (face.isMember[i] || face.barred[i] || node.states[i] === DROPPED) continue;
    const slope = node.slopeOf(i);
    const v = get(node.x, i);
    for (let direction: f64 = -1; direction < 2; direction += 2) {
      // An envelope only rises from 0.
      if ((v === 0 && -direction * slope <= steepest) || !node.findPiece(i, direction)) continue;
      const fall = -direction * (slope + node.slope + node.curvature * v);
      if (fall <= steepest || fall <= node.noiseOf(i) / 2) continue;
      best = i;
      steepest = fall;
      way = direction;
    }
  }
  node.work += node.size * (20 + 2 * node.rows);
  if (best === NONE) return NONE;
  node.findPiece(best, way);
  face.add(best);
  return best;
}

/** Whether row j is missed by at most this share of its terms, or where those vanish by the rounding in x. */
function meetsRow(node: Node, j: i32, share: f64): bool {
  return abs(get(node.residual, j)) <= share * get(node.terms, j) + 4 * EPSILON * node.length;
}

export function meetsRows(node: Node, share: f64): bool {
  for (let j = 0; j < node.rows; j++) if (!meetsRow(node, j, share)) return false;
  return true;
}

/** Where only x = 0 meets the rows, the steps shrink x for ever and never meet them to a share of their terms. */
function finishShrinking(node: Node): void {
  if (node.length > EPSILON * node.longest || meetsRows(node, MET)) return;
  for (let i = 0; i < node.size; i++) set(node.x, i, node.confine(i, 0));
  node.refresh();
}

/** With G: whether the last step has left more rounding in u than u's own, so that another must take it out. */
function needsRefinement(face: Face): bool {
  return face.node.misfitNorm > 0 && face.misfitMoved > face.node.misfitNorm;
}

/** With G: whether u is the residual of x but for rounding. If not, as when x has shrunk a lot, it becomes that. */
function reconcileMisfit(face: Face): bool {
  const node = face.node;
  node.misfitAtPoint(face.misfitStep);
  if (sqrt(distanceSquared(node.height, face.misfitStep, node.misfit, 0)) <= DRIFT * node.misfitRounding()) return true;
  copy(node.height, face.misfitStep, node.misfit);
  node.refresh();
  return false;
}

function isStationary(face: Face): bool {
  const hasFactor = face.node.height > 0;
  if (hasFactor && (needsRefinement(face) || !reconcileMisfit(face))) return false;
  for (let p = 0; p < face.count; p++) {
    const i = face.members[p];
    if (hasFactor && get(face.node.linear, i) === 0) continue;
    if (!(abs(face.derivative(i)) <= face.node.noiseOf(i) / 2)) return false;
  }
  return true;
}

/** Whether no x of the node has ⟨d, B x⟩ as large as ⟨d, b⟩. */
function separates(node: Node, d: usize): bool {
  let shortfall = dot(node.rows, d, node.right);
  let terms = magnitudeDot(node.rows, d, node.right);
  for (let i = 0; i < node.size; i++) {
    const pull = node.pull(i, d);
    if (abs(pull) <= MET * node.pullTerms(i, d)) continue;
    const most = pull * node.confine(i, pull * Infinity);
    shortfall -= most;
    terms += abs(most);
  }
  return shortfall > max(UNMET, node.tolerance) * terms;
}

/** Whether the rows are proved unmet by the multiplier's last change, or by that without the rows that hold. */
function isEmpty(face: Face, d: usize): bool {
  const node = face.node;
  combine(node.rows, 1, node.y, -1, face.anchor, d);
  if (separates(node, d)) return true;
  const largest = maxAbs(node.rows, d);
  for (let j = 0; j < node.rows; j++) if (abs(get(d, j)) <= sqrt(MET) * largest) set(d, j, 0);
  return separates(node, d);
}

export function solveNode(face: Face): i32 {
  const node = face.node;
  const position = mark();
  const step = doubles(node.size + node.rows);
  let status = UNSOLVED;
  let isRefining = false;
  face.unbar();
  enter(face);
  for (let left = STEPS * (node.size + 5), rounds = 0, newest = NONE; left > 0 && rounds < ROUNDS; left--) {
    if (face.count > LARGE_FACE) checkpoint();
    const before = newest === NONE ? 0 : get(node.x, newest);
    const blocked = advance(face, step);
    // An entry that goes the wrong way was admitted by rounding.
    if (blocked !== NONE && blocked === newest && get(node.x, newest) === before) face.barred[newest] = 1;
    isRefining = blocked === NONE && !isRefining && needsRefinement(face);
    newest = blocked === NONE && !isRefining ? admitBest(face) : NONE;
    if (blocked !== NONE || isRefining || newest !== NONE) continue;
    if (maxAbs(node.rows, node.right) === 0) finishShrinking(node);
    const isFeasible = meetsRows(node, MET);
    if (isFeasible ? isStationary(face) : isEmpty(face, step)) {
      status = isFeasible ? SOLVED : EMPTY;
      break;
    }
    copy(node.rows, node.y, face.anchor);
    for (let j = 0; j < node.rows && !isFeasible; j++) {
      if (meetsRow(node, j, MET)) continue;
      const stiffness = get(face.stiffness, j);
      set(
        face.regularisation,
        j,
        stiffness > 0 ? REGULARISATION * stiffness : sqrt(REGULARISATION) * get(face.regularisation, j),
      );
    }
    face.unbar();
    rounds++;
  }
  release(position);
  return status;
}

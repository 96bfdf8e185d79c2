// Solves a node by a primal active-set method, from the point and the factor that the last node left.

import { combine, copy, dot, fill, maxAbs } from '../blas/vector';
import { magnitudeDot } from '../judge';
import { doubles, get, mark, release, set } from '../memory';
import { Indices, NONE } from '../sparse/arrays';
import { Face } from './face';
import { DROPPED, Node } from './node';

/** The first `give` of a row, and its share of the row's stiffness from then on. */
const GIVE: f64 = 1e-11;
/** A row holds if it is missed by at most this share of its terms. It cannot hold if that is `UNMET`, whatever x is. */
const MET: f64 = 1e-11;
const UNMET: f64 = 1e-9;
/** The most updates of the multiplier, and the most steps for each entry. */
const ROUNDS = 8;
const STEPS = 20;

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
  fill(node.rows, GIVE, face.give);
  fill(node.rows, 0, face.anchor);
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
  node.refresh();
  if (blocked === NONE) return NONE;
  const entry = face.members[blocked];
  face.remove(blocked);
  return entry;
}

/** Adds the entry along which the Lagrangian falls fastest, and returns it, or NONE. */
function admitBest(face: Face, barred: Indices): i32 {
  const node = face.node;
  let best = NONE;
  let steepest: f64 = 0;
  let way: f64 = 0;
  for (let i = 0; i < node.size; i++) {
    if (face.isMember[i] || barred[i] || node.states[i] === DROPPED) continue;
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

function meetsRows(node: Node): bool {
  for (let j = 0; j < node.rows; j++) if (!(abs(get(node.residual, j)) <= MET * node.rowTerms(j))) return false;
  return true;
}

function isStationary(face: Face): bool {
  for (let p = 0; p < face.count; p++) {
    const i = face.members[p];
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
  return shortfall > UNMET * terms;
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
  const barred = Indices.filled(node.size, 0);
  let status = UNSOLVED;
  enter(face);
  for (let left = STEPS * (node.size + 5), rounds = 0, newest = NONE; left > 0 && rounds < ROUNDS; left--) {
    const before = newest === NONE ? 0 : get(node.x, newest);
    const blocked = advance(face, step);
    // An entry that goes the wrong way was admitted by rounding.
    if (blocked !== NONE && blocked === newest && get(node.x, newest) === before) barred[newest] = 1;
    newest = blocked === NONE ? admitBest(face, barred) : NONE;
    if (blocked !== NONE || newest !== NONE) continue;
    const isFeasible = meetsRows(node);
    if (isFeasible ? isStationary(face) : isEmpty(face, step)) {
      status = isFeasible ? SOLVED : EMPTY;
      break;
    }
    copy(node.rows, node.y, face.anchor);
    for (let j = 0; j < node.rows && !isFeasible; j++) {
      const stiffness = get(face.stiffness, j);
      set(face.give, j, stiffness > 0 ? GIVE * stiffness : sqrt(GIVE) * get(face.give, j));
    }
    for (let i = 0; i < node.size; i++) barred[i] = 0;
    rounds++;
  }
  release(position);
  return status;
}

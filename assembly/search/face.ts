// The entries of a node that are moving, each within one piece, with a Cholesky factor of their Hessian that is updated
// as they come and go. The Hessian gains BᵀB and a few roundings, so that a singular R does no harm.
//
// A step solves the rows by their Schur complement, to which `give` is added: it minimises an augmented Lagrangian
// with a huge penalty, so that any x is a valid start, and a face that cannot meet the rows has a huge multiplier.

import { axpy, copy, dot, fill } from '../blas/vector';
import { cholesky, solveLower, solveLowerTransposed } from '../factor/cholesky';
import { at, doubles, get, mark, release, reserve, set } from '../memory';
import { Indices } from '../sparse/arrays';
import { Node } from './node';

const SHIFT: f64 = 1e-14;

@unmanaged
export class Face {
  node: Node;
  count: i32;
  members: Indices;
  /** For each entry of the node: whether it is a member, and if so its piece. */
  isMember: Indices;
  from: usize;
  to: usize;
  slope: usize;
  curvature: usize;
  factor: usize;
  /** For each row: the penalty's reciprocal, the multiplier that it is centred at, and the Schur complement's diagonal. */
  give: usize;
  anchor: usize;
  stiffness: usize;

  static of(node: Node): Face {
    const face = changetype<Face>(reserve(<f64>offsetof<Face>() / 8));
    const n = node.size;
    face.node = node;
    face.count = 0;
    face.members = Indices.filled(n, 0);
    face.isMember = Indices.filled(n, 0);
    face.from = doubles(n);
    face.to = doubles(n);
    face.slope = doubles(n);
    face.curvature = doubles(n);
    face.factor = doubles(n * n);
    face.give = doubles(node.rows);
    face.anchor = doubles(node.rows);
    face.stiffness = doubles(node.rows);
    return face;
  }

  row(p: i32): usize {
    return at(this.factor, p * this.node.size);
  }

  /** Gives entry i the piece that the node last found. */
  takePiece(i: i32): void {
    set(this.from, i, this.node.from);
    set(this.to, i, this.node.to);
    set(this.slope, i, this.node.slope);
    set(this.curvature, i, this.node.curvature);
  }

  add(i: i32): void {
    const node = this.node;
    const k = this.count++;
    const row = this.row(k);
    this.members[k] = i;
    this.isMember[i] = 1;
    this.takePiece(i);
    for (let p = 0; p <= k; p++)
      set(row, p, get(node.matrix, i * node.size + this.members[p]) + node.pull(this.members[p], node.column(i)));
    const own = get(row, k) + node.curvature;
    const shift = SHIFT * max<f64>(own, 1);
    solveLower(k, this.factor, node.size, row);
    set(row, k, sqrt(max<f64>(own - dot(k, row, row), 0) + shift));
    node.work += k * k;
  }

  /** Removes the member at place p. Rotations take out the entry that each later row then has above the diagonal. */
  remove(p: i32): void {
    const position = mark();
    const turns = doubles(2 * this.count);
    this.isMember[this.members[p]] = 0;
    this.count--;
    for (let q = p; q < this.count; q++) {
      const source = this.row(q + 1);
      const row = this.row(q);
      this.members[q] = this.members[q + 1];
      copy(p, source, row);
      let carried = get(source, p);
      for (let r = p; r < q; r++) {
        const next = get(source, r + 1);
        set(row, r, get(turns, 2 * r) * carried + get(turns, 2 * r + 1) * next);
        carried = get(turns, 2 * r) * next - get(turns, 2 * r + 1) * carried;
      }
      const last = get(source, q + 1);
      const length = sqrt(carried * carried + last * last);
      set(turns, 2 * q, carried / length);
      set(turns, 2 * q + 1, last / length);
      set(row, q, length);
    }
    this.node.work += 2 * (this.count - p) * (this.count - p);
    release(position);
  }

  /** The derivative of the Lagrangian in a member. */
  derivative(i: i32): f64 {
    return this.node.slopeOf(i) + get(this.slope, i) + get(this.curvature, i) * get(this.node.x, i);
  }

  /** Writes the step of each member to the least point of the face, and gives the node the multiplier there. */
  findStep(step: usize): void {
    const node = this.node;
    const k = this.count;
    const m = node.rows;
    const position = mark();
    const solved = doubles(m * k);
    const schur = doubles(m * m);
    const change = doubles(m);
    copy(m, this.anchor, node.y);
    for (let p = 0; p < k; p++) {
      const i = this.members[p];
      set(step, p, node.pull(i, node.residual) - this.derivative(i));
      for (let j = 0; j < m; j++) set(solved, j * k + p, get(node.column(i), j));
    }
    solveLower(k, this.factor, node.size, step);
    for (let j = 0; j < m; j++) {
      const own = at(solved, j * k);
      solveLower(k, this.factor, node.size, own);
      for (let l = 0; l <= j; l++) set(schur, j * m + l, dot(k, own, at(solved, l * k)));
      set(this.stiffness, j, get(schur, j * m + j));
      set(schur, j * m + j, get(this.stiffness, j) * (1 + SHIFT) + get(this.give, j));
      set(change, j, get(node.residual, j) - dot(k, own, step));
    }
    cholesky(m, schur, 0);
    solveLower(m, schur, m, change);
    solveLowerTransposed(m, schur, change);
    axpy(m, 1, change, node.y);
    for (let j = 0; j < m; j++) axpy(k, get(change, j), at(solved, j * k), step);
    for (let p = k - 1; p >= 0; p--) {
      set(step, p, get(step, p) / get(this.row(p), p));
      axpy(p, -get(step, p), this.row(p), step);
    }
    node.work += <f64>(m + 2) * <f64>(k * (k + m + 40) + m * m);
    release(position);
  }

  /** By how much the objective would rise, at the least, if the member at place p went to 0. */
  lossOf(p: i32, work: usize): f64 {
    const left = this.count - p;
    fill(left, 0, work);
    set(work, 0, 1);
    solveLower(left, at(this.row(p), p), this.node.size, work);
    this.node.work += left * left;
    const v = get(this.node.x, this.members[p]);
    return (v * v) / (2 * dot(left, work, work));
  }
}

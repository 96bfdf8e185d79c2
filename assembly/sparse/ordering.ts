// A fill-reducing order of the rows of A for the Cholesky factor of A Aᵀ: approximate minimum degree (Amestoy, Davis
// and Duff), on a quotient graph whose first cliques are the columns of A, so that A Aᵀ is never formed.
//
// Eliminating a row merges all its cliques into one. A neighbour's degree is then at most the size of that clique plus
// the parts of its other cliques that lie outside it. Rows with the same cliques are eliminated as one.

import { checkpoint } from '../jobs';
import { ints, mark, release, reserve } from '../memory';
import { Indices, Lines, NONE } from './arrays';

/** A row with more neighbours than this times √rows goes last, as updating it at every step would take too long. */
const DENSE_ROW: f64 = 10;

@unmanaged
class QuotientGraph {
  rows: i32;
  cliques: i32;
  /** A row's cliques are the `cliqueCount` entries of `cliquesOf` from its start. That list never grows. */
  rowStart: Indices;
  cliqueCount: Indices;
  cliquesOf: Indices;
  /** How many rows a row stands for: 0 once it is eliminated or merged. The others follow it in a ring. */
  weight: Indices;
  ring: Indices;
  degree: Indices;
  /** The rows of each degree, doubly linked. */
  head: Indices;
  next: Indices;
  previous: Indices;
  leastDegree: i32;
  /** A clique's rows are `length` entries of `pool` from its start. One that is absorbed has length 0. */
  cliqueStart: Indices;
  length: Indices;
  size: Indices;
  pool: Indices;
  used: i32;
  capacity: i32;
  /** The weight of a clique's rows outside the newest clique, valid where `cliqueMark` is the current stamp. */
  outside: Indices;
  cliqueMark: Indices;
  rowMark: Indices;
  stamp: i32;
  /** The rows of the newest clique by a hash of their cliques, singly linked through `next`. */
  bucket: Indices;
  order: Indices;
  eliminated: i32;

  link(i: i32, degree: i32): void {
    const first = this.head[degree];
    this.degree[i] = degree;
    this.next[i] = first;
    this.previous[i] = NONE;
    if (first !== NONE) this.previous[first] = i;
    this.head[degree] = i;
    this.leastDegree = min(this.leastDegree, degree);
  }

  unlink(i: i32): void {
    if (this.next[i] !== NONE) this.previous[this.next[i]] = this.previous[i];
    if (this.previous[i] !== NONE) this.next[this.previous[i]] = this.next[i];
    else this.head[this.degree[i]] = this.next[i];
  }

  /** Appends the row, and those it stands for, to the order. */
  retire(i: i32): void {
    for (let left = this.weight[i], j = i; left > 0; left--, j = this.ring[j]) this.order[this.eliminated++] = j;
    this.weight[i] = 0;
  }

  /** Squeezes absorbed cliques and retired rows out of the pool. */
  compact(): void {
    const position = mark();
    const kept = changetype<Indices>(ints(this.used));
    let count = 0;
    for (let e = 0; e < this.cliques; e++) {
      const start = this.cliqueStart[e];
      this.cliqueStart[e] = count;
      for (let p = start; p < start + this.length[e]; p++)
        if (this.weight[this.pool[p]] > 0) kept[count++] = this.pool[p];
      this.length[e] = count - this.cliqueStart[e];
    }
    for (let p = 0; p < count; p++) this.pool[p] = kept[p];
    this.used = count;
    release(position);
  }

  /** Absorbs the pivot's cliques, and puts their rows at the end of the pool. Returns a clique's number to reuse. */
  gather(pivot: i32): i32 {
    let reused = NONE;
    this.stamp++;
    for (let q = this.rowStart[pivot], end = q + this.cliqueCount[pivot]; q < end; q++) {
      const e = this.cliquesOf[q];
      for (let p = this.cliqueStart[e], last = p + this.length[e]; p < last; p++) {
        const i = this.pool[p];
        if (this.weight[i] === 0 || this.rowMark[i] === this.stamp) continue;
        this.rowMark[i] = this.stamp;
        this.pool[this.used++] = i;
        this.unlink(i);
      }
      if (this.length[e] > 0) reused = e;
      this.length[e] = 0;
    }
    return reused;
  }

  measureOutside(i: i32): void {
    for (let q = this.rowStart[i], end = q + this.cliqueCount[i]; q < end; q++) {
      const e = this.cliquesOf[q];
      this.outside[e] = (this.cliqueMark[e] === this.stamp ? this.outside[e] : this.size[e]) - this.weight[i];
      this.cliqueMark[e] = this.stamp;
    }
  }

  /** Drops the row's cliques that lie within the newest, and adds that. With no other left, it goes with the pivot. */
  prune(i: i32, newest: i32): void {
    const start = this.rowStart[i];
    let kept = start;
    let beyond = 0;
    let hash: u32 = 0;
    for (let q = start; q < start + this.cliqueCount[i]; q++) {
      const e = this.cliquesOf[q];
      if (this.outside[e] === 0) this.length[e] = 0;
      if (this.length[e] === 0) continue;
      this.cliquesOf[kept++] = e;
      beyond = min(beyond + this.outside[e], this.rows);
      hash += e;
    }
    if (kept === start) {
      this.retire(i);
      return;
    }
    this.cliquesOf[kept++] = newest;
    this.cliqueCount[i] = kept - start;
    this.degree[i] = min(this.degree[i], beyond);
    this.previous[i] = <i32>(hash % <u32>this.rows);
    this.next[i] = this.bucket[this.previous[i]];
    this.bucket[this.previous[i]] = i;
  }

  hasMarkedCliques(j: i32): bool {
    for (let q = this.rowStart[j], end = q + this.cliqueCount[j]; q < end; q++) {
      if (this.cliqueMark[this.cliquesOf[q]] !== this.stamp) return false;
    }
    return true;
  }

  /** Merges the rows of one bucket that have the same cliques, and empties it. */
  mergeTwins(hash: i32): void {
    for (let i = this.bucket[hash]; i !== NONE && this.next[i] !== NONE; i = this.next[i]) {
      if (this.weight[i] === 0) continue;
      this.stamp++;
      for (let q = this.rowStart[i], end = q + this.cliqueCount[i]; q < end; q++)
        this.cliqueMark[this.cliquesOf[q]] = this.stamp;
      for (let j = this.next[i]; j !== NONE; j = this.next[j]) {
        if (this.weight[j] === 0 || this.cliqueCount[j] !== this.cliqueCount[i] || !this.hasMarkedCliques(j)) continue;
        const after = this.ring[i];
        this.ring[i] = this.ring[j];
        this.ring[j] = after;
        this.weight[i] += this.weight[j];
        this.weight[j] = 0;
      }
    }
    this.bucket[hash] = NONE;
  }

  eliminate(pivot: i32): void {
    this.unlink(pivot);
    this.retire(pivot);
    if (this.used + this.rows > this.capacity) this.compact();
    const first = this.used;
    const newest = this.gather(pivot);
    if (newest === NONE) return;
    const pool = this.pool;
    for (let p = first; p < this.used; p++) this.measureOutside(pool[p]);
    for (let p = first; p < this.used; p++) this.prune(pool[p], newest);
    for (let p = first; p < this.used; p++) if (this.weight[pool[p]] > 0) this.mergeTwins(this.previous[pool[p]]);
    let size = 0;
    let end = first;
    for (let p = first; p < this.used; p++) {
      size += this.weight[pool[p]];
      if (this.weight[pool[p]] > 0) pool[end++] = pool[p];
    }
    for (let p = first; p < end; p++) {
      const i = pool[p];
      this.link(i, min(this.degree[i] + size, this.rows - this.eliminated) - this.weight[i]);
    }
    this.cliqueStart[newest] = first;
    this.length[newest] = end - first;
    this.size[newest] = size;
    this.used = end;
  }
}

function countNeighbours(rows: Lines, columns: Lines, degrees: Indices): void {
  const seenBy = Indices.filled(rows.count, NONE);
  for (let i = 0; i < rows.count; i++) {
    let count = 0;
    seenBy[i] = i;
    for (let q = rows.starts[i]; q < rows.starts[i + 1]; q++) {
      const j = rows.indices[q];
      for (let p = columns.starts[j], end = columns.starts[j + 1]; p < end; p++) {
        if (seenBy[columns.indices[p]] !== i) count++;
        seenBy[columns.indices[p]] = i;
      }
    }
    degrees[i] = count;
  }
}

function newGraph(rows: Lines, width: i32, order: Indices): QuotientGraph {
  const m = rows.count;
  const entries = rows.starts[m];
  const graph = changetype<QuotientGraph>(reserve(<f64>offsetof<QuotientGraph>() / 8));
  graph.rows = m;
  graph.cliques = width;
  graph.rowStart = rows.starts;
  graph.cliqueCount = Indices.filled(m, 0);
  graph.cliquesOf = changetype<Indices>(ints(entries));
  graph.weight = Indices.filled(m, 1);
  graph.ring = Indices.filled(m, 0);
  graph.degree = Indices.filled(m, 0);
  graph.head = Indices.filled(m, NONE);
  graph.next = Indices.filled(m, NONE);
  graph.previous = Indices.filled(m, NONE);
  graph.leastDegree = 0;
  graph.cliqueStart = Indices.filled(width, 0);
  graph.length = Indices.filled(width, 0);
  graph.size = Indices.filled(width, 0);
  // The live cliques never outgrow the first ones, so each compaction frees at least half the pool.
  graph.capacity = 2 * (entries + width + m);
  graph.pool = changetype<Indices>(ints(graph.capacity));
  graph.used = 0;
  graph.outside = Indices.filled(width, 0);
  graph.cliqueMark = Indices.filled(width, 0);
  graph.rowMark = Indices.filled(m, 0);
  graph.stamp = 0;
  graph.bucket = Indices.filled(m, NONE);
  graph.order = order;
  graph.eliminated = 0;
  return graph;
}

/** Writes the rows of the matrix, which has `width` columns, in the order in which to eliminate them. */
export function orderRows(rows: Lines, width: i32, order: Indices): void {
  const position = mark();
  const columns = rows.transposed(width, 0);
  const graph = newGraph(rows, width, order);
  countNeighbours(rows, columns, graph.degree);
  let last = rows.count;
  for (let i = rows.count - 1; i >= 0; i--) {
    graph.ring[i] = i;
    if (<f64>graph.degree[i] <= DENSE_ROW * sqrt(<f64>rows.count)) graph.link(i, graph.degree[i]);
    else {
      graph.weight[i] = 0;
      order[--last] = i;
    }
  }
  for (let j = 0; j < width; j++) {
    const start = graph.used;
    for (let p = columns.starts[j]; p < columns.starts[j + 1]; p++) {
      if (graph.weight[columns.indices[p]] > 0) graph.pool[graph.used++] = columns.indices[p];
    }
    // A clique of one row joins nothing.
    if (graph.used - start < 2) graph.used = start;
    graph.cliqueStart[j] = start;
    graph.length[j] = graph.used - start;
    graph.size[j] = graph.used - start;
    for (let p = start; p < graph.used; p++) {
      const i = graph.pool[p];
      graph.cliquesOf[rows.starts[i] + graph.cliqueCount[i]] = j;
      graph.cliqueCount[i] += 1;
    }
  }
  for (let pivots = 1; graph.eliminated < last; pivots++) {
    if (pivots % 64 === 0) checkpoint();
    while (graph.head[graph.leastDegree] === NONE) graph.leastDegree++;
    graph.eliminate(graph.head[graph.leastDegree]);
  }
  release(position);
}

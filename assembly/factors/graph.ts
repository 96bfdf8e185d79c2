// The graph whose edges are the listed pairs.

import { fill } from '../blas/vector';
import { doubles, get, ints, mark, release, set, setInt } from '../memory';
import { Indices, Lines, NONE } from '../sparse/arrays';

/** Each point's neighbours, with the lengths of the edges. It lives in the caller's scope. */
export function linkPoints(n: i32, count: i32, first: usize, second: usize, lengths: usize): usize {
  const starts = Indices.filled(n + 2, 0);
  const graph = Lines.of(n, changetype<usize>(starts), ints(2 * count), doubles(2 * count));
  for (let k = 0; k < 2 * count; k++) starts[changetype<Indices>(k & 1 ? second : first)[k >> 1] + 2] += 1;
  for (let i = 0; i < n; i++) starts[i + 2] += starts[i + 1];
  for (let k = 0; k < 2 * count; k++) {
    const from = changetype<Indices>(k & 1 ? second : first)[k >> 1];
    const place = starts[from + 1];
    starts[from + 1] = place + 1;
    graph.indices[place] = changetype<Indices>(k & 1 ? first : second)[k >> 1];
    set(graph.values, place, get(lengths, k >> 1));
  }
  return changetype<usize>(graph);
}

/** Moves the point up a heap by `keys` from the hole at `place`. */
function rise(heap: Indices, places: Indices, keys: usize, point: i32, place: i32): void {
  for (; place > 0 && get(keys, heap[(place - 1) >> 1]) > get(keys, point); place = (place - 1) >> 1) {
    heap[place] = heap[(place - 1) >> 1];
    places[heap[place]] = place;
  }
  heap[place] = point;
  places[point] = place;
}

/** The length of the shortest path from the source to each point, or Infinity (Dijkstra). */
export function shortestPaths(linked: usize, source: i32, out: usize): void {
  const graph = changetype<Lines>(linked);
  const position = mark();
  const heap = Indices.filled(graph.count, source);
  const places = Indices.filled(graph.count, NONE);
  fill(graph.count, Infinity, out);
  set(out, source, 0);
  for (let size = 1; size > 0; ) {
    const point = heap[0];
    // The hole at the top sinks to a leaf, and the last point rises from there.
    let hole = 0;
    size--;
    for (let child = 1; child < size; hole = child, child = 2 * child + 1) {
      if (child + 1 < size && get(out, heap[child + 1]) < get(out, heap[child])) child++;
      heap[hole] = heap[child];
      places[heap[hole]] = hole;
    }
    if (size > 0) rise(heap, places, out, heap[size], hole);
    for (let p = graph.starts[point], end = graph.starts[point + 1]; p < end; p++) {
      const next = graph.indices[p];
      const length = get(out, point) + get(graph.values, p);
      if (!(length < get(out, next))) continue;
      set(out, next, length);
      rise(heap, places, out, next, places[next] === NONE ? size++ : places[next]);
    }
  }
  release(position);
}

/**
 * Lists the points with fewer neighbours than they need, where a listed point no longer counts as a neighbour.
 * Returns their number.
 */
export function listLoose(linked: usize, needs: usize, out: usize): i32 {
  const graph = changetype<Lines>(linked);
  const loose = changetype<Indices>(out);
  const position = mark();
  const spare = Indices.filled(graph.count, 0);
  let count = 0;
  for (let i = 0; i < graph.count; i++) {
    spare[i] = graph.lengthOf(i) - <i32>get(needs, i);
    if (spare[i] < 0) loose[count++] = i;
  }
  for (let k = 0; k < count; k++) {
    for (let p = graph.starts[loose[k]]; p < graph.starts[loose[k] + 1]; p++) {
      const next = graph.indices[p];
      spare[next] -= 1;
      if (spare[next] === -1) loose[count++] = next;
    }
  }
  release(position);
  return count;
}

/** out = min(x, out). Returns where that is greatest. */
export function keepNearer(n: i32, x: usize, out: usize): i32 {
  let farthest = 0;
  for (let i = 0; i < n; i++) {
    set(out, i, min(get(x, i), get(out, i)));
    if (get(out, i) > get(out, farthest)) farthest = i;
  }
  return farthest;
}

/**
 * Lists the entries of a matrix that are not NaN and whose weight, if there are any, is not 0. With `upper`, only those
 * above the diagonal count. Returns their number, and with `first` 0 no more.
 */
export function listKnown(
  rows: i32,
  cols: i32,
  a: usize,
  weights: usize,
  upper: bool,
  first: usize,
  second: usize,
  positions: usize,
): i32 {
  let count = 0;
  for (let i = 0; i < rows; i++) {
    for (let j = upper ? i + 1 : 0; j < cols; j++) {
      if (isNaN(get(a, i * cols + j)) || (weights && get(weights, i * cols + j) === 0)) continue;
      if (first) {
        changetype<Indices>(first)[count] = i;
        changetype<Indices>(second)[count] = j;
        changetype<Indices>(positions)[count] = i * cols + j;
      }
      count++;
    }
  }
  return count;
}

/**
 * Numbers the distinct pairs in `groups`, whichever way round they are listed, and writes their ends with the lower
 * first. Returns how many there are.
 */
export function mergePairs(
  n: i32,
  count: i32,
  first: usize,
  second: usize,
  groups: usize,
  low: usize,
  high: usize,
): i32 {
  const position = mark();
  const places = doubles(count);
  for (let k = 0; k < count; k++) set(places, k, k);
  const graph = changetype<Lines>(linkPoints(n, count, first, second, places));
  const latest = Indices.filled(n, NONE);
  let distinct = 0;
  for (let i = 0; i < n; i++) {
    const earlier = distinct;
    for (let p = graph.starts[i]; p < graph.starts[i + 1]; p++) {
      const j = graph.indices[p];
      if (j < i) continue;
      if (latest[j] < earlier) {
        setInt(low, distinct, i);
        setInt(high, distinct, j);
        latest[j] = distinct++;
      }
      setInt(groups, <i32>get(graph.values, p), latest[j]);
    }
  }
  release(position);
  return distinct;
}

/** The first of the points with most neighbours. */
export function busiestPoint(linked: usize): i32 {
  const graph = changetype<Lines>(linked);
  let busiest = 0;
  for (let i = 1; i < graph.count; i++) if (graph.lengthOf(i) > graph.lengthOf(busiest)) busiest = i;
  return busiest;
}

/** Puts each point in a group with a neighbour that has founded one, and returns the number of groups. */
export function groupNeighbours(linked: usize, out: usize): i32 {
  const graph = changetype<Lines>(linked);
  const groups = changetype<Indices>(out);
  let count = 0;
  for (let i = 0; i < graph.count; i++) groups[i] = NONE;
  for (let i = 0; i < graph.count; i++) {
    if (groups[i] !== NONE) continue;
    groups[i] = count++;
    for (let p = graph.starts[i]; p < graph.starts[i + 1]; p++) {
      if (groups[graph.indices[p]] === NONE) groups[graph.indices[p]] = groups[i];
    }
  }
  return count;
}

/** Sets f so that fᵢ fⱼ is the edge's value along a spanning forest of the nonzero edges. Each root keeps its own. */
export function propagateProducts(linked: usize, f: usize): void {
  const graph = changetype<Lines>(linked);
  const position = mark();
  const queue = Indices.filled(graph.count, NONE);
  const isReached = Indices.filled(graph.count, 0);
  for (let root = 0, head = 0, size = 0; root < graph.count; root++) {
    if (isReached[root] || get(f, root) === 0) continue;
    isReached[root] = 1;
    queue[size++] = root;
    for (; head < size; head++) {
      const point = queue[head];
      for (let p = graph.starts[point]; p < graph.starts[point + 1]; p++) {
        const next = graph.indices[p];
        const factor = get(graph.values, p) / get(f, point);
        if (isReached[next] || factor === 0 || !isFinite(factor)) continue;
        set(f, next, factor);
        isReached[next] = 1;
        queue[size++] = next;
      }
    }
  }
  release(position);
}

// Best-first branch and bound. A node is a list of decisions; a relaxation bounds it, offers the verdict any good
// points that it meets, and says where to split it.

import type { Proceedings } from '../dual/phase.js';
import type { Decision } from '../functions/function.js';
import { scoped } from '../wasm/arena.js';

/** `Start` is whatever lets a child begin where its parent ended. */
export interface Relaxation<Start> {
  readonly root: Start;
  /** The work may end once the bound reaches the verdict's cutoff. */
  bound(decisions: readonly Decision[], start: Start): NodeResult<Start>;
}

export interface NodeResult<Start> {
  /** Infinity if the node has no point. */
  bound: number;
  /** Omitted if the node is solved, or has nothing left to decide. */
  split?: { entry: number; start: Start };
}

interface Node<Start> {
  decisions: Decision[];
  start: Start;
  bound: number;
}

/** Keeps `open` descending by bound, so that the best is last; of equal bounds, the newest. */
function insert<Start>(open: Node<Start>[], node: Node<Start>): void {
  let low = 0;
  let high = open.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (open[middle].bound >= node.bound) low = middle + 1;
    else high = middle;
  }
  open.splice(low, 0, node);
}

export function searchTree<Start>(
  { run, verdict }: Proceedings,
  relaxation: Relaxation<Start>,
  maxNodes: number,
): void {
  const open: Node<Start>[] = [{ decisions: [], start: relaxation.root, bound: verdict.lowerBound }];
  const leastOpen = (): number => open.at(-1)?.bound ?? Infinity;
  const standing = () => ({ method: 'branch-and-bound' as const, ...verdict.standing });
  let leastClosed = Infinity;
  for (let left = maxNodes; left > 0 && leastOpen() < verdict.cutoff && !run.interrupted(); left--) {
    const node = open.pop() as Node<Start>;
    const found = run.nested(standing, () => scoped(() => relaxation.bound(node.decisions, node.start)));
    const bound = Math.max(node.bound, found.bound);
    if (run.stop) insert(open, { ...node, bound });
    else if (!found.split || bound >= verdict.cutoff) leastClosed = Math.min(leastClosed, bound);
    else {
      const { entry, start } = found.split;
      for (const kept of [false, true]) insert(open, { decisions: [...node.decisions, { entry, kept }], start, bound });
    }
    const value = Math.min(leastClosed, leastOpen(), verdict.upperBound);
    if (value === Infinity) verdict.offerSeparation({});
    else verdict.offerBound({ value });
    run.record(standing);
  }
}

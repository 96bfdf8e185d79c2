// Branch and bound on which entries are nonzero, or in which intervals they lie. A relaxation bounds a node, offers the
// verdict any good points that it meets, and says where to split it. The node of least bound goes first.

import type { Decision, Fork } from '../../functions/function.js';
import type { SolveState } from '../../solve/driver.js';
import { scoped } from '../../wasm/index.js';

/** `Start` is whatever describes a node to its children, and lets them begin where it ended. */
export interface Relaxation<Start> {
  readonly root: Start;
  /** About the bytes of a `Start`. */
  readonly startBytes: number;
  /** Set if a child is much cheaper straight after its parent. */
  readonly plunges?: boolean;
  /** The work may end once the bound reaches the verdict's cutoff. Only the root has no decision. */
  bound(start: Start, decision: Decision | undefined): NodeResult<Start>;
}

export interface NodeResult<Start> {
  /** Infinity if the node has no point. */
  bound: number;
  /** The bound on any part of the node that `split` leaves out. */
  ruledOut?: number;
  /** Omitted if the node is solved, or has nothing left to decide. */
  split?: Fork & { start: Start };
}

const TUNING = {
  /** Once the open nodes take this many bytes, the search goes depth first and opens no more than its depth. */
  openBytes: 6e7,
  nodeBytes: 200,
  /** The nodes between two steps of the history: this share of those so far, but no more than `most`. */
  recording: { share: 1 / 200, most: 2000 },
};

/** Goes on while `affords` says so, given the nodes so far. Returns their number, and whether any are left open. */
export function searchTree<Start>(
  { run, verdict }: SolveState,
  relaxation: Relaxation<Start>,
  affords: (nodes: number) => boolean,
): { nodes: number; isCutShort: boolean } {
  const open = new OpenNodes<Start>(TUNING.openBytes / (relaxation.startBytes + TUNING.nodeBytes));
  const standing = () => ({ method: 'branch-and-bound' as const, ...verdict.standing });
  open.add({ start: relaxation.root, decision: undefined, bound: verdict.lowerBound }, true);
  let [nodes, due, leastClosed] = [0, 0, Infinity];
  while (open.leastBound < verdict.cutoff && affords(nodes) && !run.interrupted()) {
    const node = open.take();
    const found: NodeResult<Start> =
      node.bound < verdict.cutoff
        ? run.nested(standing, () => scoped(() => relaxation.bound(node.start, node.decision)))
        : node;
    const bound = Math.max(node.bound, found.bound);
    leastClosed = Math.min(leastClosed, found.ruledOut ?? Infinity);
    if (run.stop || !found.split || bound >= verdict.cutoff) leastClosed = Math.min(leastClosed, bound);
    else {
      const { entry, at, start } = found.split;
      for (const kept of [false, true])
        open.add({ start, decision: { entry, at, kept }, bound }, kept && relaxation.plunges);
    }
    const value = Math.min(leastClosed, open.leastBound, verdict.upperBound);
    if (value === Infinity) verdict.offerInfeasibility({});
    else verdict.offerBound({ value });
    if (++nodes < due) continue;
    run.record(standing);
    due = nodes + Math.min(TUNING.recording.most, TUNING.recording.share * nodes);
  }
  return { nodes, isCutShort: open.leastBound < verdict.cutoff };
}

export interface OpenNode<Start> {
  start: Start;
  decision: Decision | undefined;
  bound: number;
}

export class OpenNodes<Start> {
  private readonly heap: OpenNode<Start>[] = [];
  /** Each descends from the parent of the one below it, so the first has the least bound. */
  private readonly stack: OpenNode<Start>[] = [];

  constructor(private readonly capacity: number) {}

  get leastBound(): number {
    return Math.min(this.heap[0]?.bound ?? Infinity, this.stack[0]?.bound ?? Infinity);
  }

  /** A node that is `urgent`, or that the heap has no room for, is taken next. Of equal bounds, the newest rises. */
  add(node: OpenNode<Start>, urgent = false): void {
    const { heap } = this;
    if (urgent || heap.length >= this.capacity) {
      this.stack.push(node);
      return;
    }
    let place = heap.length;
    for (; place > 0 && heap[(place - 1) >> 1].bound >= node.bound; place = (place - 1) >> 1)
      heap[place] = heap[(place - 1) >> 1];
    heap[place] = node;
  }

  /** There must be one. */
  take(): OpenNode<Start> {
    const { heap } = this;
    const urgent = this.stack.pop();
    if (urgent) return urgent;
    const [best, last] = [heap[0], heap.pop() as OpenNode<Start>];
    let place = 0;
    for (let child = 1; child < heap.length; place = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && heap[child + 1].bound < heap[child].bound) child++;
      if (heap[child].bound >= last.bound) break;
      heap[place] = heap[child];
    }
    if (heap.length > 0) heap[place] = last;
    return best;
  }
}

// The nodes that wait: a heap by their bounds, and a stack of those that go before it.
import type { Decision } from '../../functions/function.js';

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

// Ends a step that runs far past the time limit. Methods look at the clock only between steps, and one decomposition
// of a large matrix can take minutes.

import type { Stop } from '../verdict/result.js';
import { currentEngine, distrustEngine } from '../wasm/arena.js';
import type { Run } from './run.js';

/** A step may run over by this much, so that it can finish and have its point and bound confirmed. */
const GRACE = { seconds: 1, shareOfLimit: 0.5 };

const watched = new WeakSet<Run>();

function isOverdue(run: Run): boolean {
  const hasProgress = run.history.length > 0 || run.evaluations > 1;
  return run.seconds > run.timeLimit + GRACE.seconds + (hasProgress ? GRACE.shareOfLimit * run.timeLimit : 0);
}

/** Runs `work`, unless it has to be broken off between two panels of a kernel. Within other such work, that is what ends. */
export function beforeDeadline(run: Run, work: () => Stop): Stop {
  const engine = currentEngine();
  const outer = engine.watch;
  const isOutermost = !watched.has(run);
  if (isOutermost) {
    watched.add(run);
    engine.watch = () => {
      if (isOverdue(run)) throw run;
    };
  }
  try {
    return work();
  } catch (thrown) {
    if (thrown !== run || !isOutermost) throw thrown;
    run.stop ??= 'time-limit';
    distrustEngine();
    return run.stop;
  } finally {
    engine.watch = outer;
    if (isOutermost) watched.delete(run);
  }
}

// `method: 'admm'`: two-block ADMM from z with the paper's adaptive penalty. It proves nothing itself, so it has
// converged only when the dual bound at its multiplier meets its objective.
import type { Stop } from '../dual/result.js';
import { norm } from '../linalg/vector.js';
import { scoped } from '../wasm/arena.js';
import type { Core } from './core.js';
import type { Findings } from './findings.js';
import { noteStep } from './recovery.js';
import { Splitting } from './splitting.js';

const IMBALANCE = 10;
const FACTOR = 2;
const PENALTIES = { least: 1e-6, most: 1e6 };
/** Convergence is known only for a penalty that ends up constant. */
const MAX_CHANGES = 50;

export function solveByAdmm(core: Core, findings: Findings): Stop {
  const { dual, run, point } = core;
  return scoped(() => {
    const splitting = new Splitting(core, 1, core.z, point.y);
    let stop = 'iteration-limit' as Stop;
    let changes = 0;
    for (let k = run.cap(1000); k > 0 && !run.interrupted(); k--) {
      const step = splitting.step();
      noteStep(core, findings, splitting, step, 'admm');
      const stationarity = splitting.rho * step.moved;
      const settled =
        stationarity <= dual.tolerance * norm(splitting.state.x) &&
        Math.abs(step.slack) <= dual.allowance(step.objective) / 2;
      if (settled && step.feasible) {
        stop = 'duality-gap';
        break;
      }
      const factor =
        step.violation > IMBALANCE * stationarity ? FACTOR : stationarity > IMBALANCE * step.violation ? 1 / FACTOR : 1;
      const next = factor * splitting.rho;
      if (factor !== 1 && next >= PENALTIES.least && next <= PENALTIES.most && changes++ < MAX_CHANGES)
        splitting.rescale(factor);
    }
    splitting.multiplier(point.y);
    splitting.restore();
    dual.evaluate(point);
    dual.confirm(point);
    findings.takeDualPoint(point, 'admm');
    return run.stop ?? stop;
  });
}

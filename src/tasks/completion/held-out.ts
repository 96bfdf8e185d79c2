// The shrinkage of least error on entries that are held out.

import type { KnownEntries } from '../../methods/burer-monteiro/known-entries.js';
import { takeStage } from '../../methods/burer-monteiro/shrinkage.js';
import { SoftImpute } from '../../methods/burer-monteiro/soft-impute.js';
import type { Run } from '../../solve/run.js';
import { scoped, upload, type Vec } from '../../wasm/index.js';
import { dealt } from '../folds.js';

/** One shrinkage that `completeMatrix` tried. */
export interface ShrinkagePoint {
  shrinkage: number;
  /** The root mean square error of the held-out entries. */
  error: number;
  rank: number;
}

const TUNING = {
  /** The entries are dealt into `count` folds, of which enough are held out in turn to test on `tested` entries. */
  folds: { count: 10, tested: 2000 },
  /** τ falls by `fall`, or by `fast` after the error fell below `steep` of the last, down to `least` of the first. */
  path: { fall: 0.8, fast: 0.5, steep: 0.85, least: 1e-5 },
  /** A smaller τ must lower the error by `gain`. The path ends after `patience` that did not, or one that is `worse`. */
  choice: { gain: 5e-4, patience: 3, worse: 1.003 },
};

/** The entries of one fold, or all the others. Newly allocated. */
function part(known: KnownEntries, folds: Vec, fold: number, isHeldOut: boolean): KnownEntries {
  const others = folds.clone().addScalar(-fold).abs();
  const positions = (isHeldOut ? known.weights.clone().zeroWhere(others) : others).nonzeros();
  const [pairs, targets] = [known.pairs.select(positions), known.targets.gathered(positions)];
  return { rows: known.rows, cols: known.cols, pairs, targets, weights: known.weights.slice(0, pairs.count) };
}

/** Returns the points tried, and the best. Each τ is on the scale of all entries. `fit` is left near the best. */
export function chooseShrinkage(
  fit: SoftImpute,
  top: number,
  run: Run,
  onPoint: (point: ShrinkagePoint) => void,
): ShrinkagePoint {
  const [{ known, model }, { path, choice }] = [fit, TUNING];
  const { count } = known.pairs;
  const all = Math.min(TUNING.folds.count, count);
  const folds = upload(dealt(all, count));
  const trials = Array.from({ length: Math.min(all, Math.ceil((all * TUNING.folds.tested) / count)) }, (_, fold) => ({
    own: new SoftImpute(part(known, folds, fold, false), model, run),
    heldOut: part(known, folds, fold, true),
  }));
  const tested = trials.reduce((total, { heldOut }) => total + heldOut.pairs.count, 0);
  // The noise that τ must exceed has a norm in proportion to the root of the number of entries.
  const share = Math.sqrt(1 - 1 / all);
  let [best, last, misses] = [{ shrinkage: top, error: Infinity, rank: 0 }, Infinity, 0];
  for (let tau = top; tau > path.least * top && misses < choice.patience; ) {
    let squares = 0;
    for (const { own, heldOut } of trials) {
      takeStage(own, share * tau);
      squares += scoped(() => own.errorsAt(heldOut).norm()) ** 2;
    }
    const point = { shrinkage: tau, error: Math.sqrt(squares / tested), rank: trials[0].own.width };
    onPoint(point);
    if (point.error < (1 - choice.gain) * best.error) {
      [best, misses] = [point, 0];
      fit.copy(trials[0].own);
    } else misses += point.error > choice.worse * best.error && tested >= TUNING.folds.tested ? choice.patience : 1;
    if (run.interrupted()) break;
    [tau, last] = [tau * (point.error < path.steep * last && last < Infinity ? path.fast : path.fall), point.error];
  }
  return best;
}

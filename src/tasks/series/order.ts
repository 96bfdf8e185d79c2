// The rank of a series, chosen by the Bayesian information criterion. The fits leave out a tenth of the samples, so that
// each also has an error on samples that it has not seen.

import type { SeriesData } from '../../methods/variable-projection/projection.js';
import { PoleSearch } from '../../methods/variable-projection/search.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { UNJUDGED } from '../../verdict/criteria.js';
import { scoped, upload, zeros } from '../../wasm/index.js';
import { dealt } from '../folds.js';

/** One rank that `denoiseSeries` tried. */
export interface RankPoint {
  rank: number;
  /** The root mean square error of the held-out samples. */
  error: number;
}

const TUNING = {
  folds: 10,
  /** A unit of rank costs this many times log m: a wave's frequency counts thrice, beside its three other parameters. */
  price: 2.5,
  /** The ranks go up to `most` and to a share of the samples. They end after `patience` that did no better. */
  ranks: { most: 40, share: 1 / 5, patience: 6 },
  /** A fit that leaves this share of the series' norm is exact. */
  exact: 1e-11,
};

/** Returns the ranks tried, none above `highest`, and the best. Its error is NaN if the series is too short to try any. */
export function chooseRank(
  { values, weights }: SeriesData,
  highest: number,
  run: Run,
): { best: RankPoint; path: RankPoint[] } {
  const [n, known, { most, share, patience }] = [values.length, weights.nonzeros(), TUNING.ranks];
  const places = weights.clone().scatter(known, upload(dealt(TUNING.folds, known.length)));
  const heldOut = weights.clone().zeroWhere(places);
  const training = { values, weights: weights.minus(heldOut) };
  const m = training.weights.nonzeros().length;
  const floor = TUNING.exact ** 2 * values.weightedSquares(training.weights);
  const path: RankPoint[] = [];
  let [best, least] = [{ rank: 1, error: Number.NaN }, Infinity];
  drive(new SolveState(run, UNJUDGED, zeros(0)), (solve) => {
    for (let rank = 1; rank <= Math.min(most, highest, share * m, best.rank + patience) && !run.interrupted(); rank++) {
      const [squares, missed] = scoped(() => {
        const search = new PoleSearch(training, rank, Math.ceil(n / 2), solve);
        search.offer(search.solve(search.start(), true));
        return [training.weights, heldOut].map((own) => search.x.distanceSquared(values, own));
      });
      const point = { rank, error: Math.sqrt(missed / heldOut.sum()) };
      const criterion = m * Math.log(Math.max(squares, floor)) + TUNING.price * rank * Math.log(m);
      if (criterion < least) [best, least] = [point, criterion];
      path.push(point);
      if (squares <= floor) break;
    }
    return 'converged';
  });
  if (run.stop) run.warn(`The search for the rank was cut short after ${path.length} values.`);
  return { best, path };
}

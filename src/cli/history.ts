// Covariances for a command: read from its file, or estimated from the prices or returns in it.

import { InputError } from '../input/errors.js';
import { fail, labelled, type Request, type Source } from '../io/source.js';
import { asSymmetric, checkCells, infiniteProblem } from '../io/symmetric.js';
import type { Options } from '../solve/run.js';
import { estimateCovariance } from '../tasks/correlation/estimate.js';
import { digits } from './entries.js';
import type { Inputs } from './inputs.js';

export interface HistoryFlags {
  prices?: boolean;
  returns?: boolean;
  shrinkage?: number | 'auto';
}

/** `mean` is present if the matrix was estimated. */
export async function readCovariances(
  file: string,
  { prices, returns, shrinkage }: HistoryFlags,
  inputs: Inputs,
  options: Options,
): Promise<{ source: Source; missing: number; request: Request; mean?: Float64Array }> {
  if (!prices && !returns) {
    if (shrinkage !== undefined) throw new InputError('--shrinkage needs --prices or --returns');
    const { data, request } = await inputs.main(file, { diagonal: Number.NaN });
    const source = asSymmetric(inputs.asMatrix(data), request);
    return { source, missing: source.missing, request };
  }
  const table = await inputs.table(file, 'history');
  const [{ request }, history] = [table, table.selectInTime(table.measures, true)];
  const { colLabels: names } = history.matrix;
  checkCells(
    history,
    (value) => infiniteProblem(value) || (prices === true && value <= 0 && `a price is positive, but this is ${value}`),
  );
  // The library's own check gives an index among the assets, which is not the file's column.
  const empty = table.measures.findIndex(({ numbers }) => numbers === 0);
  if (empty >= 0)
    fail(history.locate(0, empty), `${names?.[empty] ?? 'this column'} has no values, and so no variance`);
  const { timeLimit, onIteration } = options;
  const estimate = estimateCovariance({
    [prices ? 'prices' : 'returns']: history.matrix,
    shrinkage,
    timeLimit,
    onIteration,
  });
  const shrunk = shrinkage === undefined ? '' : `, with a shrinkage of ${digits(estimate.shrinkage, 3)}`;
  inputs.remarks.notes.push(`means and covariances are for one period${shrunk}`);
  inputs.remarks.warnings.push(
    ...estimate.warnings.map((warning) => `${request.name}: ${warning[0].toLowerCase()}${warning.slice(1, -1)}`),
  );
  const source = { matrix: labelled(estimate.covariance, names, names), locate: () => request.name };
  return { source, missing: 0, request, mean: estimate.mean };
}

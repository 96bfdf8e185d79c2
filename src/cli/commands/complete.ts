import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { listLabels } from '../../io/correlations.js';
import { Listing } from '../../io/listing.js';
import { type LabelledMatrix, labelled } from '../../io/source.js';
import { checkCells, resemblesPairs } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import { completeMatrix } from '../../tasks/completion/complete.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits } from '../entries.js';
import { asSparse, type Inputs } from '../inputs.js';

/** The list again, with the fitted values. */
function fittedList(
  { rows, cols, rowIndices, colIndices, rowLabels, colLabels }: Listing,
  x: Float64Array,
): LabelledMatrix {
  const [first, second] = [namesOrNumbers(rowLabels, rows), namesOrNumbers(colLabels, cols)];
  return labelled(
    new Matrix(x.length, 1, x),
    rowIndices.map((i, k) => `${first[i]} ~ ${second[colIndices[k]]}`),
    ['fitted'],
  );
}

export async function complete(
  file: string,
  { rank }: { rank: number },
  inputs: Inputs,
  solver: Options,
): Promise<Answer> {
  const { data, request } = await inputs.main(file, { isRectangular: true });
  const { warnings } = inputs.remarks;
  const known = inputs.asKnownEntries(data);
  if (!(known instanceof Listing)) {
    checkCells(known, (value) => Math.abs(value) === Infinity && `${value} is not a finite number`);
    if (known === data && resemblesPairs(known.matrix))
      warnings.push(`${request.name} was read as a matrix of three columns; if it is a list of pairs, add --pairs`);
  }
  const options = { ...solver, rank };
  const given = known instanceof Listing ? known : known.matrix;
  const result = given instanceof Listing ? completeMatrix(asSparse(given), options) : completeMatrix(given, options);
  const { x, left, right, loose, rmsError } = result;
  const { rowLabels, colLabels } = given;
  for (const [side, indices, names] of [
    ['rows', loose.rows, rowLabels],
    ['columns', loose.cols, colLabels],
  ] as const)
    if (indices.length > 0)
      warnings.push(`too few entries are known to determine these ${side}: ${listLabels(indices, names)}`);
  const factor = (matrix: Matrix, names?: string[]) =>
    labelled(matrix, names, names && namesOrNumbers(undefined, matrix.cols, 'factor'));
  const table = x instanceof Matrix ? labelled(x, rowLabels, colLabels) : fittedList(given as Listing, x);
  return {
    result,
    table,
    labels: given,
    extras: { left: factor(left, rowLabels), right: factor(right, colLabels) },
    account: () => ({
      figures: { 'rms error': `${digits(rmsError)}, in the entries' units` },
      details: given instanceof Listing ? [] : describeChanges(given, table, false),
    }),
  };
}

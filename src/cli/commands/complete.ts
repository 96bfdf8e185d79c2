import { type CompletionOptions, completeMatrix } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { listLabels } from '../../io/correlations.js';
import { Listing } from '../../io/listing.js';
import { fillMatrix, type LabelledMatrix, labelled } from '../../io/source.js';
import { checkCells, resemblesPairs } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits } from '../entries.js';
import { asSparse, type Inputs, infiniteProblem } from '../inputs.js';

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

/** With offsets, each factor gets two more columns, so that their product is still the completed matrix. */
function factorTable(
  factor: Matrix,
  offsets: Float64Array | undefined,
  isLeft: boolean,
  names?: string[],
): LabelledMatrix {
  const { rows, cols } = factor;
  const extra = offsets ? (isLeft ? ['offset', 'one'] : ['one', 'offset']) : [];
  const width = cols + extra.length;
  const matrix = fillMatrix(rows, width, false, (k) => {
    const [i, j] = [Math.floor(k / width), k % width];
    return j < cols ? factor.get(i, j) : extra[j - cols] === 'one' ? 1 : (offsets?.[i] ?? 0);
  });
  return labelled(matrix, names, names && [...namesOrNumbers(undefined, cols, 'factor'), ...extra]);
}

export async function complete(
  file: string,
  { rank, shrinkage, offsets }: Pick<CompletionOptions, 'rank' | 'shrinkage' | 'offsets'>,
  inputs: Inputs,
  solver: Options,
): Promise<Answer> {
  const { data, request } = await inputs.main(file, { isRectangular: true });
  const { warnings } = inputs.remarks;
  const known = inputs.asKnownEntries(data);
  if (!(known instanceof Listing)) {
    checkCells(known, infiniteProblem);
    if (known === data && resemblesPairs(known.matrix))
      warnings.push(`${request.name} was read as a matrix of three columns; if it is a list of pairs, add --pairs`);
  }
  const options = { ...solver, rank, shrinkage, offsets };
  const given = known instanceof Listing ? known : known.matrix;
  const result = given instanceof Listing ? completeMatrix(asSparse(given), options) : completeMatrix(given, options);
  const { x, left, right, loose, rmsError, path, heldOutError } = result;
  const { rowLabels, colLabels } = given;
  for (const [side, indices, names] of [
    ['rows', loose.rows, rowLabels],
    ['columns', loose.cols, colLabels],
  ] as const)
    if (indices.length > 0)
      warnings.push(`too few entries are known to determine these ${side}: ${listLabels(indices, names)}`);
  const hasOffsets = offsets ?? (rank === undefined && shrinkage === undefined);
  const tried = path.map((point) => ({ ...point, at: point.shrinkage }));
  const table = x instanceof Matrix ? labelled(x, rowLabels, colLabels) : fittedList(given as Listing, x);
  return {
    result,
    table,
    labels: given,
    extras: {
      left: factorTable(left, hasOffsets ? result.rowOffsets : undefined, true, rowLabels),
      right: factorTable(right, hasOffsets ? result.colOffsets : undefined, false, colLabels),
    },
    plot: path.length > 0 ? ({ pathPlot }) => pathPlot('shrinkage', 'rms error', tried, result.shrinkage) : undefined,
    account: () => ({
      figures: {
        'rms error': `${digits(rmsError)}, in the entries' units`,
        ...(path.length > 0 && {
          shrinkage: `${digits(result.shrinkage)}, the best of ${path.length} tried`,
          'held-out error': digits(heldOutError),
        }),
        ...(result.shrinkage > 0 && { rank: String(result.rank) }),
      },
      details: given instanceof Listing ? [] : describeChanges(given, table, false),
    }),
  };
}

import { type CompletionOptions, completeMatrix } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { listLabels } from '../../io/correlations.js';
import { Listing } from '../../io/listing.js';
import type { Observations } from '../../io/selection.js';
import { fail, fillMatrix, type LabelledMatrix, labelled } from '../../io/source.js';
import { checkCells, infiniteProblem } from '../../io/symmetric.js';
import { cellsOf } from '../../io/table/columns.js';
import type { Options } from '../../solve/run.js';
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

/** A list has two columns of names that repeat, in pairs that do not, and then a value and perhaps one more column. */
function doubtPairs({ table, columns, request }: Observations): void {
  const [first, second] = columns.slice(0, 2).map((column) => cellsOf(table, column));
  const areNames = (cells: string[], j: number): boolean =>
    cells.every((cell) => (columns[j].isNumeric ? /^\d+$/.test(cell) : cell)) && new Set(cells).size < cells.length;
  if (request.labels || columns.length < 3 || columns.length > 4 || ![first, second].every(areNames)) return;
  if (new Set(first.map((cell, i) => `${cell}\n${second[i]}`)).size <= 0.9 * first.length) return;
  if (columns[0].kind !== 'number' && columns[1].kind !== 'number')
    fail(table.name, 'this looks like a list of pairs; add --pairs, or --labels both if it is a matrix');
  request.remarks.warnings.push(
    `${table.name} was read as a matrix of ${columns.length} columns; if it is a list of pairs, add --pairs`,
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
  const data = await inputs.tableOrList(file, 'matrix');
  const { warnings } = inputs.remarks;
  if (!(data instanceof Listing)) doubtPairs(data);
  const known = data instanceof Listing ? inputs.asKnownEntries(data) : data.select();
  if (!(known instanceof Listing)) checkCells(known, infiniteProblem);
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
      warnings.push(
        `too few known entries join them to the rest to determine these ${side}: ${listLabels(indices, names)}`,
      );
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

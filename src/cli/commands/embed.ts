import { type EmbeddingOptions, type EmbeddingResult, embedDistances } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { matchLabels, namesOf, namesOrNumbers, reorder } from '../../io/align.js';
import { listLabels } from '../../io/correlations.js';
import { Listing } from '../../io/listing.js';
import { fail, labelled, type Request, type Source } from '../../io/source.js';
import { asSymmetric, checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits, section } from '../entries.js';
import { asSparse, FINITE, findNames, type Inputs, MASK, WEIGHT } from '../inputs.js';

export interface EmbedFlags {
  dimension: number;
  squared?: boolean;
  loss?: EmbeddingOptions['loss'];
  exact?: string;
  weights?: string;
  anchors?: string;
  start?: string;
}

const OUTLIERS_SHOWN = 10;

interface Embedded {
  result: EmbeddingResult<Matrix | Float64Array>;
  names: string[] | undefined;
  labels: Answer['labels'];
  details(): string[];
}

/** A computed distance of a point from itself may be this far from 0. */
const ROUNDED = 1e-6;

const problemOf = (value: number, onDiagonal: boolean): string | false =>
  value < (onDiagonal ? -ROUNDED : 0)
    ? `a distance cannot be negative, but this is ${value}`
    : onDiagonal && value > ROUNDED && `a point's distance to itself is 0, but this is ${value}`;

/** A row for each anchor: its name, or its number counting from 1, and its coordinates. */
async function readAnchors(
  { anchors, dimension }: EmbedFlags,
  names: string[],
  inputs: Inputs,
): Promise<EmbeddingOptions['anchors']> {
  if (anchors === undefined) return undefined;
  const { data, request } = await inputs.other(anchors, { isRectangular: true });
  const source = inputs.asMatrix(data);
  const { cols, rowLabels } = source.matrix;
  checkCells(source, FINITE.problem);
  if (cols !== dimension + Number(!rowLabels))
    fail(request.name, `each row must hold a point's name or number, and then its ${dimension} coordinates`);
  const rows = source.matrix.toArray();
  const indices = findNames(rowLabels ?? rows.map(([first]) => String(first)), names, request.name);
  return { indices, coordinates: rows.map((row) => row.slice(-dimension)) };
}

/** A row of coordinates for each point, as this command writes them. */
async function readStart(
  { start, dimension }: EmbedFlags,
  n: number,
  names: string[] | undefined,
  inputs: Inputs,
): Promise<Matrix | undefined> {
  if (start === undefined) return undefined;
  const { data, request } = await inputs.other(start, { isRectangular: true });
  const source = inputs.asMatrix(data);
  const { rows, cols, rowLabels } = source.matrix;
  if (rows !== n || cols !== dimension)
    fail(request.name, `this is ${rows}×${cols}, but ${n}×${dimension} coordinates are needed`);
  checkCells(source, FINITE.problem);
  return reorder(source, matchLabels(names, rowLabels, "its labels and the main file's", request), undefined).matrix;
}

async function fromMatrix(
  read: Source,
  request: Request,
  flags: EmbedFlags,
  inputs: Inputs,
  options: Omit<EmbeddingOptions, 'exact' | 'weights'>,
): Promise<Embedded> {
  const source = asSymmetric(read, request);
  const { matrix } = source;
  const [n, names] = [matrix.rows, namesOf(matrix)];
  checkCells(source, problemOf);
  for (let i = 0; i < n; i++) matrix.data[i * n + i] = 0;
  const result = embedDistances(matrix, {
    ...options,
    exact: flags.exact === undefined ? undefined : await inputs.symmetric(flags.exact, matrix, MASK),
    weights: flags.weights === undefined ? undefined : await inputs.symmetric(flags.weights, matrix, WEIGHT),
    anchors: await readAnchors(flags, namesOrNumbers(names, n), inputs),
    start: await readStart(flags, n, names, inputs),
  });
  const given = () => (flags.squared ? labelled(new Matrix(n, n, matrix.data.map(Math.sqrt)), names) : matrix);
  return { result, names, labels: matrix, details: () => describeChanges(given(), result.x, true) };
}

async function fromList(
  list: Listing,
  flags: EmbedFlags,
  inputs: Inputs,
  options: Omit<EmbeddingOptions, 'exact' | 'weights'>,
): Promise<Embedded> {
  const { rowIndices, colIndices, rowLabels: names } = list;
  for (const [k, value] of list.values.entries()) {
    const problem = problemOf(value, rowIndices[k] === colIndices[k]);
    if (problem) fail(list.locate(rowIndices[k], colIndices[k]), problem);
    if (rowIndices[k] === colIndices[k]) list.values[k] = 0;
  }
  const result = embedDistances(asSparse(list), {
    ...options,
    exact: flags.exact === undefined ? undefined : await inputs.perPair(flags.exact, list, MASK),
    weights: flags.weights === undefined ? undefined : await inputs.perPair(flags.weights, list, WEIGHT),
    anchors: await readAnchors(flags, namesOrNumbers(names, list.rows), inputs),
    start: await readStart(flags, list.rows, names, inputs),
  });
  if (result.symmetrised)
    inputs.remarks.warnings.push(`${list.name}: some pairs are listed with different values; repeats are averaged`);
  return { result, names, labels: { rowLabels: names }, details: () => [] };
}

export async function embed(file: string, flags: EmbedFlags, inputs: Inputs, solver: Options): Promise<Answer> {
  const { dimension, squared, loss } = flags;
  const options = { ...solver, dimension, squared, loss };
  const { data, request } = await inputs.main(file, { diagonal: 0 });
  const known = inputs.asKnownEntries(data);
  const { result, names, labels, details } = await (known instanceof Listing
    ? fromList(known, flags, inputs, options)
    : fromMatrix(known, request, flags, inputs, options));
  const { notes, warnings } = inputs.remarks;
  if ((loss ?? 'squared') === 'squared')
    notes.push('the objective and the bound are measured on the squared distances');
  if (result.loose.length > 0)
    warnings.push(`too few distances are known to fix the place of ${listLabels(result.loose, names)}`);
  const [{ coordinates, outliers }, shown] = [result, namesOrNumbers(names, result.coordinates.rows)];
  const table = labelled(coordinates, names, names && namesOrNumbers(undefined, dimension, 'x'));
  const leftOut = outliers.slice(0, OUTLIERS_SHOWN).map(([i, j]): [string, string] => [shown[i], `~ ${shown[j]}`]);
  return {
    result,
    table,
    labels,
    account: () => ({
      figures: { 'rms error': `${digits(result.rmsError)}, in the distances' units` },
      details: [...section('Gross errors:', leftOut, outliers.length), ...details()],
    }),
    fields: { distance: Math.sqrt(2 * result.objective), distances: undefined },
    plot: ({ pointPlot }) => pointPlot('Embedded points', table),
  };
}

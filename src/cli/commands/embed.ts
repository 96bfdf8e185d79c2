import { Matrix } from '../../input/matrix.js';
import { namesOf, namesOrNumbers } from '../../io/align.js';
import { listLabels } from '../../io/correlations.js';
import { Listing } from '../../io/listing.js';
import { fail, labelled, type Request, type Source } from '../../io/source.js';
import { asSymmetric, checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import { type EmbeddingOptions, type EmbeddingResult, embedDistances } from '../../tasks/embedding/embed.js';
import type { Answer } from '../answer.js';
import { describeChanges, digits } from '../entries.js';
import { asSparse, FINITE, findNames, type Inputs, MASK, WEIGHT } from '../inputs.js';

export interface EmbedFlags {
  dimension: number;
  squared?: boolean;
  loss?: EmbeddingOptions['loss'];
  exact?: string;
  weights?: string;
  anchors?: string;
}

interface Embedded {
  result: EmbeddingResult<Matrix | Float64Array>;
  names: string[] | undefined;
  labels: Answer['labels'];
  details(): string[];
}

const problemOf = (value: number, onDiagonal: boolean): string | false =>
  value < 0
    ? `a distance cannot be negative, but this is ${value}`
    : onDiagonal && value > 1e-6 && `a point's distance to itself is 0, but this is ${value}`;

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
  const result = embedDistances(matrix, {
    ...options,
    exact: flags.exact === undefined ? undefined : await inputs.symmetric(flags.exact, matrix, MASK),
    weights: flags.weights === undefined ? undefined : await inputs.symmetric(flags.weights, matrix, WEIGHT),
    anchors: await readAnchors(flags, namesOrNumbers(names, n), inputs),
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
  }
  const result = embedDistances(asSparse(list), {
    ...options,
    exact: flags.exact === undefined ? undefined : await inputs.perPair(flags.exact, list, MASK),
    weights: flags.weights === undefined ? undefined : await inputs.perPair(flags.weights, list, WEIGHT),
    anchors: await readAnchors(flags, namesOrNumbers(names, list.rows), inputs),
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
  if (loss !== 'distance') notes.push('the objective and the bound are measured on the squared distances');
  if (result.loose.length > 0)
    warnings.push(`too few distances are known to fix the place of ${listLabels(result.loose, names)}`);
  return {
    result,
    table: labelled(result.coordinates, names, names && namesOrNumbers(undefined, dimension, 'x')),
    labels,
    account: () => ({
      figures: { 'rms error': `${digits(result.rmsError)}, in the distances' units` },
      details: details(),
    }),
    fields: { distance: Math.sqrt(2 * result.objective), distances: undefined },
    isEmbedding: true,
  };
}

// Matches the labels of one side of a matrix, or of another file, with the names of the variables.

import { describe } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { fail, fillMatrix, type LabelledMatrix, labelled, type Request, type Source } from './source.js';

/** 0, 1, 2, … or V1, V2, …: what programs write where there are no names. */
const areAutomatic = (labels: string[]): boolean =>
  [0, 1].some((first) => labels.every((label, k) => label.replace(/^(V|X|Var)/, '') === String(first + k)));

/** Spellings that differ only in case, spaces, the encoding of accents or a final stop fold to one. */
export const foldLabel = (label: string): string =>
  label.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').replace(/\.$/, '');

/** The names of a symmetric matrix's variables. */
export function namesOf({ rowLabels, colLabels }: LabelledMatrix): string[] | undefined {
  return rowLabels && !(colLabels && areAutomatic(rowLabels) && !areAutomatic(colLabels)) ? rowLabels : colLabels;
}

/**
 * Where each of the `given` names stands among the `others`, if those are the same but for order and case. Labels that
 * differ otherwise are taken as they stand, with a warning, unless one of them shows that to be wrong. `what` says
 * whose labels are compared.
 */
export function matchLabels(
  given: string[] | undefined,
  others: string[] | undefined,
  what: string,
  { name, remarks }: Request,
): number[] | undefined {
  if (!given || !others) return undefined;
  const canFold = [given, others].every((side) => new Set(side.map(foldLabel)).size === new Set(side).size);
  const [names, labels] = [given, others].map((side) => (canFold ? side.map(foldLabel) : side));
  const k = labels.findIndex((label, i) => label !== names[i]);
  if (k < 0) return undefined;
  const places = new Map(labels.map((label, i) => [label, i]));
  if (
    places.size === names.length &&
    new Set(names).size === names.length &&
    names.every((label) => places.has(label))
  ) {
    remarks.notes.push(`in ${name}, ${what} are in different orders, and were matched by name`);
    return names.map((label) => places.get(label) as number);
  }
  const differ = (i: number): string =>
    `number ${i + 1} is ${describe(given[i])} in one and ${describe(others[i])} in the other`;
  const moved = names.findIndex((label, i) => label !== labels[i] && places.has(label));
  if (moved >= 0 && !(areAutomatic(given) && areAutomatic(others)))
    fail(name, `${what} are neither the same nor a reordering: ${differ(moved)}`);
  if (!areAutomatic(given) && !areAutomatic(others))
    remarks.warnings.push(`${name}: ${what} differ, and were matched by position: ${differ(k)}`);
  return undefined;
}

/** Row i becomes what was row `rowOrder[i]`, and the columns likewise. */
export function reorder(source: Source, rowOrder: number[] | undefined, colOrder: number[] | undefined): Source {
  if (!rowOrder && !colOrder) return source;
  const { rows, cols, data, rowLabels, colLabels } = source.matrix;
  const [row, col] = [(i: number) => rowOrder?.[i] ?? i, (j: number) => colOrder?.[j] ?? j];
  const matrix = fillMatrix(rows, cols, false, (k) => data[row(Math.floor(k / cols)) * cols + col(k % cols)]);
  return {
    matrix: labelled(
      matrix,
      rowLabels?.map((_, i) => rowLabels[row(i)]),
      colLabels?.map((_, j) => colLabels[col(j)]),
    ),
    locate: (i, j) => source.locate(row(i), col(j)),
  };
}

/** One row or one column, as a column. */
export function asColumn(source: Source): Source | undefined {
  const { rows, cols, data, rowLabels, colLabels } = source.matrix;
  if (cols === 1) return source;
  if (rows > 1) return undefined;
  return { matrix: labelled(new Matrix(cols, 1, data), colLabels, rowLabels), locate: (i) => source.locate(0, i) };
}

/** The names of `count` things that may have none. */
export const namesOrNumbers = (names: string[] | undefined, count: number, prefix = ''): string[] =>
  names ?? Array.from({ length: count }, (_, k) => `${prefix}${k + 1}`);

const SUMMARY = /^(grand )?(total|sum|mean|average)s?:?$/i;

export function warnOfSummary(rowLabels: string[] | undefined, { name, remarks }: Request): void {
  const last = rowLabels?.at(-1);
  if (last && SUMMARY.test(last)) remarks.warnings.push(`${name}: the last row, ${describe(last)}, was read as data`);
}

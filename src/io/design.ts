// The response and the design matrix of a regression, from a table of observations.

import { describe } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { foldLabel } from './align.js';
import type { Observations } from './selection.js';
import { counted, fail, type LabelledMatrix, labelled } from './source.js';
import { checkCells, infiniteProblem } from './symmetric.js';
import { cellsOf } from './table/columns.js';
import type { TypedColumn } from './table/kinds.js';

/** A column of numbers, or a category with an indicator for each of these levels. Its `base` level has none. */
export interface Predictor {
  column: TypedColumn;
  levels?: string[];
  base?: string;
}

export interface Design {
  A: LabelledMatrix;
  b: Float64Array;
  predictors: Predictor[];
}

/** Each cell's level. Spellings that fold alike are one: the `known` one, or else the first. */
function levelsIn({ table, request }: Observations, column: TypedColumn, known: string[] = []): string[] {
  const [spellings, merged] = [new Map(known.map((level) => [foldLabel(level), level])), new Map<string, string>()];
  const levelOf = (cell: string): string => {
    const level = spellings.get(foldLabel(cell)) ?? cell;
    spellings.set(foldLabel(cell), level);
    const warning = `${table.name}: ${describe(cell)} was taken for ${describe(level)}`;
    if (level !== cell && !request.remarks.warnings.includes(warning)) request.remarks.warnings.push(warning);
    merged.set(cell, level);
    return level;
  };
  return cellsOf(table, column).map((cell) => merged.get(cell || 'NA') ?? levelOf(cell || 'NA'));
}

function numbersIn(table: Observations, columns: TypedColumn[]): Matrix {
  const source = table.numbers(columns);
  checkCells(source, infiniteProblem);
  return source.matrix;
}

/** All the rows, with NaN where a number is missing. */
function expand(table: Observations, predictors: Predictor[]): LabelledMatrix {
  const plain = predictors.filter(({ levels }) => !levels).map(({ column }) => column);
  const [rows, numbers] = [table.table.rows.length, plain.length > 0 ? numbersIn(table, plain) : undefined];
  if (numbers && plain.length === predictors.length) return numbers;
  const names = predictors.flatMap(
    ({ column, levels }) => levels?.map((level) => `${table.titleOf(column)}=${level}`) ?? table.titleOf(column),
  );
  const A = new Matrix(rows, names.length);
  let [j, next] = [0, 0];
  for (const { column, levels } of predictors) {
    const cells = levels && levelsIn(table, column, levels);
    for (let i = 0; i < rows; i++) {
      const level = cells && levels.indexOf(cells[i]);
      if (level === undefined) A.data[i * A.cols + j] = (numbers as Matrix).get(i, next);
      else if (level >= 0) A.data[i * A.cols + j + level] = 1;
    }
    [j, next] = [j + (levels?.length ?? 1), next + Number(!levels)];
  }
  return labelled(A, undefined, names);
}

/** The commonest level is the base. */
function indicatorsOf(table: Observations, column: TypedColumn): Predictor {
  const counts = new Map<string, number>();
  for (const cell of levelsIn(table, column)) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const [base, ...others] = [...counts.keys()]
    .sort()
    .sort((a, b) => (counts.get(b) as number) - (counts.get(a) as number));
  return { column, levels: others.sort(), base };
}

/** Two classes of text become 0 and 1, in the order of the alphabet. */
export function responseIn(table: Observations, column: TypedColumn, isBinomial: boolean): Float64Array {
  const cells = isBinomial && !column.isNumeric ? cellsOf(table.table, column) : [];
  const classes = [...new Set(cells)].filter(Boolean).sort();
  if (classes.length !== 2) return numbersIn(table, [column]).data;
  table.request.remarks.notes.push(`class 1 is ${describe(classes[1])}, and class 0 is ${describe(classes[0])}`);
  return Float64Array.from(cells, (cell) => (cell ? classes.indexOf(cell) : Number.NaN));
}

/**
 * Every column but the response that holds measurements, and with `expands` every category. One that is mostly missing
 * is left out.
 */
export function choosePredictors(
  table: Observations,
  response: TypedColumn | undefined,
  expands: boolean,
): Predictor[] {
  const { name, rows } = table.table;
  const others = table.columns.filter((column) => column !== response);
  const thin = others.filter(({ kind, numbers, words }) => kind === 'number' && 2 * (numbers + words) < rows.length);
  if (thin.length > 0)
    table.request.remarks.warnings.push(
      `${name}: these columns are mostly missing, and were left out: ${table.list(thin)}`,
    );
  const predictors = others.flatMap((column) =>
    column.kind === 'number' && !thin.includes(column)
      ? [{ column }]
      : expands && column.kind === 'category'
        ? [indicatorsOf(table, column)]
        : [],
  );
  if (predictors.length === 0) fail(name, 'the table needs a column for the response and at least one other');
  return predictors;
}

/** Leaves out the rows in which a number is missing. `b` has an entry for each row of the table. */
export function designOf(table: Observations, predictors: Predictor[], b: Float64Array): Design {
  const all = expand(table, predictors);
  const rowOf = (i: number): Float64Array => all.data.subarray(i * all.cols, (i + 1) * all.cols);
  const isWhole = (i: number): boolean => !Number.isNaN(b[i]) && !rowOf(i).includes(Number.NaN);
  const [{ name, locate }, kept] = [table.table, [...b.keys()].filter(isWhole)];
  if (kept.length === b.length) return { A: all, b, predictors };
  if (kept.length === 0) fail(name, 'every row has a missing value');
  const first = locate(
    [...b.keys()].findIndex((i) => !isWhole(i)),
    0,
  ).replace(/, column \d+$/, '');
  table.request.remarks.warnings.push(
    `${first}: a value is missing, so this row was left out; ${counted(b.length - kept.length, 'row')} of ${b.length} in all`,
  );
  const A = new Matrix(kept.length, all.cols);
  for (const [k, i] of kept.entries()) A.data.set(rowOf(i), k * A.cols);
  return { A: labelled(A, undefined, all.colLabels), b: Float64Array.from(kept, (i) => b[i]), predictors };
}

/** The same predictors in another table: by name if both have a header, and else by position. Missing numbers stay NaN. */
export function rowsToPredict(table: Observations, predictors: Predictor[]): LabelledMatrix {
  const { name } = table.table;
  const areNamed = predictors[0].column.name !== undefined && table.columns[0].name !== undefined;
  const kinds = predictors.some(({ levels }) => levels) ? ['number', 'category', 'text'] : ['number'];
  const usable =
    table.columns.length === predictors.length
      ? table.columns
      : table.columns.filter(({ kind }) => kinds.includes(kind));
  if (!areNamed && usable.length !== predictors.length)
    fail(name, `this has ${usable.length} columns, but the fit has ${predictors.length}`);
  const found = predictors.map((own, j) => ({
    ...own,
    column: areNamed ? table.find(own.column.name ?? '', false) : usable[j],
  }));
  for (const { column, levels, base = '' } of found) {
    const unseen =
      levels && levelsIn(table, column, [...levels, base]).find((cell) => cell !== base && !levels.includes(cell));
    if (unseen)
      table.request.remarks.warnings.push(
        `${name}: the fit has not seen ${describe(unseen)} in ${table.titleOf(column)}, and takes it as ${describe(base)}`,
      );
  }
  return labelled(
    expand(table, found),
    table.account(
      found.map(({ column }) => column),
      false,
    ).labels,
  );
}

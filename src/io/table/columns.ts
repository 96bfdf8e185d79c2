// A table by its columns. Cells are parsed as they arrive, and one that is no number is kept as text, since it is a fault
// only if its column is used.

import { Matrix } from '../../input/matrix.js';
import { checkSize, counted, fail, labelled, MAX_ENTRIES, type Request, type Source } from '../source.js';
import { readHead, usedCells } from './head.js';
import { filledForward, findHeading, joinLevels } from './header.js';
import { findNames, headerTest } from './names.js';
import { isMissing, NumberReader } from './numbers.js';
import { Profile } from './profile.js';
import type { Cells } from './records.js';
import { alignRows, Body, ROW_OVERHEAD, type Row, unguard, widthOf } from './rows.js';

export interface Column {
  name: string | undefined;
  /** Where it is in a row, or −1 if it has only texts. */
  place: number;
  /** By row, the cells that are no numbers, and all those of the first column. */
  texts: string[];
  /** How many cells are numbers, and how many are neither that nor missing. */
  numbers: number;
  words: number;
  /** The row of the first of those, and why it is no number. */
  fault?: { i: number; problem: string };
}

export interface Table {
  name: string;
  columns: Column[];
  /** NaN where a cell is no number. */
  rows: Float64Array[];
  /** The empty columns that stood before the first. */
  margin: number;
  locate(i: number, place: number): string;
}

const columnAt = (place: number, name?: string): Column => ({ name, place, texts: [], numbers: 0, words: 0 });

function countNumbers(table: Table): Table {
  const counts = new Int32Array(table.rows[0].length);
  for (const row of table.rows) for (let j = 0; j < row.length; j++) if (!Number.isNaN(row[j])) counts[j]++;
  for (const column of table.columns) column.numbers = counts[column.place] ?? 0;
  return table;
}

/** A matrix of any other format, as such a table. */
export function tableOf({ matrix, locate }: Source, name: string): Table {
  const { rows, cols, data, rowLabels, colLabels } = matrix;
  const columns = Array.from({ length: cols }, (_, j) => columnAt(j, colLabels?.[j]));
  if (rowLabels) columns.unshift({ ...columnAt(-1, ''), texts: rowLabels });
  const views = Array.from({ length: rows }, (_, i) => data.subarray(i * cols, (i + 1) * cols));
  return countNumbers({ name, columns, rows: views, margin: 0, locate });
}

/** The cells as labels or categories: their text, or else their number. A missing one is empty. */
export const cellsOf = ({ rows }: Table, { texts, place }: Column): string[] =>
  rows.map((row, i) => texts[i] ?? (Number.isNaN(row[place]) ? '' : String(row[place])));

/** A label for each row, with a level from each of these columns. */
export function labelsIn(table: Table, columns: Column[]): string[] | undefined {
  const levels = columns.map((column) => cellsOf(table, column));
  const filled = levels.map((cells, k) => (k < levels.length - 1 ? filledForward(cells) : cells));
  return filled[0]?.map((_, i) => joinLevels(filled.map((cells) => cells[i])));
}

/** The numbers of these columns, in the rows of `order`, where −1 is a gap. The first text among them is an error. */
export function numbersIn(
  table: Table,
  columns: Column[],
  order = [...table.rows.keys()],
  rowLabels?: string[],
): Source {
  const { name, rows, locate } = table;
  const [spoilt] = columns.filter(({ fault }) => fault).sort((a, b) => (a.fault?.i ?? 0) - (b.fault?.i ?? 0));
  if (spoilt?.fault) fail(locate(spoilt.fault.i, spoilt.place), spoilt.fault.problem);
  checkSize(name, order.length, columns.length);
  const [matrix, places] = [new Matrix(order.length, columns.length), columns.map(({ place }) => place)];
  const { data, cols } = matrix;
  for (const [k, i] of order.entries()) {
    const row = rows[i];
    for (let j = 0; j < cols; j++) data[k * cols + j] = row ? row[places[j]] : Number.NaN;
  }
  const names = columns.some((column) => column.name !== undefined) ? columns.map((own) => own.name ?? '') : undefined;
  return { matrix: labelled(matrix, rowLabels, names), locate: (i, j) => locate(Math.max(0, order[i]), places[j]) };
}

/** In a single column, a blank line is an empty cell, unless every other line is blank. `top` is the header's line. */
function withGaps(
  table: Table,
  lines: number[],
  top: number | undefined,
  comments: Set<number>,
  { remarks }: Request,
): Table {
  const step = lines.length > 2 && lines.every((line, k) => k === 0 || line - lines[k - 1] > 1) ? 2 : 1;
  const [[column], order] = [table.columns, [] as number[]];
  for (const [i, line] of lines.entries()) {
    const from = (lines[i - 1] ?? top ?? line) + step;
    for (let blank = from; blank <= line - step && order.length < MAX_ENTRIES / ROW_OVERHEAD; blank += step)
      if (!comments.has(blank)) order.push(-1);
    order.push(i);
  }
  if (order.length === lines.length) return table;
  remarks.warnings.push(
    `${table.name}: blank lines were read as ${counted(order.length - lines.length, 'missing value')}`,
  );
  return {
    ...table,
    columns: [{ ...column, texts: [], fault: column.fault && { ...column.fault, i: order.indexOf(column.fault.i) } }],
    rows: order.map((i) => table.rows[i] ?? new Float64Array(column.place + 1).fill(Number.NaN)),
    locate: (i, place) => table.locate(Math.max(0, order[i]), place),
  };
}

/** `words` has the column's cells that are no numbers, by their lines. */
function withTexts(column: Column, words: Map<number, string> | undefined, rows: Row[], numbers: NumberReader): Column {
  if (column.place === 0)
    column.texts = rows.map(({ first }) => (isMissing(first) && first !== 'NA' ? '' : unguard(first)));
  for (const [i, { line }] of words ? rows.entries() : []) {
    const word = words?.get(line);
    if (word === undefined) continue;
    column.texts[i] ??= word;
    column.words++;
    column.fault ??= { i, problem: numbers.problemOf(word) };
  }
  return column;
}

export function readColumns(cells: Cells, given: Request): Table {
  const request = { ...given, name: cells.name };
  const head = readHead(cells, request);
  const [{ name, need }, { separator, where, margin }] = [request, head];
  const profile = new Profile(head, name);
  const { above, heading } = findHeading(head, profile, request);
  const words: Map<number, string>[] = [];
  const numbers = new NumberReader(request.decimal, separator, where, (cell, line, j) => {
    words[j] = (words[j] ?? new Map()).set(line, cell);
  });
  const isHeader = headerTest(profile, request);
  const body = new Body(numbers, profile, request).read(head.after(above), heading?.cells, isHeader);
  const names = findNames(body, heading, head, profile, request);
  const rows = body.finish();

  const filled = rows.length === 1 && need && !names ? rows[0].values.length : widthOf(rows);
  const width = Math.max(filled, usedCells(names?.cells ?? []));
  const skip = Number(
    width > 1 && (names?.cells[0] === '' || rows.length === width - 1 || !profile.numeric.includes(0)),
  );
  const shiftOf = alignRows(rows, skip, width - skip, where);
  const aligned = rows.map(({ values }, i) => {
    if (values.length >= width && shiftOf(i) === 0) return values.subarray(0, width);
    const padded = new Float64Array(width).fill(Number.NaN).fill(values[0], 0, skip);
    padded.set(values.subarray(skip, width - shiftOf(i)), skip + shiftOf(i));
    return padded;
  });
  const columns = Array.from({ length: width }, (_, j) =>
    withTexts(columnAt(j, names && unguard(names.cells[j] ?? '')), words[j], rows, numbers),
  );
  const lines = rows.map((row) => row.line);
  const locate = (i: number, place: number): string => where(lines[i], Math.max(0, place - shiftOf(i)));
  const table = countNumbers({ name, columns, rows: aligned, margin, locate });
  if (names && need) table.columns = columns.filter((column) => column.name || column.numbers + column.words > 0);
  return need === 'series' && table.columns.length === 1
    ? withGaps(table, lines, names?.line, new Set(Array.from(head.comments, ({ line }) => line)), request)
    : table;
}

// A table with a row for each observation. Its cells are parsed as they arrive, and one that is no number is kept as text,
// since it is a fault only if a command uses its column.

import { counted, fail, MAX_ENTRIES, type Request, type Source } from '../source.js';
import { oddsOfHeader, oddsUnderTitle, wideTitleWarning } from './first-line.js';
import { type Head, readHead, usedCells } from './head.js';
import { findHeader, namesIn } from './header.js';
import { isEnumeration, isMissing, NumberReader } from './numbers.js';
import { Profile } from './profile.js';
import type { Cells } from './records.js';
import { alignRows, Body, ROW_OVERHEAD, type Row, unguard } from './rows.js';

export interface Column {
  name: string | undefined;
  /** Where it is in a row, or −1 if it has only texts. */
  place: number;
  /** By row, the cells that are no numbers, and all those of the first column. */
  texts: string[];
  /** How many cells are numbers, and how many are neither that nor missing. */
  numbers: number;
  words: number;
  /** The message for the first of those. */
  fault?: string;
}

export interface Table {
  name: string;
  columns: Column[];
  /** NaN where a cell is no number. */
  rows: Float64Array[];
  /** The empty columns that stood before the first. */
  margin?: number;
  locate(i: number, place: number): string;
}

const columnAt = (place: number): Column => ({ name: undefined, place, texts: [], numbers: 0, words: 0 });

function countNumbers(table: Table): Table {
  const counts = new Int32Array(table.rows[0].length);
  for (const row of table.rows) for (let j = 0; j < row.length; j++) if (!Number.isNaN(row[j])) counts[j]++;
  for (const column of table.columns) column.numbers = counts[column.place] ?? 0;
  return table;
}

/** A matrix of any other format, as such a table. */
export function tableOf({ matrix, locate }: Source, name: string): Table {
  const { rows, cols, data, rowLabels, colLabels } = matrix;
  const columns = Array.from({ length: cols }, (_, j) => ({ ...columnAt(j), name: colLabels?.[j] }));
  if (rowLabels) columns.unshift({ ...columnAt(-1), name: '', texts: rowLabels });
  const views = Array.from({ length: rows }, (_, i) => data.subarray(i * cols, (i + 1) * cols));
  return countNumbers({ name, columns, rows: views, locate });
}

/** The header's cells and its last line, if there is one, and the line after which the rows begin. */
function findNames(head: Head, profile: Profile, request: Request) {
  const { records, comments, separator } = head;
  const { name, labels, remarks } = request;
  const { start, lines } = findHeader(head, profile, request);
  const [first, above] = [records[start], records[start - 1]?.line ?? 0];
  if (labels === 'rows' || labels === 'none') return { above };
  if (lines.length > 0) {
    // The columns of a MultiIndex have their own names in the lowest line.
    const levels = lines.length > 1 ? profile.labelColumns(lines[0].cells) : 1;
    const names = namesIn(lines, profile, request, lines[0].cells[0] ? 1 : Math.min(levels, lines.length));
    return {
      above,
      top: above,
      names: names.map((own, j) => (levels > 1 && j < levels && !lines[0].cells[0] ? '' : own)),
    };
  }
  const odds = labels ? 'sure' : oddsOfHeader(first, profile);
  const isHeader = odds === 'sure' || odds === 'likely';
  if (odds === 'likely' || odds === 'possible')
    remarks.warnings.push(
      `${name}, line ${first.line}: this was read as ${isHeader ? 'the header, and not as data' : 'data, and not as a header'}; the labels option (--labels) settles it`,
    );
  if (isHeader) return { above: first.line, top: first.line, names: first.cells };
  // NumPy writes its header as a comment, and # is a usual name for the column that counts the rows.
  const marked = [...comments].find(({ line, cells }) => line === first.line - 1 && cells.length === profile.width);
  const isMarked = marked && separator !== ' ' && profile.width > 1 && profile.isHeading(marked);
  return { above, names: isMarked ? marked.cells.with(0, marked.cells[0].replace(/^#\s+/, '')) : undefined };
}

/** Warns if the names found may be a title above the true header. If that is sure and the labels are text, takes the true one. */
function skipWideTitle(found: ReturnType<typeof findNames>, { records }: Head, profile: Profile, request: Request) {
  const rows = records.filter(({ line }) => line > found.above);
  const odds = found.names && oddsUnderTitle(rows, profile);
  if (!odds) return found;
  const [{ line, cells }] = rows;
  const isHeader = odds === 'sure' && !profile.numeric.includes(0);
  request.remarks.warnings.push(wideTitleWarning(request.name, line, isHeader));
  return isHeader ? { above: line, top: line, names: cells } : found;
}

/** The rows, and the columns that have text. */
function readColumns(head: Head, above: number, names: string[] | undefined, profile: Profile, request: Request) {
  const { separator, where } = head;
  const columns = [columnAt(0)];
  const numbers = new NumberReader(request.decimal, separator, where, (cell, line, j, problem) => {
    columns[j] ??= columnAt(j);
    if (j > 0) columns[j].texts[body.rows.length - 1] = cell;
    columns[j].words++;
    columns[j].fault ??= `${where(line, j)}: ${problem()}`;
  });
  const body = new Body(numbers, profile, request);
  const rows = body.read(head.after(above), names);
  for (const { first, line, values } of rows) numbers.read(first, line, 0, values);
  numbers.finish();
  columns[0].texts = rows.map(({ first }) => (isMissing(first) && first !== 'NA' ? '' : unguard(first)));
  return { rows, columns };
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
    for (
      let blank = (lines[i - 1] ?? top ?? line) + step;
      blank <= line - step && order.length < MAX_ENTRIES / ROW_OVERHEAD;
      blank += step
    )
      if (!comments.has(blank)) order.push(-1);
    order.push(i);
  }
  if (order.length === lines.length) return table;
  remarks.warnings.push(
    `${table.name}: blank lines were read as ${counted(order.length - lines.length, 'missing value')}`,
  );
  return {
    name: table.name,
    columns: [{ ...column, texts: [] }],
    rows: order.map((i) => table.rows[i] ?? new Float64Array(column.place + 1).fill(Number.NaN)),
    locate: (i, place) => table.locate(Math.max(0, order[i]), place),
  };
}

/** The names, one for each cell of a row. R leaves out that of its row labels, but seldom between commas. */
function fitNames(
  names: string[],
  { rows, columns }: { rows: Row[]; columns: Column[] },
  separator: string,
  width: number,
  { name, labels, remarks }: Request,
): string[] {
  const [first] = columns;
  const isIndex =
    labels === 'both' ||
    first.texts.every((text, i) => text === names[i]) ||
    2 * first.words > rows.length ||
    isEnumeration(first.texts) ||
    rows.every(({ values }, i) => values[0] > (rows[i - 1]?.values[0] ?? -1) && values[0] % 1 === 0);
  if ((rows[0].values.length > width ? usedCells(names) : names.length) === width - 1 && isIndex) {
    if (separator === ',' || separator === ';')
      remarks.warnings.push(`${name}: the header has one name too few, and was taken to lack that of the first column`);
    return ['', ...names];
  }
  if (names.length < width) fail(name, `the header has ${counted(names.length, 'name')} for ${width} columns`);
  return names;
}

export function readObservations(cells: Cells, given: Request): Table {
  const request = { ...given, name: cells.name };
  const head = readHead(cells, request);
  const [{ name }, { separator, where, margin }] = [request, head];
  const profile = new Profile(head, name);
  const { above, top, names } = skipWideTitle(findNames(head, profile, request), head, profile, request);
  const body = readColumns(head, above, names, profile, request);
  const { rows, columns } = body;
  if (rows.length === 0) fail(name, 'the table has a header and no rows');
  const filled = rows.reduce((most, { used }) => Math.max(most, used), 1);
  const fitted =
    names && fitNames(names, body, separator, Math.min(filled, Math.max(profile.width, names.length)), request);
  const width = rows.length === 1 && !names ? rows[0].values.length : Math.max(filled, usedCells(fitted ?? []));
  const skip = Number(!profile.numeric.includes(0) && width > 1);
  const shiftOf = alignRows(rows, skip, width - skip, where);
  const aligned = rows.map(({ values }, i) => {
    if (values.length >= width) return values.subarray(0, width);
    const padded = new Float64Array(width).fill(Number.NaN);
    padded.set(values.subarray(skip), skip + shiftOf(i));
    return padded;
  });
  const all = Array.from({ length: width }, (_, j) => ({
    ...(columns[j] ?? columnAt(j)),
    name: fitted && unguard(fitted[j] ?? ''),
  }));
  const lines = rows.map((row) => row.line);
  const table = countNumbers({
    name,
    columns: all,
    rows: aligned,
    margin,
    locate: (i, place) => where(lines[i], Math.max(0, place - shiftOf(i))),
  });
  if (names) table.columns = all.filter((column) => column.name || column.numbers + column.words > 0);
  return request.need === 'series' && table.columns.length === 1
    ? withGaps(table, lines, top, new Set(Array.from(head.comments, ({ line }) => line)), request)
    : table;
}

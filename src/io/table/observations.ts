// A table with a row for each observation. Its cells are parsed as they arrive, and one that is no number is kept as text,
// since it is a fault only if a command uses its column.

import { counted, fail, MAX_ENTRIES, type Request, type Source } from '../source.js';
import { isDate } from './dates.js';
import { COMMENT, commentTest, readHead, usedCells } from './head.js';
import { findHeader, Profile } from './header.js';
import { isMissing, isNumber, NumberReader, type Where } from './numbers.js';
import type { Cells, TableRecord } from './records.js';
import { alignRows, ROW_OVERHEAD, type Row, unguard } from './rows.js';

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

/** Collects the rows. */
class Body {
  readonly rows: Row[] = [];
  readonly columns: Column[] = [];
  readonly where: Where;
  readonly numbers: NumberReader;
  private size = 0;

  constructor(
    private readonly name: string,
    readonly separator: string,
    { decimal }: Request,
  ) {
    this.where = (line, j) => `${name}, line ${line}, column ${j + 1}`;
    this.numbers = new NumberReader(decimal, separator, this.where, (cell, line, j, problem) => {
      const column = this.columns[j];
      column.texts[this.rows.length - 1] = cell;
      column.words++;
      column.fault ??= `${this.where(line, j)}: ${problem()}`;
    });
  }

  /** `rest` has the cells after the first, as text or as numbers. */
  add(line: number, first: string, rest: string[] | ArrayLike<number>): void {
    const values = new Float64Array(rest.length + 1);
    this.size += values.length + ROW_OVERHEAD;
    if (this.size > MAX_ENTRIES)
      fail(`${this.name}, line ${line}`, `the table is over the limit of ${MAX_ENTRIES} entries`);
    while (this.columns.length < values.length) this.columns.push(columnAt(this.columns.length));
    const cells = typeof rest[0] === 'number' ? undefined : (rest as string[]);
    // A copy, since a slice of a string keeps the whole of it alive.
    const own = [...first].join('');
    this.rows.push({ line, first: own, values, used: cells ? usedCells([own, ...cells]) : values.length });
    this.numbers.read(own, line, 0, values);
    this.columns[0].texts[this.rows.length - 1] = isMissing(own) && own !== 'NA' ? '' : unguard(own);
    if (!cells) values.set(rest as ArrayLike<number>, 1);
    else for (let j = 1; j < values.length; j++) this.numbers.read(cells[j - 1], line, j, values);
  }
}

/** Adds the rows up to the end, or to a second table. Lines without numbers wait, as they may be notes below the table. */
function readRows(
  records: Iterable<TableRecord>,
  body: Body,
  profile: Profile,
  names: string[] | undefined,
  isComment: (record: TableRecord) => boolean,
  request: Request,
): void {
  const [{ width }, waiting] = [profile, [] as TableRecord[]];
  const add = ({ line, cells }: TableRecord): void => body.add(line, cells[0], cells.slice(1));
  const repeatsHeader = ({ cells }: TableRecord): boolean => String(cells) === String(names);
  const isApart = ({ line }: TableRecord): boolean => line > (body.rows.at(-1)?.line ?? line) + 1;
  const isProse = (record: TableRecord): boolean => profile.wordsIn(record).some((word) => /\p{L}[\s:]/u.test(word));
  for (const record of records) {
    const plain = waiting.length === 0 && !isApart(record) ? record.plain?.(body.numbers.mark) : undefined;
    if (plain && !COMMENT.test(plain.first)) body.add(record.line, plain.first, plain.rest);
    else if (record.isBlank || (width > 1 && usedCells(record.cells) === 0) || isComment(record)) continue;
    else if (
      (width > 1 && profile.numbersIn(record) === 0) ||
      (isApart(record) && (repeatsHeader(record) || isProse(record)))
    )
      waiting.push(record);
    else {
      const heading = waiting.find((own) => repeatsHeader(own) || (profile.isHeading(own) && isApart(waiting[0])));
      if (heading) {
        request.remarks.warnings.push(
          `${request.name}, line ${heading.line}: a second table starts here, and only the first was read`,
        );
        return;
      }
      waiting.splice(0).forEach(add);
      add(record);
    }
  }
  const isNote = (record: TableRecord): boolean =>
    !isDate(record.cells[0]) &&
    (isApart(record) ||
      record.cells.length < width ||
      (usedCells(record.cells) === 1 && (profile.wordsIn(record).length > 0 || /[:.]/.test(record.cells[0]))));
  for (const record of waiting) {
    if (isNote(record)) break;
    add(record);
  }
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
  { rows, columns, separator }: Body,
  width: number,
  { name, remarks }: Request,
): string[] {
  const [first] = columns;
  const isIndex =
    2 * first.words > rows.length ||
    rows.every(({ values }, i) => values[0] > (rows[i - 1]?.values[0] ?? -1) && values[0] % 1 === 0);
  if (names.length === width - 1 && isIndex) {
    if (separator === ',' || separator === ';')
      remarks.warnings.push(`${name}: the header has one name too few, and was taken to lack that of the first column`);
    return ['', ...names];
  }
  if (names.length < width) fail(name, `the header has ${counted(names.length, 'name')} for ${width} columns`);
  return names;
}

export function readObservations({ records, separator, name }: Cells, given: Request): Table {
  const request = { ...given, name };
  const read = readHead(records, (record) => !record.isBlank);
  const [test, comments] = [
    commentTest(
      read.filter(({ cells }) => usedCells(cells) > 0),
      request,
    ),
    new Set<number>(),
  ];
  const isRowLike = ({ cells }: TableRecord): boolean =>
    /^#\w/.test(cells[0]) && cells.some(isNumber) && separator !== ' ';
  const isComment = (record: TableRecord): boolean =>
    !isRowLike(record) && test(record) && Boolean(comments.add(record.line));
  const head = read.filter((record) => usedCells(record.cells) > 0 && !isComment(record));
  const profile = new Profile(head);
  if (profile.numeric.length === 0) fail(name, 'the file holds no column of numbers');
  const header = findHeader(head, profile, request);
  const top = header.names && head[header.start - 1].line;
  const line = top === undefined ? head[header.start].line : top + 1;
  const above = read.findLast((record) => record.line < line && usedCells(record.cells) > 0)?.line ?? 0;
  // NumPy writes its header as a comment, and # is a usual name for the column that counts the rows.
  const marked = read.find(
    (record) => record.line === line - 1 && record.cells.length === profile.width && comments.has(record.line),
  );
  const isMarked = marked && separator !== ' ' && profile.width > 1 && profile.isHeading(marked) && !request.labels;
  const names = header.names ?? (isMarked ? marked.cells.with(0, marked.cells[0].replace(/^#\s+/, '')) : undefined);

  const body = new Body(name, separator, request);
  function* rest(): Generator<TableRecord> {
    yield* read.filter((record) => record.line > above);
    yield* records;
  }
  readRows(rest(), body, profile, names, isComment, request);
  body.numbers.finish();
  const { rows, columns, where } = body;
  if (rows.length === 0) fail(name, 'the table has a header and no rows');
  const filled = rows.reduce((most, { used }) => Math.max(most, used), 1);
  const fitted = names && fitNames(names, body, Math.min(filled, Math.max(profile.width, names.length)), request);
  const width = rows.length === 1 && !names ? columns.length : Math.max(filled, usedCells(fitted ?? []));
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
    locate: (i, place) => where(lines[i], Math.max(0, place - shiftOf(i))),
  });
  const isFilled = (column: Column): boolean => Boolean(column.name) || column.numbers + column.words > 0;
  // Empty columns on the left are a margin, but in one row they are gaps.
  table.columns =
    rows.length === 1 && !names
      ? all
      : all.filter((column, j) => isFilled(column) || (!names && all.slice(0, j).some(isFilled)));
  return request.need === 'series' && table.columns.length === 1
    ? withGaps(table, lines, top, comments, request)
    : table;
}

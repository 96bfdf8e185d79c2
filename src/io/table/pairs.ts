// A long list: on each line two names and a value.

import { describe } from '../../input/errors.js';
import { foldLabel } from '../align.js';
import { Listing } from '../listing.js';
import { fail, MAX_ENTRIES, type Request, type Source } from '../source.js';
import { type Head, readHead, usedCells } from './head.js';
import { isNumber, isText, NumberReader } from './numbers.js';
import type { Cells, TableRecord } from './records.js';

/** What a pair costs, in entries of a matrix. */
const PAIR_COST = 8;

const normalised = (cell: string): string =>
  cell
    .normalize()
    .replace(/\s+/g, ' ')
    .replace(/^(\d+)\.0+$/, '$1');

/** Numbers the names: in their own order if all are whole numbers, and otherwise as they first appear. */
class Names {
  private readonly seen = new Map<string, number>();

  has(cell: string): boolean {
    return this.seen.has(normalised(cell));
  }

  add(cell: string): number {
    const name = normalised(cell);
    if (!this.seen.has(name)) this.seen.set(name, this.seen.size);
    return this.seen.get(name) as number;
  }

  /** `places` takes what `add` returned to an index of `labels`. */
  finish({ name, remarks }: Request): { labels: string[]; places: number[] } {
    const labels = [...this.seen.keys()];
    const spellings = new Map(labels.map((label) => [foldLabel(label), label]));
    const twin =
      spellings.size < labels.length ? labels.find((label) => spellings.get(foldLabel(label)) !== label) : undefined;
    if (twin)
      remarks.warnings.push(
        `${name}: ${describe(twin)} and ${describe(spellings.get(foldLabel(twin)))} were read as two names`,
      );
    if (labels.every((name) => /^\d+$/.test(name))) labels.sort((a, b) => Number(a) - Number(b));
    const places: number[] = [];
    for (const [k, name] of labels.entries()) places[this.seen.get(name) as number] = k;
    return { labels, places };
  }
}

function* recordsOf({ matrix }: Source): Generator<TableRecord> {
  const { rows, cols, data, rowLabels } = matrix;
  for (let i = 0; i < rows; i++) {
    const cells = Array.from(data.subarray(i * cols, (i + 1) * cols), String);
    yield { line: i + 1, cells: rowLabels && cols === 2 ? [rowLabels[i], ...cells] : cells };
  }
}

/**
 * The line after which the pairs begin, and how many cells stand before each: pandas and R put the row's number first,
 * under no name. A header has no numbers, unless the labels option says that there is one, or it is pandas' 0, 1, 2.
 */
function findStart({ records }: Head, { name, labels, remarks }: Request): { above: number; skip: number } {
  const full = records.filter(({ cells }) => usedCells(cells) >= 3);
  const warn = (line: number, what: string): number => remarks.warnings.push(`${name}, line ${line}: ${what}`);
  const isHeading = ({ cells }: TableRecord): boolean =>
    cells[0] === '' && usedCells(cells) > 3
      ? isText(cells[3]) || cells[3] === '0'
      : isText(cells[2]) && !cells.slice(0, 3).some(isNumber);
  // Below a header, a first pair with a mistake in it is known by its digits or by names that come again.
  const isTitled = ([above, { cells }, ...rest]: TableRecord[]): boolean =>
    isText(above.cells[2]) &&
    !/[\d#]/.test(cells[2]) &&
    !rest.some((own) => own.cells[1] === cells[1] || (cells[0] && own.cells[0] === cells[0]));
  const hasTitle = full.length > 2 && isHeading(full[1]) && isTitled(full);
  const top = full[Number(hasTitle)];
  if (!top) return { above: 0, skip: 0 };
  const { line, cells } = top;
  const isDefault = !labels && cells.slice(0, usedCells(cells)).every((cell, k) => cell === String(k));
  if (hasTitle) warn(line, `this was read as the header, and line ${full[0].line} as a title`);
  if (isDefault) warn(line, `${cells} was read as a header; if it is a pair, set the labels option (--labels) to none`);
  const isHeader = isDefault || isHeading(top) || labels === 'both' || labels === 'columns';
  // Above the first value, a line is a pair that lacks its own if its first name comes again, and else a title.
  const first = records.find(
    ({ cells: own }) => own.length > 2 && own[0] && full.some((pair) => pair.cells.includes(own[0])),
  );
  return {
    above: isHeader ? line : Math.min(first?.line ?? line, line) - 1,
    skip: Number(cells[0] === '' && usedCells(cells) > 3),
  };
}

/** With `request.diagonal`, both names of a pair come from one set. */
export function readPairs(content: Cells | Source, request: Request): Listing {
  const cells = 'records' in content ? content : { name: request.name, separator: '', records: recordsOf(content) };
  const [{ name }, head] = [cells, readHead(cells, request)];
  const { above, skip } = findStart(head, request);
  const numbers = new NumberReader(request.decimal, head.separator, head.where);
  const rowNames = new Names();
  const colNames = request.diagonal === undefined ? new Names() : rowNames;
  const [firsts, seconds, values]: number[][] = [[], [], []];
  let widest = 0;

  function add({ line, cells }: TableRecord): void {
    const [first, second, value] = cells.slice(skip, skip + 3);
    if (!first || !second || value === undefined)
      fail(`${name}, line ${line}`, `a pair needs two names and a value, not ${describe(cells.join(' '))}`);
    if (PAIR_COST * values.length > MAX_ENTRIES)
      fail(name, `the list is over the limit of ${MAX_ENTRIES / PAIR_COST} pairs`);
    widest = Math.max(widest, usedCells(cells) - skip);
    firsts.push(rowNames.add(first));
    seconds.push(colNames.add(second));
    numbers.read(value, line, skip + 2, values, values.length);
  }

  // A line with no value waits. After the last pair it is a note, unless it has a number or a name that is known.
  const waiting: TableRecord[] = [];
  const isNamed = (cell: string): boolean => rowNames.has(cell) || colNames.has(cell);
  for (const record of head.after(above)) {
    if (usedCells(record.cells) <= 1) continue;
    if (usedCells(record.cells) < skip + 3) waiting.push(record);
    else for (const own of [...waiting.splice(0), record]) add(own);
  }
  for (const record of waiting)
    if (record.cells.slice(skip).some((cell) => isNamed(cell) || isNumber(cell))) add(record);
  numbers.finish();
  if (values.length === 0) fail(name, 'the file holds no pairs');
  if (widest > 3)
    request.remarks.warnings.push(
      `${name}: only the first three of its ${widest} columns were read, as two names and a value`,
    );
  const rows = rowNames.finish(request);
  const cols = colNames === rowNames ? rows : colNames.finish(request);
  const listing = new Listing(name, rows.labels.length, cols.labels.length);
  for (const [k, value] of values.entries()) listing.add(rows.places[firsts[k]], cols.places[seconds[k]], value);
  return Object.assign(listing, { rowLabels: rows.labels, colLabels: cols.labels });
}

// A long list: on each line two names and a value.

import { describe } from '../../input/errors.js';
import { Listing } from '../listing.js';
import { fail, MAX_ENTRIES, type Request, type Source } from '../source.js';
import { COMMENT, usedCells } from './head.js';
import { isNumber, isText, NumberReader, type Where } from './numbers.js';
import type { Cells, TableRecord } from './records.js';

/** What a pair costs, in entries of a matrix. */
const PAIR_COST = 8;

/** Numbers the names: in their own order if all are whole numbers, and otherwise as they first appear. */
class Names {
  private readonly seen = new Map<string, number>();

  add(cell: string): number {
    const name = cell
      .normalize()
      .replace(/\s+/g, ' ')
      .replace(/^(\d+)\.0+$/, '$1');
    if (!this.seen.has(name)) this.seen.set(name, this.seen.size);
    return this.seen.get(name) as number;
  }

  /** `places` takes what `add` returned to an index of `labels`. */
  finish(): { labels: string[]; places: number[] } {
    const labels = [...this.seen.keys()];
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

/** The labels option may say so. And pandas calls unnamed columns 0, 1, 2, which could also be a pair. */
function isHeader(cells: string[], line: number, { name, labels, remarks }: Request): boolean {
  if (labels) return (labels === 'both' || labels === 'columns') && cells.length >= 3;
  const counts = cells.length >= 3 && cells.every((cell, k) => cell === String(k));
  if (counts)
    remarks.warnings.push(
      `${name}, line ${line}: ${cells} was read as a header; if it is a pair, set the labels option (--labels) to none`,
    );
  return counts;
}

/** With `request.diagonal`, both names of a pair come from one set. */
export function readPairs(content: Cells | Source, request: Request): Listing {
  const { name, separator, records } =
    'records' in content ? content : { name: request.name, separator: '', records: recordsOf(content) };
  const where: Where = (line, j) => `${name}, line ${line}, column ${j + 1}`;
  const numbers = new NumberReader(request.decimal, separator, where);
  const rowNames = new Names();
  const colNames = request.diagonal === undefined ? new Names() : rowNames;
  const [firsts, seconds, values]: number[][] = [[], [], []];
  let [skip, headers, widest] = [0, 0, 0];
  for (const { line, cells } of records) {
    const used = usedCells(cells);
    const isStarted = values.length > 0;
    if (
      used <= 1 ||
      (COMMENT.test(cells[0]) && (used < 3 || isText(cells[2] ?? '') || /^\W+(\s+[\d.]+)?$/.test(cells[0])))
    )
      continue;
    if (!isStarted) {
      // pandas and R put the row's number first, under no name.
      const isIndexed = cells[0] === '' && used > 3;
      const value = cells[isIndexed ? 3 : skip + 2] ?? '';
      if (isIndexed) skip = 1;
      if (headers === 0 && !isIndexed && isHeader(cells.slice(0, used), line, request)) {
        headers++;
        continue;
      }
      if (isIndexed && (isText(value) || value === '0')) continue;
      if (isText(value) && ++headers === 1 && !cells.slice(0, 3).some(isNumber)) continue;
      if (cells.length < 3 && headers === 0 && !cells.slice(0, 2).every(isNumber) && line < 10) continue;
    }
    const [first, second, value] = cells.slice(skip, skip + 3);
    if (!first || !second || value === undefined)
      fail(`${name}, line ${line}`, `a pair needs two names and a value, not ${describe(cells.join(' '))}`);
    if (PAIR_COST * values.length > MAX_ENTRIES)
      fail(name, `the list is over the limit of ${MAX_ENTRIES / PAIR_COST} pairs`);
    widest = Math.max(widest, used - skip);
    firsts.push(rowNames.add(first));
    seconds.push(colNames.add(second));
    numbers.read(value, line, skip + 2, values, values.length);
  }
  numbers.finish();
  if (values.length === 0) fail(name, 'the file holds no pairs');
  if (widest > 3)
    request.remarks.warnings.push(
      `${name}: only the first three of its ${widest} columns were read, as two names and a value`,
    );
  const [rows, cols] = [rowNames.finish(), colNames.finish()];
  const listing = new Listing(name, rows.labels.length, cols.labels.length);
  for (const [k, value] of values.entries()) listing.add(rows.places[firsts[k]], cols.places[seconds[k]], value);
  return Object.assign(listing, { rowLabels: rows.labels, colLabels: cols.labels });
}

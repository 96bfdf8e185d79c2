// Where the rows of a table of observations begin, and what its columns are called. A line belongs to the rows if it has
// numbers and dates where most lines have them.

import type { Request } from '../source.js';
import { isDate } from './dates.js';
import { areDistinct, filledCells, usedCells } from './head.js';
import { filledForward, joinLevels } from './levels.js';
import { isNumber, isText, roughValue } from './numbers.js';
import type { TableRecord } from './records.js';
import { isMonotone, stepsOf } from './steps.js';

/** What most of the first rows are like. */
export class Profile {
  /** The number of cells that a row has at the least. */
  readonly width: number;
  readonly numeric: number[];
  private readonly dated: number[];
  readonly sample: string[][];

  constructor(head: TableRecord[]) {
    const rows = head.map(({ cells }) => cells).filter((cells) => cells.some(isNumber));
    const lengths = rows.map(({ length }) => length).sort((a, b) => a - b);
    const usual = lengths[lengths.length >> 1] ?? 1;
    const full = rows.filter(({ length }) => length >= usual);
    this.sample = full.slice(Math.min(2, full.length >> 1));
    this.width = Math.min(usual, Math.max(1, ...full.map(usedCells)));
    const count = (j: number, test: (cell: string) => boolean): number =>
      this.sample.filter((cells) => test(cells[j] ?? '')).length;
    const places = [...Array(Math.max(0, ...full.map(usedCells))).keys()];
    this.numeric = places.filter((j) => count(j, isNumber) >= Math.max(1, count(j, isText)));
    this.dated = places.filter((j) => 2 * count(j, (cell) => isText(cell) && isDate(cell)) > this.sample.length);
  }

  numbersIn({ cells }: TableRecord): number {
    return this.numeric.filter((j) => isNumber(cells[j] ?? '')).length;
  }

  /** The cells that are words where the rows have numbers or dates. */
  wordsIn({ cells }: TableRecord): string[] {
    const words = this.dated.map((j) => cells[j] ?? '').filter((cell) => !/\d/.test(cell));
    return [...words, ...this.numeric.map((j) => cells[j] ?? '')].filter(isText);
  }

  isDated({ cells }: TableRecord): boolean {
    return this.dated.some((j) => isDate(cells[j] ?? ''));
  }

  /** Whether the line has more names than numbers where the rows have numbers. */
  isHeading(record: TableRecord): boolean {
    return (
      !this.isDated(record) &&
      this.wordsIn(record).length > this.numbersIn(record) &&
      filledCells(record) >= Math.min(2, this.width - 1)
    );
  }
}

export interface Header {
  /** Where the first row is in the head. */
  start: number;
  names: string[] | undefined;
}

function findFirstRow(head: TableRecord[], profile: Profile): number {
  const isTitle = (k: number): boolean =>
    filledCells(head[k]) <= Math.min(2, profile.width) &&
    isText(head[k].cells[0]) &&
    head.slice(k + 1, k + 4).some((record) => profile.isHeading(record) && filledCells(record) >= profile.width);
  let start = head.findIndex((record, k) => profile.numbersIn(record) > 0 && !profile.isHeading(record) && !isTitle(k));
  // A row without numbers is known by its date, or by its missing values.
  const isEmptyRow = (k: number): boolean =>
    head[k].cells.length >= profile.width &&
    (profile.isDated(head[k]) ||
      (profile.wordsIn(head[k]).length + profile.numbersIn(head[k]) === 0 &&
        (head[k].cells[0] !== '' || profile.numeric.includes(0)) &&
        (filledCells(head[k]) >= profile.width || isUnderOneHeading(k))));
  // Under several header rows, pandas gives the labels' own name a line.
  const isUnderOneHeading = (k: number): boolean =>
    head.slice(0, k).filter((record) => profile.isHeading(record) && filledCells(record) >= profile.width - 1)
      .length === 1;
  while (start > 0 && isEmptyRow(start - 1)) start--;
  return start;
}

/** Whether a first line with numbers in it is a header: surely, probably, possibly or not. */
function oddsOfHeader(record: TableRecord, profile: Profile): 'sure' | 'likely' | 'possible' | undefined {
  const places = profile.numeric.filter((j) => isNumber(record.cells[j] ?? ''));
  const [cells, words] = [places.map((j) => record.cells[j]), profile.wordsIn(record)];
  const below = profile.sample.filter((row) => row !== record.cells);
  const values = cells.map(roughValue);
  const isOrdered = isMonotone(stepsOf(values));
  const standsOut = (j: number, k: number): boolean => {
    const others = below.map((row) => roughValue(row[j] ?? '')).filter(Number.isFinite);
    const [low, high] = [Math.min(...others), Math.max(...others)];
    const isOnlyWhole =
      !/[.,]/.test(cells[k]) &&
      below.filter((row) => isNumber(row[j] ?? '') && /[.,]/.test(row[j])).length > 0.7 * others.length;
    return isOnlyWhole || Math.max(low - values[k], values[k] - high) > high - low;
  };
  const isApart = below.length > 1 && 2 * places.filter(standsOut).length > places.length;
  const areDates = isOrdered && cells.every(isDate);
  const counts = values.length > 1 && values[0] <= 1 && values.every((value, k) => value === values[0] + k);
  if (words.length > 0)
    return areDates || (isOrdered && isApart) ? 'sure' : words.some((word) => /\d/.test(word)) ? undefined : 'likely';
  if (below.length === 0 || !isOrdered || profile.width === 1) return undefined;
  const hasBlankCorner = record.cells[0] === '' && below.every((row) => row[0] !== '');
  if (values.length < 2)
    return (areDates && isApart) || (hasBlankCorner && (isApart || !profile.numeric.includes(0)))
      ? 'likely'
      : undefined;
  if (
    areDates
      ? isApart || hasBlankCorner
      : counts && (hasBlankCorner || (isApart && values[0] === 0 && values.length > 2))
  )
    return 'sure';
  if (
    !profile.numeric.includes(0) &&
    (areDates || hasBlankCorner || (isApart && values.length > 2 && below.length > 3))
  )
    return 'likely';
  return hasBlankCorner || (counts && values.length > 2 && (isApart || !profile.numeric.includes(0)))
    ? 'possible'
    : undefined;
}

/** Of several header lines, the one that tells the columns apart, or else all of them joined. */
function namesIn(lines: TableRecord[], profile: Profile, { name, remarks }: Request): string[] {
  const tellsApart = ({ cells }: TableRecord): boolean => {
    const own = profile.numeric.filter((j) => j > 0 || cells[0] !== '').map((j) => cells[j] ?? '');
    return !own.includes('') && areDistinct(own);
  };
  const telling = lines.filter(tellsApart);
  const full = telling.filter((record) => filledCells(record) >= profile.width);
  const [chosen, other] = (full.length > 0 ? full : telling).toReversed();
  if (other)
    remarks.warnings.push(
      `${name}, line ${chosen.line}: this was read as the header, and line ${other.line} as a title`,
    );
  if (chosen || lines.length === 1) return (chosen ?? lines[0]).cells;
  return joinLevels(lines.map(({ cells }, k) => (k < lines.length - 1 ? filledForward(cells) : cells)));
}

/** `head` has no blank lines and no comments, and must have a row of numbers. */
export function findHeader(head: TableRecord[], profile: Profile, request: Request): Header {
  const { name, labels, remarks } = request;
  const start = Math.max(0, findFirstRow(head, profile));
  const above = head.slice(0, start);
  const isWide = (record: TableRecord): boolean =>
    profile.isHeading(record) && usedCells(record.cells) >= profile.width - 1;
  // One cell alone is a title, unless it stands right above the rows or is a single word over a single column.
  const isTitle = (record: TableRecord): boolean =>
    filledCells(record) === 1 &&
    (profile.width === 1
      ? record.line + 1 < head[start].line && /\s/.test(record.cells.join(''))
      : profile.width > 2 ||
        (record.cells[0] !== '' && (record.line + 1 < head[start].line || /\s/.test(record.cells[0]))));
  const last = above.findLastIndex((record) => isWide(record) && !isTitle(record));
  if (labels === 'rows' || labels === 'none') return { start, names: undefined };
  if (last >= 0) {
    const first = above.findLastIndex(
      (record, k) => k < last && !(isWide(record) && record.line + 1 === above[k + 1].line && filledCells(record) > 1),
    );
    return { start, names: namesIn(above.slice(first + 1, last + 1), profile, request) };
  }
  const odds = labels ? 'sure' : oddsOfHeader(head[start], profile);
  const isHeader = odds === 'sure' || odds === 'likely';
  if (odds === 'likely' || odds === 'possible')
    remarks.warnings.push(
      `${name}, line ${head[start].line}: this was read as ${isHeader ? 'the header, and not as data' : 'data, and not as a header'}; the labels option (--labels) settles it`,
    );
  return isHeader ? { start: start + 1, names: head[start].cells } : { start, names: undefined };
}

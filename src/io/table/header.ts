// Where the rows of a table begin, and what its columns are called. A line belongs to the rows if it has numbers and
// dates where most lines have them.

import { describe } from '../../input/errors.js';
import { fail, LABELS_ADVICE, type Request } from '../source.js';
import { areDistinct, filledCells, type Head, usedCells } from './head.js';
import type { Names } from './names.js';
import { isEnumeration, isNumber, isText } from './numbers.js';
import { hasMarks, isWhole, isWord, MAX_LEVELS, type Profile } from './profile.js';
import { stride, type TableRecord } from './records.js';

export const LEVEL_JOINT = ' / ';
export const joinLevels = (levels: string[]): string => levels.filter(Boolean).join(LEVEL_JOINT);

/** A merged cell leaves its name in the first of its places only. */
export function filledForward(cells: string[]): string[] {
  let last = '';
  return cells.map((cell) => (last = cell || last));
}

/** R leaves out the corner, so a header may be one cell short. */
const isWide = (record: TableRecord, profile: Profile): boolean =>
  profile.isHeading(record) && usedCells(record.cells) >= profile.width - 1;

/** A title may hold a number. It is then known by its words and its width, or by the header that follows. */
function isTitleAbove(record: TableRecord, isTop: boolean, following: TableRecord[], profile: Profile): boolean {
  const [{ width }, [next], startsWithText] = [profile, following, isText(record.cells[0])];
  const isShort = filledCells(record) <= Math.min(width - 1, 1) + Number(startsWithText);
  const hasNames = (own: TableRecord): boolean =>
    isWide(own, profile) && (!own.cells.some(isNumber) || isEnumeration(own.cells));
  const [hasWords, { length }] = [profile.wordsIn(record).length > 0, record.cells];
  if ((isShort || hasWords || length > profile.sample[0].length) && following.some(hasNames)) return true;
  if (isTop && hasWords && startsWithText && usedCells(record.cells) !== profile.places.length) return true;
  const hasBlankCorner = next?.cells[0] === '' && filledCells(next) >= Math.max(2, width - 1);
  return startsWithText && hasBlankCorner && (hasWords || (isShort && stride(record, next) > 1));
}

/** A row without numbers is known by its date, by its missing values, or in a square table by its name in the header. */
function isEmptyRow(record: TableRecord, above: TableRecord[], profile: Profile): boolean {
  const [{ cells }, { width }] = [record, profile];
  const namesIt = (own: TableRecord): boolean =>
    own.cells.includes(cells[0], Number(own.cells.length >= width && cells.length > 1));
  if (profile.isDated(record)) return cells.length >= width;
  if (isText(cells[0]) && above.some(namesIt)) return true;
  if (profile.wordsIn(record).length + profile.numbersIn(record) > 0) return false;
  // Dashes after a blank are units.
  if (!cells[0]) return cells.some(isText) || !above.slice(-1).some((own) => profile.isHeading(own));
  // Under several header rows, pandas gives the labels' own name a line.
  const headings = above.filter((own) => profile.isHeading(own) && (filledCells(own) >= width - 1 || !own.cells[0]));
  return hasMarks(cells) || (cells.length >= width && (filledCells(record) >= width || headings.length === 1));
}

/** In a matrix, a line of numbers alone is a row wherever they stand, since it may be R's short header. */
function findFirstRow(head: TableRecord[], profile: Profile, { need }: Request): number {
  const isRow = (record: TableRecord): boolean =>
    (profile.numbersIn(record) > 0 || (!need && record.cells.some(isNumber) && !record.cells.some(isText))) &&
    !profile.isHeading(record);
  const lastRow = head.findLastIndex(isRow);
  const following = (k: number): TableRecord[] => head.slice(k + 1, Math.min(k + 4, lastRow));
  let start = head.findIndex((record, k) => isRow(record) && !isTitleAbove(record, k === 0, following(k), profile));
  while (start > 0 && isEmptyRow(head[start - 1], head.slice(0, start - 1), profile)) start--;
  return Math.max(0, start);
}

/** Whether a line with numbers under a header is a further level of it. It must have a blank corner, or tell repeats apart. */
function continuesHeader(header: string[], { cells }: TableRecord, columns: number, profile: Profile): boolean {
  const [places, filled] = [profile.numeric.filter((j) => j >= columns), filledForward(header)];
  const [upper, names] = [places.map((j) => filled[j]), places.map((j) => cells[j] ?? '')];
  const isDistinct = areDistinct(upper);
  const below = profile.rows.filter((row) => row !== cells && row !== header);
  if (!names.at(-1) || !names.some(isNumber) || below.length === 0) return false;
  if (columns === 1 && (upper.includes(cells[0]) || (cells[0] && isDistinct))) return false;
  if (names.some(isText)) return names.filter(isWord).length >= names.filter(isNumber).length;
  // Under a full row of distinct names, numbers after a blank are a row with its first cell missing.
  if (header[columns - 1] && isDistinct) return false;
  if (!cells[columns - 1])
    return below.length > 1 && below.slice(-2).every((row) => row.slice(0, columns).some(Boolean));
  const joined = upper.map((name, j) => joinLevels([name, names[j]]));
  const isFractional = (row: string[]): boolean =>
    hasMarks(row) || places.some((j) => isNumber(row[j] ?? '') && !isWhole(row[j]));
  return !isDistinct && areDistinct(joined) && names.every(isWhole) && below.slice(-MAX_LEVELS).every(isFractional);
}

interface Header {
  /** Where the first row is in the head. That may still be a header of numbers. */
  start: number;
  /** The header's lines, from the top. */
  lines: TableRecord[];
}

/** The last run of lines above the first row that could name the columns. */
function findLines(head: TableRecord[], start: number, profile: Profile, { need }: Request): TableRecord[] {
  const [above, [row, next]] = [head.slice(0, start), head.slice(start)];
  const spacing = next ? Math.min(2, stride(row, next)) : 1;
  // One cell alone is a title, unless it stands right above narrow rows or is a word over a single column. Above
  // observations, so is a line that stands apart and does not fit them.
  function isTitle(record: TableRecord): boolean {
    const [first] = record.cells;
    const [isApart, isPhrase, used] = [stride(record, row) > spacing, /\s/.test(first), usedCells(record.cells)];
    const fits = used >= profile.width - Math.sign(profile.numeric[0]) && used <= profile.sample[0].length;
    if (filledCells(record) > 1 || !first) return need !== undefined && isApart && !fits;
    return profile.width === 1 ? isApart && isPhrase && need !== undefined : profile.width > 2 || isApart || isPhrase;
  }
  const last = above.findLastIndex((record) => isWide(record, profile) && !isTitle(record));
  const isLevel = (record: TableRecord, k: number): boolean =>
    isWide(record, profile) &&
    (!record.cells[0] || stride(record, above[k + 1]) <= spacing) &&
    usedCells(record.cells) > 1;
  return above.slice(above.findLastIndex((record, k) => k < last && !isLevel(record, k)) + 1, last + 1);
}

/** In a narrow table, a row with a mistake in it looks like a header. */
function doubtHeader(
  lowest: TableRecord,
  { records, where }: Head,
  profile: Profile,
  { need, labels, remarks }: Request,
): void {
  const [{ line, cells }, previous] = [lowest, records[records.indexOf(lowest) - 1]];
  if (!need && !labels && cells.length === 2 && isNumber(cells[0]) && isWord(cells[1]))
    fail(where(line, 1), `${describe(cells[1])} is not a number`);
  if (profile.width > 3 || !cells[0] || !previous || usedCells(previous.cells) !== usedCells(cells)) return;
  const isUnderRow = stride(previous, lowest) === 1 && profile.numbersIn(previous) > 0;
  const j = profile.numeric.find((place) => isWord(cells[place]) && (isUnderRow || /\p{N}/u.test(cells[place])));
  if (j !== undefined)
    remarks.warnings.push(`${where(line, j)}: ${describe(cells[j])} was read as a header, and not as a value`);
}

function findHeader(head: Head, profile: Profile, request: Request): Header {
  const { records } = head;
  const first = findFirstRow(records, profile, request);
  const lines = findLines(records, first, profile, request);
  if (lines.length === 0) return { start: first, lines };
  doubtHeader(lines[lines.length - 1], head, profile, request);
  // A title may be as wide as a header, but a header of several levels names the last column or has a blank corner.
  const [{ cells: top }] = lines;
  if (top[0] && !isWord(top[profile.width - 1])) return { start: first, lines };
  const columns = profile.labelColumns(top);
  let start = first;
  const mayGoOn = (): boolean =>
    lines.length < MAX_LEVELS && start + 1 < records.length && lines.includes(records[start - 1]);
  while (mayGoOn() && continuesHeader(records[start - 1].cells, records[start], columns, profile))
    lines.push(records[start++]);
  const namesLabels = start > first && mayGoOn() && usedCells(records[start].cells) <= columns;
  return { start: start + Number(namesLabels), lines };
}

/** Of several header lines, the one that tells the columns apart, or else as many as do so together, and at least `least`. */
function namesIn(lines: TableRecord[], profile: Profile, { name, remarks }: Request, least: number): string[] {
  const tellsApart = (cells: string[]): boolean => {
    const own = profile.numeric.filter((j) => j > 0 || cells[0] !== '').map((j) => cells[j] ?? '');
    return !own.includes('') && areDistinct(own) && own.some(isText);
  };
  const lowest = lines[lines.length - 1];
  const isNumbered = lines.length > 1 && profile.wordsIn(lowest).length === 0;
  const fitting = lines.filter(
    ({ cells }) => usedCells(cells) <= Math.max(profile.places.length, usedCells(lowest.cells)),
  );
  const telling = least > 1 || isNumbered ? [] : fitting.filter(({ cells }) => tellsApart(cells));
  const full = telling.filter((record) => filledCells(record) >= profile.width && !record.cells.some(isNumber));
  const [chosen, other] = (full.length > 0 ? full : telling).toReversed();
  const warn = ({ line }: TableRecord, what: string): number => remarks.warnings.push(`${name}, line ${line}: ${what}`);
  // A line may be the real header if it is a cell short, as from R, or if it is like "id, (1), (2)".
  const mayBeHeader = ({ cells }: TableRecord): boolean =>
    cells.length < profile.width ? tellsApart(['', ...cells]) : isWord(cells[0]) && isEnumeration(cells);
  const rival = other ?? lines.find(mayBeHeader);
  if (chosen && rival && rival !== chosen)
    warn(chosen, `this was read as the header, and line ${rival.line} as a title`);
  if (chosen) return chosen.cells;
  if (isNumbered && (lowest.cells[least - 1] || tellsApart(lines[0].cells)))
    warn(lowest, 'these numbers were read as a second header row');
  let names = lowest.cells.slice(0, lines.length > 1 ? usedCells(lowest.cells) : undefined);
  for (let k = lines.length - 2; k >= 0 && (k >= lines.length - least || !tellsApart(names)); k--) {
    const upper = filledForward(lines[k].cells);
    names = names.map((own, j) => joinLevels([upper[j] ?? upper.at(-1), own]));
  }
  return names;
}

/** The line after which the rows begin, and the names above it. */
export function findHeading(head: Head, profile: Profile, request: Request): { above: number; heading?: Names } {
  const { start, lines } = findHeader(head, profile, request);
  const above = head.records[start - 1]?.line ?? 0;
  if (lines.length === 0) return { above };
  const levels = lines.length > 1 ? profile.labelColumns(lines[0].cells) : 1;
  // A blank corner marks the first columns as labels. Those of a MultiIndex have their own names in the lowest line.
  const isIndex = levels > 1 && !lines[0].cells[levels - 1];
  const names = namesIn(lines, profile, request, isIndex ? Math.min(levels, lines.length) : 1);
  const cells = names.map((own, j) => (isIndex && j < levels ? '' : own));
  if (cells[0] && lines.some((own) => !own.cells[0]) && profile.holdsOnly(0, isWhole) && !request.labels) {
    request.remarks.warnings.push(
      `${request.name}: the column ${cells[0]} was read as labels, but may be data; ${LABELS_ADVICE}`,
    );
    cells[0] = '';
  }
  return { above, heading: { line: above, cells } };
}

// The names of a table's columns: those of its header lines, or else its first line of numbers, or a comment above that.

import { counted, fail, LABELS_ADVICE, type Request } from '../source.js';
import { ODDS, oddsOfHeader, withCorner } from './first-line.js';
import { type Head, usedCells } from './head.js';
import { areText } from './numbers.js';
import { isWhole, isWord, type Profile } from './profile.js';
import { stride, type TableRecord } from './records.js';
import { type Body, type Row, widthOf } from './rows.js';

/** The cells that name the columns, and the last line that they stand on. */
export interface Names {
  cells: string[];
  line: number;
}

const allowsHeader = ({ labels }: Request): boolean => labels !== 'rows' && labels !== 'none';

/** Returns the test of whether a first row, with no names above it, is the header of the rows `below`. */
export function headerTest(profile: Profile, request: Request): (cells: string[], below: Row[]) => boolean {
  return (cells, below) =>
    request.labels ? allowsHeader(request) : oddsOfHeader(cells, below, profile, request) >= ODDS.likely;
}

/** NumPy writes its header as a comment, and # is a usual name for the column that counts the rows. */
function namesInComment({ comments, separator }: Head, first: number, profile: Profile): Names | undefined {
  const found = [...comments].find(({ line, cells }) => line === first - 1 && cells.length === profile.width);
  const isHeader = found && separator !== ' ' && profile.width > 1 && profile.isHeading(found);
  return isHeader ? { line: found.line, cells: found.cells.with(0, found.cells[0].replace(/^#\s+/, '')) } : undefined;
}

/** The first row, if it is the header. It takes more under a `heading` that fits the rows, which would have to be a title. */
function namesInFirstRow(
  { rows, firstCells }: Body,
  heading: Names | undefined,
  head: Head,
  profile: Profile,
  request: Request,
) {
  const [{ name, labels, remarks }, { line }, width] = [request, rows[0], widthOf(rows)];
  const isUnits = (record: TableRecord): boolean =>
    profile.numbersIn(record) === 0 && (!record.cells[0] || profile.isHeading(record));
  const units = head.records.find((record) => record.line === rows[1]?.line && isUnits(record));
  const rest = rows.slice(units ? 2 : 1);
  const cells = withCorner(firstCells, rest);
  const isUnder = heading !== undefined && usedCells(heading.cells) === width;
  // Below a heading, a line that it names is a row, and words among the numbers are mistakes. In a matrix that it fits,
  // so is a corner.
  const hasWords = profile.numeric.some((j) => (j > 0 || (isUnder && !request.need)) && isWord(cells[j]));
  const isRow = heading && (hasWords || (cells[0] && heading.cells.includes(cells[0], 1)));
  const odds = isRow ? 0 : oddsOfHeader(firstCells, rest, profile, request);
  if (labels) return !heading || (!isUnder && odds >= ODDS.sure) ? { line, cells: firstCells } : undefined;
  if (Number.isNaN(odds) && !isUnder)
    fail(`${name}, line ${line}`, `cannot tell whether the first row and column are labels or data; ${LABELS_ADVICE}`);
  // A line that a blank one sets apart from the rows may be a title.
  const isApart = !heading && rest.length > 1 && stride(rows[0], rows[1]) > stride(rest[0], rest[1]);
  const isHeader = isUnder ? odds > ODDS.sure : odds >= ODDS.likely;
  if (isApart || (odds >= ODDS.possible && (isUnder || odds < ODDS.sure)))
    remarks.warnings.push(
      `${name}, line ${line}: this was read as ${isHeader ? 'the header, and not as data' : 'data, and not as a header'}; ${isUnder ? 'if the line above is a title, remove it' : LABELS_ADVICE}`,
    );
  return isHeader ? { line: units?.line ?? line, cells } : undefined;
}

/**
 * With a name for each cell of a row, or nothing if they cannot be a header. R leaves out that of its row labels, but
 * seldom between commas.
 */
function fit({ cells, line }: Names, rows: Row[], { separator }: Head, request: Request): Names | undefined {
  const { name, need, labels, remarks } = request;
  const [keys, width] = [rows.map(({ first }) => first), widthOf(rows)];
  const count = rows[0].values.length > width ? usedCells(cells) : cells.length;
  const areKeys = (): boolean =>
    keys.every((key, i) => key === cells[i]) ||
    areText(keys) ||
    keys.every((key, i) => isWhole(key) && (i === 0 || Number(key) > Number(keys[i - 1])));
  if (count === width - 1 && (labels ? labels === 'both' : areKeys())) {
    if (need && !labels && (separator === ',' || separator === ';'))
      remarks.warnings.push(`${name}: the header has one name too few, and was taken to lack that of the first column`);
    return { line, cells: ['', ...cells] };
  }
  const isTooLong = rows.length > 1 && rows.every(({ values }) => values.length === width) && usedCells(cells) > width;
  if (cells.length >= width && !isTooLong) return { line, cells };
  if (labels || (need && !isTooLong))
    fail(name, `the header has ${counted(usedCells(cells), 'name')} for ${width} columns`);
  const problem = isTooLong ? 'too many names' : cells.length === width - 1 ? 'one name too few' : 'too few names';
  remarks.warnings.push(`${name}, line ${line}: this has ${problem} to be the header, and was passed over`);
  return undefined;
}

/** Takes the body's first row out of it, if that is the header. `heading` has the names above the rows. */
export function findNames(body: Body, heading: Names | undefined, head: Head, profile: Profile, request: Request) {
  const { name, need } = request;
  const mayHaveNames = allowsHeader(request);
  const first = mayHaveNames && body.rows[0] && namesInFirstRow(body, heading, head, profile, request);
  while (first && body.rows[0]?.line <= first.line) body.rows.shift();
  if (body.rows.length === 0) fail(name, 'the table has a header and no rows');
  const names = first || heading || (need && namesInComment(head, body.rows[0].line, profile));
  return mayHaveNames && names ? fit(names, body.rows, head, request) : undefined;
}

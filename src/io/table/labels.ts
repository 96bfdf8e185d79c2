// Decides whether a table's first row and first column are labels. Text decides itself; labels that are numbers are
// recognised by the marks that pandas and R leave, and what stays in doubt is refused.

import { describe } from '../../input/errors.js';
import { fail, type Request } from '../source.js';
import { areDistinct, usedCells } from './head.js';
import { isEnumeration, isNumber, isText, type NumberReader, type Where } from './numbers.js';
import type { TableRecord } from './records.js';
import type { Row } from './rows.js';

export interface Sheet {
  /** The line of names above the rows, which may be a header. */
  heading: TableRecord | undefined;
  /** The cells of `rows[0]`, which may be a header of numbers. */
  firstCells: string[];
  rows: Row[];
  /** It has read all but the first column. */
  numbers: NumberReader;
  where: Where;
}

export interface Layout {
  rows: Row[];
  hasRowLabels: boolean;
  colLabels: string[] | undefined;
}

const same = (a: string[], b: string[]): boolean => a.length === b.length && a.every((cell, k) => cell === b[k]);
const couldBeLabels = (cells: string[]): boolean => areDistinct(cells) && !cells.includes('');
const areIntegers = (cells: string[]): boolean => cells.every((cell) => /^\d+$/.test(cell));
const rise = (cells: string[]): boolean =>
  cells.every((cell, k) => k === 0 || Number(cell.replace(',', '.')) > Number(cells[k - 1].replace(',', '.')));
const countFrom = (start: number, cells: string[]): boolean => cells.every((cell, k) => cell === String(start + k));
const areText = (cells: string[]): boolean =>
  (cells[0] === '(1)' && isEnumeration(cells)) ||
  2 * cells.filter(isText).length > cells.filter((cell) => isText(cell) || isNumber(cell)).length;
const firstsOf = (rows: Row[]): string[] => rows.map(({ first }) => first);
const widthOf = (rows: Row[]): number => rows.reduce((most, { used }) => Math.max(most, used), 0);

/** A line above the numbers that is itself half numbers is a row with a mistake in it, not a title. */
function refuseBrokenRow({ line, cells }: TableRecord, width: number, where: Where): void {
  if (usedCells(cells) < width - 1 || 2 * cells.filter(isNumber).length < Math.max(width, 2)) return;
  const j = cells.findIndex((cell, column) => column > 0 && isText(cell));
  if (j > 0) fail(where(line, j), `${describe(cells[j])} is not a number`);
}

function inDoubt(where: string): never {
  return fail(
    where,
    'cannot tell whether the first row and column are labels or data; set the labels option (--labels) to both, rows, columns or none',
  );
}

/** Whether a first row of numbers is a header, and if so whether a column of labels goes with it. */
function numericHeader({ firstCells, rows }: Sheet, square: boolean, where: string): 'both' | 'columns' | undefined {
  const rest = rows.slice(1);
  const cells = firstCells.slice(0, usedCells(firstCells));
  const [corner, ...names] = cells;
  const firsts = firstsOf(rest);
  const width = widthOf(rest);
  if (rest.length === 0) return undefined;
  const indexes = (labels: string[]): boolean =>
    same(labels, firsts) || areText(firsts) || (areIntegers([...labels, ...firsts]) && rise(labels) && rise(firsts));

  if (
    cells.length === width - 1 &&
    cells.length > 1 &&
    !isText(corner) &&
    couldBeLabels(cells) &&
    rest.every(({ values }) => values.length >= width) &&
    firstCells.length < width
  ) {
    return indexes(cells) ? 'both' : undefined;
  }
  if (cells.length < width || !couldBeLabels(names) || names.length === 0) return undefined;
  if (corner === '') {
    if (areText(firsts)) return 'both';
    if (!couldBeLabels(firsts) || !firsts.every(isNumber)) return undefined;
    const hollow = rest.every(({ values }, i) => !Number.isFinite(values[i + 1]));
    if (hollow) return countFrom(0, names) ? 'both' : countFrom(1, names) ? inDoubt(where) : undefined;
    if ((areIntegers(names) && indexes(names)) || (rise(names) && rise(firsts) && names.length > 2)) return 'both';
    return rest.some(({ values }) => values.subarray(1, width).some(Number.isNaN)) ? undefined : inDoubt(where);
  }
  if (isText(corner) && !areText(firsts)) {
    // In a symmetric table the first row repeats the first column anyway, so the corner may be a broken number.
    const isName = /^\p{L}\P{N}*$/u.test(corner);
    return isName && names.length > 1 && (rise(names) || (corner.length > 1 && areIntegers(names))) && indexes(names)
      ? 'both'
      : undefined;
  }
  if (isText(corner)) {
    // The first row of a triangle without its diagonal is empty, and its last column may have been left out.
    if (square)
      return rest.length === names.length + Number(rest[0].used === 1 && rest.length > names.length) && rise(names)
        ? 'both'
        : undefined;
    return names.length > 2 && (countFrom(0, names) || countFrom(1, names)) ? inDoubt(where) : undefined;
  }
  if (width < 2 || !(countFrom(0, cells) || countFrom(1, cells))) return undefined;
  if (square) return rest.length === width ? 'columns' : undefined;
  // 0, 1, 2, … above fractions is what pandas writes without an index.
  const fractional = rest.every(
    ({ first, values }) => !/^-?\d+$/.test(first) || values.subarray(1).some((value) => value % 1),
  );
  return corner === '0' && width > 2 && fractional ? 'columns' : undefined;
}

/** Drops notes under the table. A row that is only a label stays if the table has a place for it. */
function withoutFooter(rows: Row[], header: string[] | undefined): Row[] {
  const last = rows.findLastIndex(({ used, first }) => used > 1 || !isText(first) || header?.includes(first, 1));
  const kept = rows.slice(0, last + 1);
  const width = widthOf(kept);
  const needed = areText(firstsOf(kept)) && kept.length !== width - 1 && !header?.includes(rows[last].first, 1);
  // In a single column, text can only be a mistake.
  return width === 1
    ? rows
    : [...kept, ...rows.slice(last + 1).filter(({ values }) => needed && values.length >= width)];
}

function asTold(body: Sheet, rows: Row[], labels: NonNullable<Request['labels']>): Layout {
  const hasRowLabels = labels === 'both' || labels === 'rows';
  if (labels === 'rows' || labels === 'none') return { rows, hasRowLabels, colLabels: undefined };
  const isAbove = body.heading && usedCells(body.heading.cells) >= widthOf(rows) - 1;
  const cells = isAbove && body.heading ? body.heading.cells : body.firstCells;
  const [data, names] = [isAbove ? rows : rows.slice(1), cells.slice(0, usedCells(cells))];
  const hasCorner = hasRowLabels && names.length >= widthOf(data);
  return { rows: data, hasRowLabels, colLabels: names.slice(Number(hasCorner)) };
}

function underHeader(cells: string[], rows: Row[], square: boolean): Layout | undefined {
  const firsts = firstsOf(rows);
  const width = widthOf(rows);
  const [corner, ...names] = cells;
  const counted = areIntegers(firsts) && rise(firsts);
  const isTextual = areText(firsts);
  // R leaves out the corner. A strict lower triangle has a header like that too, over one column fewer.
  if (
    corner !== '' &&
    (same(cells, firsts) || (cells.length === width - 1 && (isTextual || (counted && countFrom(1, firsts)))))
  )
    return { rows, hasRowLabels: true, colLabels: cells };
  const padded = rows.every(({ values }) => values.length >= cells.length);
  if (cells.length < width || (cells.length > width && !(padded || cells.length === width + 1))) return undefined;
  if (cells.length > width && !padded && !isTextual && corner !== '' && rows.every(({ used }) => used === width))
    return undefined;
  const hasRowLabels =
    isTextual ||
    /^(|Unnamed: 0)$/.test(corner) ||
    same(names, firsts) ||
    (square && rows.length === names.length && couldBeLabels(firsts) && areIntegers(firsts));
  return { rows, hasRowLabels, colLabels: hasRowLabels ? names : cells };
}

export function findLabels(body: Sheet, { labels, diagonal, name, remarks }: Request): Layout {
  const { heading, firstCells, where } = body;
  const square = diagonal !== undefined;
  const rows = withoutFooter(body.rows, heading?.cells ?? firstCells);
  if (labels) return asTold(body, rows, labels);

  const header = heading && underHeader(heading.cells.slice(0, usedCells(heading.cells)), rows, square);
  const isConfirmed =
    header?.hasRowLabels &&
    (areText(firstsOf(rows))
      ? heading?.cells[0] === ''
      : same(header.colLabels ?? [], firstsOf(rows)) && !isNumber(heading?.cells[0] ?? ''));
  if (heading && !isConfirmed) refuseBrokenRow(heading, widthOf(rows), where);
  const namesEveryColumn = header && !header.hasRowLabels && couldBeLabels(header.colLabels ?? []);
  if (header && (isConfirmed || namesEveryColumn || firstCells[0] !== '')) return header;
  const numeric = numericHeader({ ...body, rows }, square, where(rows[0].line, 0));
  if (numeric) return asTold({ ...body, heading: undefined }, rows, numeric);
  if (header) return header;

  const firsts = firstsOf(rows);
  const width = widthOf(rows);
  if (heading && width > 2 && usedCells(heading.cells) === width - 1)
    remarks.warnings.push(
      `${name}, line ${heading.line}: this has one name too few to be the header, and was passed over`,
    );
  const counted = square && width === rows.length + 1 && (countFrom(0, firsts) || countFrom(1, firsts));
  const hasRowLabels = width > 1 && (areText(firsts) || counted);
  const unnamed = hasRowLabels ? rows.find(({ first }) => first === '') : undefined;
  if (unnamed) body.numbers.check();
  if (unnamed) fail(where(unnamed.line, 0), `this row has no label, unlike ${describe(firsts.find(isText))}`);
  return { rows, hasRowLabels, colLabels: undefined };
}

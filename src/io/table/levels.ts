// Labels with several levels, as pandas writes a MultiIndex: several header rows, several columns of labels, or both.
// The levels are joined, so that the rest of the reader sees one of each.

import type { Request } from '../source.js';
import { areDistinct, usedCells } from './head.js';
import { isNumber, isText, SHEET_ERROR } from './numbers.js';
import type { TableRecord } from './records.js';

export const LEVEL_JOINT = ' / ';
const MAX_LEVELS = 6;

export interface Levels {
  /** How many columns hold labels. */
  columns: number;
  /** The first records, with their levels joined. */
  head: TableRecord[];
  /** Joins the labels of each further row, in order. */
  join(record: TableRecord): TableRecord;
}

export const isWord = (cell = ''): boolean => isText(cell) && !SHEET_ERROR.test(cell);
const areWhole = (cells: string[]): boolean => cells.every((cell) => /^\d+$/.test(cell));

/** A merged cell leaves its name in the first of its places only. */
export function filledForward(cells: string[]): string[] {
  let last = '';
  return cells.map((cell) => (last = cell || last));
}

/** The columns that are text in every row, or that the header leaves blank. */
function countLabelColumns(header: string[] | undefined, rows: string[][], width: number): number {
  let textual = 1;
  const isLevel = (j: number): boolean =>
    rows.every((cells) => isWord(cells[j]) || !cells[j]) && rows.filter((cells) => cells[j]).length > 1;
  for (let j = 1; j < Math.min(MAX_LEVELS, width - 1); j++) if (isLevel(j) && textual === j) textual = j + 1;
  const blank = header?.findIndex((cell, j) => j > 0 && cell !== '') ?? 0;
  const isKey = (cell = ''): boolean => isWord(cell) || areWhole([cell]);
  const isIndexed =
    blank <= MAX_LEVELS && rows.every((cells) => isKey(cells[blank - 1]) && (!cells[0] || isKey(cells[0])));
  return Math.max(textual, isIndexed ? blank : 1);
}

/** Whether the line after a header is a further level of it. One of numbers must have a blank corner, or tell repeats apart. */
function continuesHeader(
  { corner, upper }: { corner: string; upper: string[] },
  { cells }: TableRecord,
  columns: number,
  rows: string[][],
): boolean {
  const names = cells.slice(columns, columns + upper.length);
  if (names.length < upper.length || usedCells(cells) < columns + upper.length) return false;
  if (columns === 1 && (upper.includes(cells[0]) || (cells[0] && areDistinct(filledForward(upper))))) return false;
  if (names.some(isText)) return names.filter(isWord).length >= Math.max(1, names.filter(isNumber).length);
  // Under a full row of distinct names, numbers after a blank are a row with its first cell missing.
  if (corner && names.some(isNumber) && areDistinct(filledForward(upper))) return false;
  if (!cells[columns - 1]) return rows.slice(-2).every((row) => row !== cells && row.slice(0, columns).some(Boolean));
  const joined = filledForward(upper).map((name, j) => name + LEVEL_JOINT + names[j]);
  const isFractional = (row: string[]): boolean => row === cells || !areWhole(row.slice(columns, usedCells(row)));
  return !areDistinct(filledForward(upper)) && areDistinct(joined) && areWhole(names) && rows.every(isFractional);
}

export const joinLevels = (levels: string[][]): string[] =>
  levels[0].map((_, j) =>
    levels
      .map((names) => names[j])
      .filter(Boolean)
      .join(LEVEL_JOINT),
  );

/** Where a table's labels stand among its first records. */
interface Frame {
  /** Some rows of numbers, from the end of those records. */
  rows: string[][];
  columns: number;
  /** The header rows, if there are any, lie from `top` up to `end`. */
  top: number;
  end: number;
  /** The names in those of them that are needed to tell the columns apart. */
  levels: string[][];
}

function findFrame(head: TableRecord[]): Frame | undefined {
  const lastOf = ({ cells }: TableRecord): string => cells[usedCells(cells) - 1];
  const numeric = head.filter((record) => usedCells(record.cells) > 1 && isNumber(lastOf(record)));
  if (numeric.length < 2) return undefined;
  const rows = numeric.slice(-Math.max(2, numeric.length - MAX_LEVELS, numeric.length >> 1)).map(({ cells }) => cells);
  const width = Math.max(...rows.map(usedCells));
  const top = head.findIndex(({ cells }) => usedCells(cells) >= Math.max(2, width - 1) && cells.length >= width);
  const header = isWord(lastOf(head[top])) ? head[top].cells : undefined;
  const columns = countLabelColumns(header, rows, width);
  if (!header) return { rows, columns, top: 0, end: 0, levels: [] };

  const namesAt = (k: number): string[] => head[k].cells.slice(columns, Math.max(width, usedCells(header)));
  const lineAt = (k: number) => ({ corner: head[k].cells[columns - 1], upper: namesAt(k) });
  const last = Math.min(head.length - 1, top + MAX_LEVELS);
  let end = top + 1;
  while (end < last && continuesHeader(lineAt(end - 1), head[end], columns, rows)) end++;
  const levels = [namesAt(end - 1)];
  const isEnough = (): boolean => levels.length >= columns && areDistinct(joinLevels(levels)) && levels[0].some(isText);
  for (let k = end - 2; k >= top && !isEnough(); k--) levels.unshift(filledForward(namesAt(k)));
  // A row of units tells no columns apart.
  const telling = levels.filter((names, k) => columns > 1 || k === 0 || new Set(names).size > 1);
  return { rows, columns, top, end, levels: telling };
}

/** Of a ticker and a description, the label is the one that the header uses too. Returns its column, or −1. */
function findKeyColumn({ rows, columns, levels }: Frame): number {
  return rows[0].slice(0, levels.length === 1 ? columns : 0).findIndex((_, j) => {
    const labels = rows.map((cells) => cells[j]);
    return areDistinct(labels) && labels.every((label) => levels[0].includes(label));
  });
}

function labelJoiner(columns: number, key: number): Levels['join'] {
  let last: string[] = [];
  return ({ line, cells }) => {
    if (usedCells(cells) <= 1) return { line, cells };
    last = cells.slice(0, columns).map((cell, j) => cell || (j < columns - 1 && last[j]) || '');
    return { line, cells: [last[key] ?? last.filter(Boolean).join(LEVEL_JOINT), ...cells.slice(columns)] };
  };
}

export function findLevels(head: TableRecord[], { name, labels, remarks }: Request): Levels {
  const frame = labels === 'none' || labels === 'columns' ? undefined : findFrame(head);
  if (!frame || (frame.columns === 1 && frame.end - frame.top <= 1))
    return { columns: 1, head, join: (record) => record };
  const { rows, columns, top, end, levels } = frame;
  const key = findKeyColumn(frame);
  const join = labelJoiner(columns, key);
  const corner = head[end - 1]?.cells[columns - 1];
  if (levels.length < columns && key < 0 && (corner !== '' || isNumber(rows[0][columns - 1])))
    remarks.warnings.push(`${name}: the first ${columns} columns were read as labels`);
  if (levels.length === 0) return { columns, head: head.map(join), join };

  const { line } = head[end - 1];
  if (levels.length > 1 && (corner || areDistinct(levels[0])) && !levels.at(-1)?.some(isText))
    remarks.warnings.push(`${name}, line ${line}: these numbers were read as a second header row`);
  const names = joinLevels(levels);
  // Under several header rows, the names of the labels' own levels take a line.
  const { cells } = head[end];
  const namesLevels =
    levels.length > 1 && usedCells(cells) <= columns && !names.includes(cells.slice(0, columns).join(LEVEL_JOINT));
  const body = head.slice(end + Number(namesLevels)).map(join);
  return { columns, head: [...head.slice(0, top), { line, cells: ['', ...names] }, ...body], join };
}

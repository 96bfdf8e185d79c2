// The one step that decides what each column of a table is, from its cells, its name and the command's need.

import type { Request } from '../source.js';
import { type Column, cellsOf, type Table } from './columns.js';
import { isDate } from './dates.js';
import { areDistinct } from './head.js';
import { isEnumeration, isNumber } from './numbers.js';
import { isWhole, isWord } from './profile.js';
import { counts, isMonotone, stepsOf } from './steps.js';

export type Kind = 'number' | 'date' | 'identifier' | 'category' | 'text';

export interface TypedColumn extends Column {
  kind: Kind;
  /** Set if its cells are numbers, whatever they stand for. Such columns are the ones that a command counts. */
  isNumeric: boolean;
  /** Set if the other reading is likely too: numbers that were taken for labels by their looks, or that may be labels. */
  isDoubtful?: boolean;
}

const INDEX_NAME = /^(|Unnamed: 0|rownames)$/;
const KEY_NAME = /^(#|(.*[\W_])?(id|key|code)|index|idx|no\.?|nr\.?|row|obs|case|ticker|permno|zip)$/i;
const CAMEL_KEY = /\p{Ll}(Id|ID)$/u;
const TIME_NAME =
  /^(year|yr|month|quarter|week|day|hour|date|time|datetime|timestamp|period|yyyymm(dd)?|jahr|datum|année|año|fecha)$/i;

const TUNING = {
  /** A category has at most so many values, and each about twice or more. */
  levels: 60,
  /** Fewer rows than this show no pattern by their values alone. */
  telling: 5,
  /** The cells that are looked at for dates. */
  sample: 50,
};

function kindOfText(cells: string[]): Kind {
  const filled = cells.filter(Boolean);
  const [sample, levels] = [filled.slice(0, TUNING.sample), new Set(filled).size];
  if (sample.filter(isDate).length > 0.8 * sample.length) return 'date';
  if (levels === cells.length) return 'identifier';
  return levels <= Math.min(TUNING.levels, Math.max(2, cells.length / 2)) ? 'category' : 'text';
}

/** Numbers are labels if their name says so, or if they come first and look like a calendar or a count of the rows. */
function kindOfNumbers(table: Table, column: Column, { need }: Request): Pick<TypedColumn, 'kind' | 'isDoubtful'> {
  const { name } = column;
  const isFirst = column === table.columns[0];
  const isKey = name !== undefined && (KEY_NAME.test(name) || CAMEL_KEY.test(name));
  const isTime = TIME_NAME.test(name ?? '');
  if (!isFirst && !isKey && !isTime) return { kind: 'number' };
  const values = table.rows.map((row) => row[column.place]);
  const [steps, areWhole] = [stepsOf(values), values.every((value) => Number.isInteger(value) || Number.isNaN(value))];
  const areDates = areWhole && values.every((value) => isDate(String(value)));
  if (
    isKey &&
    areWhole &&
    (need !== 'regression' || new Set(values).size > TUNING.levels || new Set(values).size === values.length)
  )
    return { kind: 'identifier' };
  // A regression may well be on the year or the hour, but hardly on a date such as 202001.
  if (isTime && need === 'regression')
    return areDates && (values[0] > 9999 || isMonotone(steps))
      ? { kind: 'date', isDoubtful: true }
      : { kind: 'number' };
  if (isTime && (areWhole || isMonotone(steps))) return { kind: areDates ? 'date' : 'identifier' };
  if (!isFirst || !areWhole || values.length < 2 || !isMonotone(steps)) return { kind: 'number', isDoubtful: isKey };
  const isRun = steps.every((step) => Math.abs(step) === 1);
  if (values.length < TUNING.telling) return { kind: 'number', isDoubtful: isKey || (areDates && isRun) };
  if (areDates && (isRun || values[0] > 9999)) return { kind: 'date', isDoubtful: true };
  const isLabel = isRun && need !== 'regression' && (name !== undefined || need === 'series');
  return { kind: isLabel ? 'identifier' : 'number', isDoubtful: isRun };
}

/** Whether the shape of the table shows its first column to be labels, though they may be numbers. */
function startsWithKeys({ columns, rows }: Table, { need, diagonal }: Request): boolean {
  const [{ texts, name }] = columns;
  const repeatsHeader = texts.length > 1 && texts.every((text, i) => text === columns[i + 1]?.name);
  if (repeatsHeader || (texts[0] === '(1)' && isEnumeration(texts))) return true;
  if (texts.length === 0 || !texts.every(isWhole) || !areDistinct(texts)) return false;
  const values = texts.map(Number);
  // A name before a header of numbers is that of the labels. Observations must have those in order.
  const isSetApart = columns.length > 2 && columns.every((own, j) => isNumber(own.name ?? '') === j > 0);
  if (isSetApart && (!need || isMonotone(stepsOf(values)))) return true;
  // A symmetric matrix may have a column too many, which without a header must count the rows.
  if (diagonal === undefined) return false;
  if (counts(values)) return columns.length === rows.length + 1;
  return name !== undefined && columns.filter(({ numbers }) => numbers > 0).length === rows.length + 1;
}

/** pandas and R leave the columns of an index unnamed. */
function countIndexColumns(table: Table, request: Request): number {
  const [{ columns }, { labels }] = [table, request];
  if (labels === 'columns' || labels === 'none') return 0;
  const named = columns.findIndex(({ name }) => !INDEX_NAME.test(name ?? 'x'));
  const isIndex = labels !== undefined || named < 0 || startsWithKeys(table, request);
  return Math.min(Math.max(named, Number(isIndex)), columns.length - 1);
}

/** A number with a unit or a mark beside it is a mistake to report, and not text to pass over. */
const isRemark = (cell: string): boolean => isWord(cell) && !/^[^\p{L}\d]{0,3}[\d.,]+\D{0,3}$/u.test(cell);

/** A matrix has a use for all its columns, so beyond its first only one of remarks alone is text. */
function isTextual({ place, words, numbers, texts }: Column, { need, labels }: Request): boolean {
  if (need || place < 0) return words > numbers || place < 0;
  if (place === 0) return words > numbers && labels !== 'none' && labels !== 'columns';
  return numbers === 0 && words > 1 && texts.every(isRemark);
}

/** The labels option settles the first column, and leaves all other numbers as they are. So they are in a matrix. */
export function withKinds(table: Table, request: Request): TypedColumn[] {
  const { labels, need } = request;
  const indexes = countIndexColumns(table, request);
  return table.columns.map((column, j) => {
    const isIndex = j < indexes;
    if (isIndex || isTextual(column, request)) {
      const kind = kindOfText(cellsOf(table, column));
      return { ...column, isNumeric: false, kind: isIndex && kind !== 'date' ? 'identifier' : kind };
    }
    const isData = !need || labels !== undefined || table.columns.length === 1 || column.numbers === 0;
    return { ...column, isNumeric: true, ...(isData ? { kind: 'number' } : kindOfNumbers(table, column, request)) };
  });
}

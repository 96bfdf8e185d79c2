// The one step that decides what each column of a table of observations is, from its cells, its name and the command's need.

import type { Request } from '../source.js';
import { isDate } from './dates.js';
import { isEnumeration, isNumber } from './numbers.js';
import type { Column, Table } from './observations.js';
import { isWhole } from './profile.js';
import { isMonotone, stepsOf } from './steps.js';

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

/** The cell as a label or a category: its text, or else its number. A missing one is empty. */
export function cellAt({ rows }: Table, { texts, place }: Column, i: number): string {
  const text = texts[i] ?? rows[i][place];
  return Number.isNaN(text ?? Number.NaN) ? '' : String(text);
}

export const cellsOf = (table: Table, column: Column): string[] => table.rows.map((_, i) => cellAt(table, column, i));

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
  const [isKey, isTime] = [
    name !== undefined && (KEY_NAME.test(name) || CAMEL_KEY.test(name)),
    TIME_NAME.test(name ?? ''),
  ];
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
  if (!isFirst || !areWhole || values.length < TUNING.telling || !isMonotone(steps))
    return { kind: 'number', isDoubtful: isKey };
  const counts = steps.every((step) => Math.abs(step) === 1);
  if (areDates && (counts || values[0] > 9999)) return { kind: 'date', isDoubtful: true };
  const isLabel = counts && need !== 'regression' && (name !== undefined || need === 'series');
  return { kind: isLabel ? 'identifier' : 'number', isDoubtful: counts };
}

/** pandas and R leave the columns of an index unnamed, and a square table's first column repeats its header. */
function countIndexColumns({ columns }: Table, { labels }: Request): number {
  if (labels === 'columns' || labels === 'none') return 0;
  const [{ texts }, named] = [columns[0], columns.findIndex(({ name }) => !INDEX_NAME.test(name ?? 'x'))];
  const repeatsHeader = texts.length > 1 && texts.every((text, i) => text === columns[i + 1]?.name);
  // A name in the corner, before a header of numbers, stands above labels if they are whole numbers in order.
  const areKeys =
    columns.length > 2 &&
    columns.every(({ name = '' }, j) => isNumber(name) === j > 0) &&
    texts.every(isWhole) &&
    isMonotone(stepsOf(texts.map(Number)));
  const isIndex =
    labels !== undefined || named < 0 || repeatsHeader || areKeys || (texts[0] === '(1)' && isEnumeration(texts));
  return Math.min(Math.max(named, Number(isIndex)), columns.length - 1);
}

/** The labels option settles the first column, and leaves all other numbers as they are. */
export function withKinds(table: Table, request: Request): TypedColumn[] {
  const { labels } = request;
  const indexes = countIndexColumns(table, request);
  return table.columns.map((column, j) => {
    const isTextual = column.words > column.numbers || column.place < 0;
    const isIndex = j < indexes;
    if (isTextual || isIndex) {
      const kind = kindOfText(cellsOf(table, column));
      return { ...column, isNumeric: false, kind: isIndex && kind !== 'date' ? 'identifier' : kind };
    }
    const isData = labels !== undefined || table.columns.length === 1 || column.numbers === 0;
    return { ...column, isNumeric: true, ...(isData ? { kind: 'number' } : kindOfNumbers(table, column, request)) };
  });
}

// Whether a first line of observations that has numbers in it is their header, as one of years or maturities is.

import { isDate } from './dates.js';
import { areDistinct } from './head.js';
import { isNumber, roughValue } from './numbers.js';
import type { Profile } from './profile.js';
import type { TableRecord } from './records.js';
import { isMonotone, stepsOf } from './steps.js';

type Odds = 'sure' | 'likely' | 'possible' | undefined;

const hasFraction = (cell = ''): boolean => isNumber(cell) && /[.,]/.test(cell);

/** Whether the cell is whole above fractions, or far outside the range of the cells below it. */
function standsOut(cell: string, below: string[]): boolean {
  const [value, others] = [roughValue(cell), below.map(roughValue).filter(Number.isFinite)];
  const [low, high] = [Math.min(...others), Math.max(...others)];
  const isOnlyWhole = !hasFraction(cell) && below.filter(hasFraction).length > 0.7 * others.length;
  return isOnlyWhole || Math.max(low - value, value - high) > high - low;
}

/**
 * Given the rows below what was taken for the header, the odds that the first of them is the true header.
 * That happens under a title as wide as the table, and shows in a first cell that is blank in this row alone.
 */
export function oddsUnderTitle([first, ...rest]: TableRecord[], profile: Profile): Odds {
  const odds = first?.cells[0] === '' && rest.every(({ cells }) => cells[0]) && oddsOfHeader(first, profile);
  return odds === 'sure' || odds === 'likely' ? odds : undefined;
}

export const wideTitleWarning = (name: string, line: number, isHeader = false): string =>
  `${name}, line ${line}: this was read as ${isHeader ? 'the header, and what is above it as a title' : 'data; if it is the header, remove the title above it'}`;

export function oddsOfHeader(record: TableRecord, profile: Profile): Odds {
  const places = profile.numeric.filter((j) => isNumber(record.cells[j] ?? ''));
  const [cells, words] = [places.map((j) => record.cells[j]), profile.wordsIn(record)];
  const below = profile.sample.filter((row) => row !== record.cells);
  const column = (j: number): string[] => below.map((row) => row[j] ?? '');
  const values = cells.map(roughValue);
  const isOrdered = isMonotone(stepsOf(values));
  const isApart =
    below.length > 1 && 2 * places.filter((j, k) => standsOut(cells[k], column(j))).length > places.length;
  const areDates = isOrdered && cells.every(isDate);
  const counts = values.length > 1 && values[0] <= 1 && values.every((value, k) => value === values[0] + k);
  const hasLabels = !profile.numeric.includes(0);
  const hasBlankCorner = record.cells[0] === '' && (hasLabels || !column(0).includes(''));

  // R leaves out the corner, and a square table names its rows as its columns.
  if (record.cells.length === profile.width - 1 && areDistinct(record.cells) && below.length > 1) return 'sure';
  if (hasBlankCorner && cells.length > 1 && below.length > 0 && column(0).every((label) => cells.includes(label)))
    return 'sure';
  if (words.length > 0)
    return areDates || (isOrdered && isApart) ? 'sure' : words.some((word) => /\d/.test(word)) ? undefined : 'likely';
  if (below.length === 0 || profile.width === 1) return undefined;
  if (!isOrdered) return hasBlankCorner && hasLabels && areDistinct(cells) ? 'likely' : undefined;
  if (values.length < 2) {
    const hasIndex = hasBlankCorner && (isApart || hasLabels || isMonotone(stepsOf(column(0).map(roughValue))));
    return hasIndex || (areDates && isApart) ? 'likely' : undefined;
  }
  // pandas calls unnamed columns 0, 1, 2, …
  const areDefault = counts && values[0] === 0 && values.length > 2;
  const isUnlike = isApart || (areDefault && below.every((row) => row.some(hasFraction)));
  if ((areDates || areDefault) && isUnlike) return 'sure';
  if ((areDates || counts) && hasBlankCorner) return 'sure';
  if (hasLabels && (areDates || hasBlankCorner || (isApart && values.length > 2 && below.length > 3))) return 'likely';
  return hasBlankCorner || (counts && (hasLabels || (isApart && values.length > 2))) ? 'possible' : undefined;
}

// Whether a first line that has numbers in it is a header. Each sign of one earns points, and their total is its odds.

import type { Request } from '../source.js';
import { isDate } from './dates.js';
import { areDistinct, usedCells } from './head.js';
import { areText, isNumber, roughValue } from './numbers.js';
import { isWhole, isWord, type Profile } from './profile.js';
import { type Row, widthOf } from './rows.js';
import { counts, isMonotone, stepsOf } from './steps.js';

/** The odds from which the line is data with a warning, a header with a warning, and a header. */
export const ODDS = { possible: 2, likely: 3, sure: 4 };
/** The rows that a line is compared with. */
const SAMPLE = 200;

/** Whether the cell is whole above fractions, or far outside the range of the values below it, if there are `enough`. */
function standsOut(cell: string, below: number[], enough: number): boolean {
  const [value, low, high] = [roughValue(cell), Math.min(...below), Math.max(...below)];
  const isOnlyWhole = !/[.,]/.test(cell) && below.filter((own) => own % 1).length > 0.7 * below.length;
  return (
    (below.length > 1 && isOnlyWhole) || (below.length >= enough && Math.max(low - value, value - high) > high - low)
  );
}

/** 2 for years, or for pandas' 0, 1, 2, …; 1 for fewer of those, for 1, 2, … or for three numbers or more in order. */
function pointsOfOrder(names: string[]): number {
  const [values, { length }] = [names.map(roughValue), names];
  if (!isMonotone(stepsOf(values))) return 0;
  if (names.every(isDate)) return Math.min(2, length);
  return counts(values) ? Math.min(2 - values[0], length - 1) : Number(length > 2);
}

/** A corner marks the first column as labels if it is blank above a full column, or a name above numbers or dates. */
function pointsOfCorner(corner: string, keys: string[]): number {
  // Among numbers, a lone O or l is a slip of the hand.
  const isName = keys.length > 1 && isWord(corner) && /^(?![OoIl]$)\p{L}\P{N}*$/u.test(corner);
  if (keys.every(isNumber)) return corner === '' ? (areText(keys) ? 3 : 1) : isName ? 2 : 0;
  return (corner === '' && areText(keys)) || (isName && keys.every(isDate)) ? 3 : 0;
}

/** A symmetric matrix with a blank diagonal has a blank corner too, and its first row repeats its first column. */
function isHollow(cells: string[], rows: Row[]): boolean {
  const isFilled = ({ values }: Row): boolean => !values.subarray(1).every(Number.isNaN);
  const hasBlankDiagonal = cells[0] === '' && rows.every(({ values }, i) => !Number.isFinite(values[i + 1]));
  // A triangle below the line is no part of a full matrix, but two rows are too few to show one.
  const isTriangle = rows.length > 2 && !(isFilled(rows[0]) && isFilled(rows[rows.length - 1]));
  return hasBlankDiagonal && rows.length === usedCells(cells) - 1 && !isTriangle;
}

interface Signs {
  /** The first cells of the rows, and whether they are text. */
  keys: string[];
  hasLabels: boolean;
  /** The line's numbers and words, where the rows have numbers. */
  names: string[];
  words: string[];
  /** The points for its corner, and for the order of its numbers. */
  corner: number;
  order: number;
  /** Set if they are years or a count, if that count is from 0, and if it is also above fractions, as pandas writes it. */
  isSequence: boolean;
  isFromZero: boolean;
  isDefault: boolean;
  /** Set if they are unlike the values below them. */
  isApart: boolean;
}

/** Nothing, unless the line could name each column of numbers. */
function signsOf(cells: string[], sample: Row[], profile: Profile): Signs | undefined {
  const keys = sample.map(({ first }) => first);
  const [corner, hasLabels] = [profile.width > 1 ? pointsOfCorner(cells[0], keys) : 0, areText(keys)];
  const places = profile.numeric.filter((j) => j > 0 || !(corner || hasLabels));
  const numbered = places.filter((j) => isNumber(cells[j] ?? ''));
  const [names, words] = [numbered.map((j) => cells[j]), places.map((j) => cells[j]).filter(isWord)];
  if (names.length + words.length < places.length || !areDistinct(names)) return undefined;
  const order = pointsOfOrder(names);
  const column = (j: number): number[] =>
    sample.map(({ first, values }) => (j > 0 ? values[j] : roughValue(first))).filter(Number.isFinite);
  const apart = numbered.filter((j) => standsOut(cells[j], column(j), order > 1 ? 2 : 4));
  const isSequence = order > 0 && (counts(names.map(roughValue)) || names.every(isDate));
  const isFromZero = isSequence && roughValue(names[0]) === 0;
  const hasFraction = ({ first, values }: Row): boolean =>
    /^\S*\d[.,e]/.test(first) || values.some((value) => value % 1);
  const isDefault = isFromZero && order > 1 && 2 * sample.filter(hasFraction).length > sample.length;
  // One or two cells stand out by chance too often to count alone.
  const isApart =
    isDefault || (2 * apart.length > names.length && (order + corner + words.length > 0 || names.length > 2));
  return { keys, names, words, corner, hasLabels, order, isSequence, isFromZero, isDefault, isApart };
}

function pointsOf({ keys, names, words, corner, hasLabels, order, isSequence, isApart }: Signs): number {
  const [isMarked, areLabels] = [corner > 0, order > 0 || names.every(isWhole)];
  const points: [boolean, number][] = [
    [isApart, order > 1 || words.length > 0 ? 2 : 1],
    // A word with a digit in it may be a mistyped number.
    [words.length > 0, words.some((word) => /\d/.test(word)) ? 1 : 3],
    // Beside row labels, column labels are to be expected.
    [isSequence ? isMarked || hasLabels : isApart && hasLabels && !isMarked, 1],
    // A corner that marks labels is borne out if the line looks like labels, if the first column does, or if they are the same.
    [isMarked && areLabels, 1],
    [isMarked && !hasLabels && areDistinct(keys) && (keys.every(isWhole) || pointsOfOrder(keys) > 0), 1],
    [isMarked && areLabels && names.length > 1 && keys.every((key) => names.includes(key)), 2],
  ];
  return points.reduce((total, [holds, worth]) => total + (holds ? worth : 0), order + corner);
}

/** The line's cells, with a blank corner where R has left that out. */
export function withCorner(cells: string[], rows: Row[]): string[] {
  const width = widthOf(rows);
  return cells.length === width - 1 && rows.length > 1 && rows.every(({ values }) => values.length >= width)
    ? ['', ...cells]
    : cells;
}

/** NaN if both readings fit equally well. */
export function oddsOfHeader(line: string[], rows: Row[], profile: Profile, { need, diagonal }: Request): number {
  const cells = withCorner(line, rows);
  const signs = rows.length > 0 && signsOf(cells, rows.slice(0, SAMPLE), profile);
  if (!signs) return 0;
  const { names, words, corner, hasLabels, isSequence, isFromZero, isDefault, isApart } = signs;
  if (!hasLabels && isHollow(line, rows))
    return isFromZero ? ODDS.sure : isApart && names.every(isWhole) ? ODDS.likely : isSequence ? Number.NaN : 0;
  const odds = pointsOf(signs);
  if (need || corner) return odds;
  // In a matrix, words beside as many numbers are mistakes.
  if (words.length > 0) return 2 * cells.filter(isNumber).length < cells.length ? odds : 0;
  // With no corner to mark it, a symmetric matrix has a header just if it has a row too many. Any other has one only from pandas.
  if (diagonal === undefined) return isDefault ? odds : Math.min(odds - 1, ODDS.possible);
  const excess = rows.length + 1 - (usedCells(cells) - Number(hasLabels));
  const isExtra = excess === 1 || excess === 2 || rows.every(({ used }, i) => used <= i + 1);
  return isExtra ? odds + (isSequence ? ODDS.sure : 1) : 0;
}

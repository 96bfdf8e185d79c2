// Which columns of a matrix hold its labels, and which its numbers. Several columns of labels are joined into one. Those of
// text among the numbers are dropped, unless the table has no other labels.

import { describe } from '../../input/errors.js';
import type { Request } from '../source.js';
import { areDistinct, type Head, usedCells } from './head.js';
import { joinLevels } from './header.js';
import { isNumber, isText } from './numbers.js';
import { isWord, type Profile } from './profile.js';
import type { TableRecord } from './records.js';

export interface Columns {
  /** How many hold labels, if the first does. */
  levels: number;
  /** Where the cell j of an arranged record stood. */
  origin(j: number): number;
  /** Nothing, if every cell stays where it is. It must see the rows in order. */
  arrange?(cells: string[]): string[];
}

/** A number with a unit or a mark beside it is a mistake to report, not text to skip. */
const isRemark = (cell: string): boolean => isWord(cell) && !/^[^\p{L}\d]{0,3}[\d.,]+\D{0,3}$/u.test(cell);

/** `lines` are the header's. */
export function findColumns(
  { records, margin, separator }: Head,
  profile: Profile,
  lines: TableRecord[],
  { name, labels, remarks }: Request,
): Columns {
  const { sample, rows, places } = profile;
  const [first] = profile.numeric;
  const text = separator === ' ' ? [] : places.filter((j) => j > first && profile.holdsOnly(j, isRemark));
  const hasLabels =
    lines[0]?.cells[0] === '' || labels === 'rows' || rows.some((cells) => cells.slice(0, first).some(isText));
  const moved = hasLabels ? undefined : text[0];
  for (const j of text) {
    const title = describe(records.find(({ cells }) => cells[j])?.cells[j]);
    const fate = j === moved ? 'read as labels' : 'left out';
    remarks.warnings.push(`${name}: column ${margin + j + 1}, which starts with ${title}, is text, and was ${fate}`);
  }
  const mayJoin = moved === undefined && labels !== 'none' && labels !== 'columns';
  const levels = mayJoin ? profile.labelColumns(lines[0]?.cells) : 1;
  if (levels === 1 && text.length === 0) return { levels, origin: (j) => j };

  // Of a ticker and a description, the label is the one that the header uses too.
  const key = places.slice(0, lines.length === 1 ? levels : 0).findIndex((j) => {
    const own = sample.map((cells) => cells[j]);
    return areDistinct(own) && own.every((label) => lines[0].cells.includes(label, levels));
  });
  if (
    Math.max(1, lines.length) < levels &&
    key < 0 &&
    (lines.at(-1)?.cells[levels - 1] !== '' || isNumber(sample[0][levels - 1]))
  )
    remarks.warnings.push(`${name}: the first ${levels} columns were read as labels`);
  const skipped = moved === undefined ? levels : 0;
  let above: string[] = [];
  return {
    levels,
    origin: (j) => (j === 0 ? (moved ?? 0) : text.reduce((place, k) => place + Number(k <= place), skipped + j - 1)),
    arrange(cells) {
      if (usedCells(cells) <= 1 && !isNumber(cells[0])) return cells.filter((_, j) => !text.includes(j));
      above = cells.slice(0, levels).map((cell, j) => cell || (j < levels - 1 && above[j]) || '');
      const label = moved === undefined ? (above[key] ?? joinLevels(above)) : (cells[moved] ?? '');
      return [label, ...cells.filter((_, j) => j >= skipped && !text.includes(j))];
    },
  };
}

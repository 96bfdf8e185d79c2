// Which of a table's columns are read, and in what order. Empty ones on the left are dropped. So are those of text
// among the numbers, unless the table has no other labels.

import { describe } from '../../input/errors.js';
import { fail, type Request } from '../source.js';
import { filledCells } from './head.js';
import { isWord } from './levels.js';
import { isNumber, isText } from './numbers.js';
import type { TableRecord } from './records.js';

export interface Columns {
  /** Set if every column stays where it is. */
  isPlain: boolean;
  /** Where the column j of an arranged record stood in the file. */
  origin(j: number): number;
  arrange(record: TableRecord): TableRecord;
}

/** A number with a unit or a mark beside it is a mistake to report, not text to skip. */
const isRemark = (cell = ''): boolean => isWord(cell) && !/^[^\p{L}\d]{0,3}[\d.,]+\D{0,3}$/u.test(cell);

function findTextColumns(head: TableRecord[]): { text: number[]; hasLabels: boolean } {
  const rows = head.map(({ cells }) => cells).filter((cells) => cells.some(isNumber));
  const sample = rows.slice(Math.min(2, rows.length >> 2));
  const first = Math.min(...sample.map((cells) => cells.findIndex(isNumber)));
  const width = Math.max(0, ...sample.map((cells) => cells.length));
  const isTextual = (j: number): boolean =>
    sample.every((cells) => !cells[j] || isRemark(cells[j])) && sample.filter((cells) => cells[j]).length > 1;
  return {
    text: [...Array(width).keys()].filter((j) => j > first && isTextual(j)),
    hasLabels: sample.some((cells) => cells.slice(0, first).some(isText)),
  };
}

export function findColumns(head: TableRecord[], separator: string, { name, remarks }: Request): Columns {
  const spanning = head.filter((record) => filledCells(record) > 1 || !record.cells.some(isText));
  const indent = spanning.length > 0 ? Math.min(...spanning.map(({ cells }) => cells.findIndex(Boolean))) : 0;
  const { text, hasLabels } = separator === ' ' ? { text: [], hasLabels: true } : findTextColumns(head);
  const label = hasLabels ? undefined : text[0];
  for (const j of text) {
    const title = head.find(({ cells }) => cells[j])?.cells[j];
    remarks.warnings.push(
      `${name}: column ${j + 1}, which starts with ${describe(title)}, is text, and was ${j === label ? 'read as labels' : 'left out'}`,
    );
  }
  return {
    isPlain: indent === 0 && text.length === 0,
    origin(j) {
      if (label !== undefined && j === 0) return label;
      return text.reduce(
        (place, skipped) => place + Number(skipped <= place),
        indent + j - Number(label !== undefined),
      );
    },
    arrange({ line, cells }) {
      if (indent === 0 && text.length === 0) return { line, cells };
      const stray = cells.slice(0, indent).findIndex(Boolean);
      if (stray >= 0 && cells.some(isNumber))
        fail(
          `${name}, line ${line}, column ${stray + 1}`,
          'this column is empty in the rows above; write NA for a missing value',
        );
      const kept = cells.filter((_, j) => j >= indent && !text.includes(j));
      if (label !== undefined && (cells[label] || filledCells({ line, cells }) > 1)) kept.unshift(cells[label] ?? '');
      return { line, cells: kept.length > 0 ? kept : [''] };
    },
  };
}

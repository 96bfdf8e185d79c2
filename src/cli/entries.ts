// The report's lists of single entries.

import { brief } from '../api/report.js';
import type { Matrix } from '../input/matrix.js';
import { namesOf } from '../io/align.js';
import type { LabelledMatrix } from '../io/source.js';

const SHOWN = { moves: 5, filled: 10 };

export const digits = (value: number, count = 6): string => brief(value, count);

/** A heading over lines of a name and a value, of which there are `count` in all. */
export function section(heading: string, lines: [string, string][], count = lines.length): string[] {
  const width = Math.max(...lines.map(([name]) => name.length));
  const more = count > lines.length ? [`  and ${count - lines.length} more`] : [];
  return lines.length === 0
    ? []
    : [heading, ...lines.map(([name, value]) => `  ${name.padEnd(width)}  ${value}`), ...more];
}

function entryName(matrix: LabelledMatrix, i: number, j: number, isSymmetric: boolean): string {
  const [rows, cols] = isSymmetric ? [namesOf(matrix), namesOf(matrix)] : [matrix.rowLabels, matrix.colLabels];
  const row = rows?.[i] ?? `row ${i + 1}`;
  return matrix.cols === 1 ? row : `${row}${rows && cols ? ' ~' : ','} ${cols?.[j] ?? `column ${j + 1}`}`;
}

/** The known entries that moved most, largest first. Moves that differ only by rounding keep the order of the file. */
export function findMoves(before: Matrix, after: Matrix, isSymmetric: boolean, count = SHOWN.moves) {
  const moves: { i: number; j: number; size: number }[] = [];
  const { rows, cols, data } = after;
  for (let i = 0, least = 0; i < rows; i++) {
    for (let j = isSymmetric ? i : 0; j < cols; j++) {
      const given = before.data[i * cols + j];
      const size = Math.abs(data[i * cols + j] - given);
      if (!(size > least && size > 1e-12 * Math.abs(given))) continue;
      moves.splice(moves.findLastIndex((move) => move.size >= (1 - 1e-9) * size) + 1, 0, { i, j, size });
      moves.splice(count);
      least = moves[count - 1]?.size ?? 0;
    }
  }
  return moves;
}

/** The entries that moved most, and those that were missing. */
export function describeChanges(before: LabelledMatrix, after: Matrix, isSymmetric: boolean): string[] {
  const moves = findMoves(before, after, isSymmetric).map(({ i, j }): [string, string] => [
    entryName(before, i, j, isSymmetric),
    `${digits(before.get(i, j))} → ${digits(after.get(i, j))}`,
  ]);
  const filled: [string, string][] = [];
  let count = 0;
  for (let k = 0; k < before.data.length; k++) {
    if (!Number.isNaN(before.data[k])) continue;
    const [i, j] = [Math.floor(k / before.cols), k % before.cols];
    if ((!isSymmetric || i <= j) && count++ < SHOWN.filled)
      filled.push([entryName(before, i, j, isSymmetric), digits(after.data[k])]);
  }
  return [
    ...(moves.length > 0 ? section('Entries that moved most:', moves) : ['No entry moved.']),
    ...section('Values filled in:', filled, count),
  ];
}

/** The root mean square difference, where both are known. */
export function rmsDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [total, count] = [0, 0];
  for (let k = 0; k < a.length; k++) {
    if (Number.isNaN(a[k] - b[k])) continue;
    total += (a[k] - b[k]) ** 2;
    count++;
  }
  return Math.sqrt(total / count);
}

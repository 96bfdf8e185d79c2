// What goes to standard error, and the result as JSON.

import { writeSync } from 'node:fs';
import { brief } from '../api/report.js';
import { Matrix } from '../input/matrix.js';
import type { LabelledMatrix } from '../io/source.js';
import { namesOf } from '../io/symmetric.js';
import { jsonRows } from '../io/write.js';
import type { Iteration } from '../verdict/result.js';
import type { Answer } from './answer.js';

export const RESULT_VERSION = 1;
const MOVES_SHOWN = 5;
const PROGRESS = { afterSeconds: 0.5, everySeconds: 0.1 };

const digits = (value: number, count = 6): string => brief(value, count);

/** Text from a file must not drive the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

export function largestMoves(before: LabelledMatrix, after: Matrix): string[] {
  const moves: { i: number; j: number; size: number }[] = [];
  for (let i = 0; i < after.rows; i++) {
    for (let j = i; j < after.cols; j++) {
      const size = Math.abs(after.get(i, j) - before.get(i, j));
      if (!(size > (moves[MOVES_SHOWN - 1]?.size ?? 1e-12))) continue;
      moves.push({ i, j, size });
      moves.sort((a, b) => b.size - a.size).splice(MOVES_SHOWN);
    }
  }
  if (moves.length === 0) return ['No entry moved.'];
  const names = namesOf(before);
  const pairs = moves.map(({ i, j }) => (names ? `${names[i]} ~ ${names[j]}` : `row ${i + 1}, column ${j + 1}`));
  const width = Math.max(...pairs.map((pair) => pair.length));
  return [
    'Entries that moved most:',
    ...moves.map(
      ({ i, j }, k) => `  ${pairs[k].padEnd(width)}  ${digits(before.get(i, j))} → ${digits(after.get(i, j))}`,
    ),
  ];
}

export function formatReport({ result, distance, notes, details = [] }: Answer): string {
  const usable = result.gap < Infinity;
  const lines = [
    result.message,
    `  distance     ${digits(distance)}`,
    `  objective    ${digits(result.objective, 9)}`,
    `  lower bound  ${digits(result.lowerBound, 9)}`,
    `  residual     ${result.residual.toExponential(1)}`,
    `  work         ${result.iterations} iterations (${result.method}), ${result.seconds.toFixed(2)} s`,
    ...(usable ? details : []),
    ...notes.map((note) => `Note: ${note}.`),
  ];
  return `${lines.map(printable).join('\n')}\n`;
}

/** One line that rewrites itself on a terminal. The solve never yields, so it is written directly. */
export function progressLine(): { show(iteration: Iteration): void; clear(): void } {
  let due = PROGRESS.afterSeconds;
  const write = (text: string): void => {
    try {
      writeSync(2, `\r${text.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    } catch {
      // A terminal that is busy or gone only loses the progress line.
    }
  };
  return {
    show({ iteration, method, residual, objective, seconds }) {
      if (seconds < due) return;
      due = seconds + PROGRESS.everySeconds;
      write(
        `${seconds.toFixed(1)} s  step ${iteration} (${method})  residual ${residual.toExponential(1)}  objective ${digits(objective)}`,
      );
    },
    clear() {
      if (due > PROGRESS.afterSeconds) write('');
    },
  };
}

/** Matrices are arrays of rows, and a number that is not finite is null. */
export function* resultChunks({ result, labels, distance }: Answer): Generator<string | Uint8Array> {
  yield `{"version":${RESULT_VERSION}`;
  // An embedding's `distances` is its x.
  const fields = {
    ...result,
    distance,
    distances: undefined,
    rowLabels: labels.rowLabels,
    colLabels: labels.colLabels,
  };
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    yield `,\n"${key}":`;
    if (value instanceof Matrix) yield* jsonRows(value);
    else yield JSON.stringify(value instanceof Float64Array ? [...value] : value);
  }
  yield '}\n';
}

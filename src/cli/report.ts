// What goes to standard error, and the result as JSON.

import { writeSync } from 'node:fs';
import type { MinimizeResult } from '../api/minimize.js';
import { Matrix } from '../input/matrix.js';
import type { Remarks } from '../io/source.js';
import { jsonRows } from '../io/write.js';
import type { Iteration } from '../verdict/result.js';
import type { Account } from './answer.js';
import { digits, section } from './entries.js';

const RESULT_VERSION = 1;
const PROGRESS = { afterSeconds: 0.5, everySeconds: 0.1 };

/** Text from a file must not drive the terminal. */
export const asLines = (lines: string[]): string => lines.map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`).join('');

export const noteLines = ({ notes }: Remarks): string[] => notes.map((note) => `Note: ${note}.`);
export const warningLines = ({ warnings }: Remarks): string[] => warnings.map((warning) => `Warning: ${warning}.`);

export function reportLines(result: MinimizeResult<unknown>, account: Account | undefined): string[] {
  const figures = {
    ...account?.figures,
    objective: digits(result.objective, 9),
    'lower bound': digits(result.lowerBound, 9),
    residual: result.residual.toExponential(1),
    work: `${result.iterations} iterations (${result.method}), ${result.seconds.toFixed(2)} s`,
  };
  return [...section(result.message, Object.entries(figures)), ...(account?.details ?? [])];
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
export function* resultChunks(fields: object): Generator<string | Uint8Array> {
  yield `{"version":${RESULT_VERSION}`;
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    yield `,\n"${key}":`;
    if (value instanceof Matrix) yield* jsonRows(value);
    else yield JSON.stringify(value instanceof Float64Array ? [...value] : value);
  }
  yield '}\n';
}

// Writes CSV. Nothing here needs Node.

import { formatMatrix } from './decimal.js';
import type { LabelledMatrix } from './source.js';

/** The fewest digits that read back as the same double. */
export const formatNumber = (value: number): string =>
  Math.abs(value) === Infinity ? (value > 0 ? 'Inf' : '-Inf') : String(value);

/** A label that a spreadsheet would run as a formula gets a leading apostrophe, which the reader takes off again. */
export const guardLabel = (label: string): string => (/^('|\s)*[=+\-@]/.test(label) ? `'${label}` : label);

function formatLabel(label: string): string {
  const guarded = guardLabel(label);
  return /[",;|\s]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export function* csvChunks(matrix: LabelledMatrix): Generator<string | Uint8Array> {
  const { rowLabels, colLabels } = matrix;
  if (colLabels) yield `${rowLabels ? ',' : ''}${colLabels.map(formatLabel).join()}\n`;
  const before = (i: number): string => (rowLabels ? `${formatLabel(rowLabels[i])},` : '');
  yield* formatMatrix(matrix, before, '\n', (row) => row.join().replaceAll('Infinity', 'Inf'));
}

// Writes CSV. Nothing here needs Node.
import type { LabelledMatrix } from './source.js';

/** The fewest digits that read back as the same double. */
export const formatNumber = (value: number): string =>
  Math.abs(value) === Infinity ? (value > 0 ? 'Inf' : '-Inf') : String(value);

/** A label that a spreadsheet would run as a formula gets a leading apostrophe, which the reader takes off again. */
function formatLabel(label: string): string {
  const guarded = /^('|\s)*[=+\-@]/.test(label) ? `'${label}` : label;
  return /[",;|\s]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export function* csvChunks({ rows, cols, data, rowLabels, colLabels }: LabelledMatrix): Generator<string> {
  if (colLabels) yield `${rowLabels ? ',' : ''}${colLabels.map(formatLabel).join()}\n`;
  for (let i = 0; i < rows; i++) {
    const row = data.subarray(i * cols, (i + 1) * cols);
    yield `${rowLabels ? `${formatLabel(rowLabels[i])},` : ''}${row.join().replaceAll('Infinity', 'Inf')}\n`;
  }
}

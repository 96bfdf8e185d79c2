// The user's own marks for a missing value.

import { Listing } from './listing.js';
import type { Source } from './source.js';
import type { Cells, TableRecord } from './table/records.js';

const numberOf = (text: string): number => (text.trim() === '' ? Number.NaN : Number(text.replace(',', '.')));

/** A marker that is a number matches it however it is written, so that -999 matches -999.00. */
export function withMarkers(content: Source | Listing | Cells, markers: readonly string[]): Source | Listing | Cells {
  const numbers = new Set(markers.map(numberOf).filter(Number.isFinite));
  if (!('records' in content)) {
    const values = content instanceof Listing ? content.values : content.matrix.data;
    for (let k = 0; k < values.length; k++) if (numbers.has(values[k])) values[k] = Number.NaN;
    return content;
  }
  const isMarker = (cell: string): boolean => markers.includes(cell) || numbers.has(numberOf(cell));
  function* marked(records: Cells['records']): Generator<TableRecord> {
    for (const { line, cells, isBlank } of records)
      yield { line, isBlank, cells: cells.map((cell) => (isMarker(cell) ? 'NA' : cell)) };
  }
  return { ...content, records: marked(content.records) };
}

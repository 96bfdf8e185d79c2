// A table in text. Nothing here needs Node.

import type { Request, Source } from '../source.js';
import { encodingOf, linesOf } from '../text.js';
import { readAligned } from './aligned.js';
import { readMatlabDisplay } from './matlab-display.js';
import { readCells } from './matrix.js';
import { readPhylip } from './phylip.js';
import { type Cells, readRecords } from './records.js';
import { completeTriangle } from './triangle.js';

/** What programs print has a layout of its own. Each of these readers declines at once any other text. */
const PRINTOUTS = [readMatlabDisplay, readPhylip, readAligned];

/** A printout is read as a matrix, and other text as cells. */
export function readText(bytes: Uint8Array, request: Request): Source | Cells {
  const encoding = encodingOf(bytes, request);
  const lines = (): Generator<string> => linesOf(bytes, request.name, encoding);
  for (const read of request.pairs ? [] : PRINTOUTS) {
    const source = read(lines(), request);
    if (source) return completeTriangle(source, request);
  }
  return readRecords(lines(), request);
}

export function readTable(bytes: Uint8Array, request: Request): Source {
  const content = readText(bytes, request);
  return 'records' in content ? readCells(content, request) : content;
}

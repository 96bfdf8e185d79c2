// Excel workbooks. The archive is checked first, because the reader allocates whatever a file claims.

import { inflateRawSync } from 'node:zlib';
import readWorkbook from 'read-excel-file/node';
import { describe, InputError } from '../input/errors.js';
import { fail, MAX_DOCUMENT_BYTES, type Request, type Source } from './source.js';
import { readCells } from './table/table.js';

const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');
const DEFLATED = 8;
/** The rectangle that a sheet may span. */
const MAX_CELLS = 2 ** 24;

function* membersOf(zip: Buffer, name: string): Generator<Buffer> {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0) fail(name, 'this is not an .xlsx workbook, or it is truncated');
  let total = 0;
  for (let left = zip.readUInt16LE(end + 10), entry = zip.readUInt32LE(end + 16); left > 0; left--) {
    const size = zip.readUInt32LE(entry + 24);
    total += size;
    if (total > MAX_DOCUMENT_BYTES)
      fail(name, `the workbook unpacks to more than the limit of ${MAX_DOCUMENT_BYTES} bytes; save the sheet as CSV`);
    const local = zip.readUInt32LE(entry + 42);
    const start = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    const data = zip.subarray(start, start + zip.readUInt32LE(entry + 20));
    yield zip.readUInt16LE(entry + 10) === DEFLATED ? inflateRawSync(data, { maxOutputLength: size + 1 }) : data;
    entry += 46 + zip.readUInt16LE(entry + 28) + zip.readUInt16LE(entry + 30) + zip.readUInt16LE(entry + 32);
  }
}

function checkExtent(member: Buffer, name: string): void {
  let rows = 0;
  let cols = 1;
  for (const [, letters, digits] of member.toString('latin1').matchAll(/\sr=["']([A-Z]{0,9})(\d+)["']/g)) {
    rows = Math.max(rows, Number(digits));
    cols = Math.max(
      cols,
      [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0),
    );
  }
  if (rows * cols > MAX_CELLS) fail(name, `a sheet spans ${rows}×${cols} cells, over the limit of ${MAX_CELLS}`);
}

function cellText(cell: unknown): string {
  if (cell instanceof Date) return cell.toISOString().slice(0, 10);
  // With a fourth decimal, a number cannot be mistaken for one with a thousands separator.
  if (typeof cell === 'number') return /^-?[1-9]\d{0,2}\.\d{3}$/.test(String(cell)) ? `${cell}0` : String(cell);
  return String(cell ?? '').trim();
}

export async function readXlsx(bytes: Uint8Array, request: Request): Promise<Source> {
  const { name, sheet: wanted } = request;
  const zip = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let sheets: Awaited<ReturnType<typeof readWorkbook<number>>>;
  try {
    for (const member of membersOf(zip, name)) checkExtent(member, name);
    sheets = await readWorkbook(zip);
  } catch (error) {
    if (error instanceof InputError) throw error;
    fail(name, 'this is not an .xlsx workbook, or it is damaged');
  }
  const filled = sheets.filter(({ data }) => data.length > 0);
  const chosen =
    wanted === undefined ? filled[0] : (sheets.find(({ sheet }) => sheet === wanted) ?? sheets[Number(wanted) - 1]);
  if (!chosen)
    fail(
      name,
      wanted === undefined
        ? 'the workbook is empty'
        : `there is no sheet ${describe(wanted)}; the sheets are ${sheets.map(({ sheet }) => sheet).join(', ')}`,
    );
  const records = chosen.data.map((row, i) => ({ line: i + 1, cells: row.map(cellText) }));
  const source = readCells(records.values(), '', { ...request, name: `${name}, sheet ${chosen.sheet}` });
  if (wanted === undefined && filled.length > 1)
    source.notes.push(`read sheet ${describe(chosen.sheet)}, the first of ${filled.length}`);
  return source;
}

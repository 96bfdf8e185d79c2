// Excel workbooks: finds the sheet to read, and what its cells refer to.

import { describe } from '../../input/errors.js';
import { fail, type Request } from '../source.js';
import type { Cells } from '../table/records.js';
import type { Archive } from '../zip.js';
import { type Book, EPOCH_1900, RichText, readSheet } from './sheet.js';
import { Parts } from './xml.js';

interface Sheet {
  name: string;
  hidden: boolean;
  /** Omitted for a chart. */
  path: string | undefined;
}

/** The built-in number formats that show dates or times, as ranges. */
// biome-ignore format: a list of pairs
const DATE_FORMATS = [[14, 22], [27, 36], [45, 47], [50, 58]];

/** Enough to choose a sheet without parsing all of them. */
const CELLS = {
  filled: /<(\w+:)?(v|is|f)[\s>]/,
  numeric: /<(\w+:)?c(?![^>]*\st=["'][si])(\s[^>]*)?>\s*<(\w+:)?[vf][\s>]/,
};

function readStrings(parts: Parts, path: string): string[] {
  const [strings, rich] = [[] as string[], new RichText()];
  parts.visit(path, {
    open: (tag) => rich.open(tag),
    close: (tag, text) => void (tag === 'si' ? strings.push(rich.take()) : rich.close(tag, text)),
  });
  return strings;
}

function readDateStyles(parts: Parts, path: string): boolean[] {
  const [dated, codes] = [[] as boolean[], new Map<string | undefined, string>()];
  let section = '';
  parts.visit(path, {
    open(tag, { numFmtId, formatCode = '' }) {
      if (/^(numFmts|cellStyleXfs|cellXfs|dxfs)$/.test(tag)) section = tag;
      if (tag === 'numFmt' && section === 'numFmts')
        codes.set(numFmtId, formatCode.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ''));
      if (tag !== 'xf' || section !== 'cellXfs') return;
      const [code, id] = [codes.get(numFmtId), Number(numFmtId)];
      const isBuiltIn = DATE_FORMATS.some(([first, last]) => id >= first && id <= last);
      dated.push(
        code === undefined
          ? isBuiltIn
          : /^[^#?]*$/.test(code) && /[dmyhs]/i.test(code) && !/general|standard/i.test(code),
      );
    },
  });
  return dated;
}

function openBook(parts: Parts, name: string): { book: Book; sheets: Sheet[] } {
  const main =
    [...parts.relations('').values()].find(({ kind }) => kind === 'officeDocument')?.path ??
    fail(name, 'this archive is not an .xlsx workbook');
  const relations = parts.relations(main);
  const sheets: Sheet[] = [];
  const book: Book = { parts, strings: [], dated: [], epoch: EPOCH_1900, uncalculated: false };
  const isSet = (flag: string | undefined): boolean => flag === '1' || flag === 'true';
  parts.visit(main, {
    open(tag, attributes) {
      if (tag === 'workbookPr' && isSet(attributes.date1904)) book.epoch = 24107;
      if (tag === 'calcPr') book.uncalculated = isSet(attributes.fullCalcOnLoad);
      if (tag !== 'sheet') return;
      const part = relations.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      const hidden = (attributes.state ?? 'visible') !== 'visible';
      sheets.push({ name: attributes.name ?? '', hidden, path: part?.kind === 'worksheet' ? part.path : undefined });
    },
  });
  for (const { kind, path } of relations.values()) {
    if (kind === 'sharedStrings') book.strings = readStrings(parts, path);
    if (kind === 'styles') book.dated = readDateStyles(parts, path);
  }
  return { book, sheets };
}

function chooseSheet(sheets: Sheet[], parts: Parts, request: Request): Sheet {
  const { name, remarks, sheet: wanted = request.part, chooser = 'the sheet option (--sheet)' } = request;
  const list = (some: Sheet[]): string => some.map((sheet) => sheet.name).join(', ');
  if (wanted !== undefined) {
    return (
      sheets.find((sheet) => sheet.name === wanted) ??
      sheets[Number(wanted) - 1] ??
      fail(name, `there is no sheet ${describe(wanted)}; the sheets are ${list(sheets)}`)
    );
  }
  const [filled, numeric] = [[] as Sheet[], new Set<Sheet>()];
  for (const sheet of sheets) {
    const xml = sheet.path ? parts.text(sheet.path) : '';
    if (CELLS.filled.test(xml)) filled.push(sheet);
    if (CELLS.numeric.test(xml)) numeric.add(sheet);
  }
  const visible = filled.filter(({ hidden }) => !hidden);
  const first = visible.find((sheet) => numeric.has(sheet)) ?? visible[0];
  const others = visible.filter((sheet) => sheet !== first);
  if (!first)
    fail(
      name,
      filled.length > 0
        ? `only hidden sheets hold data; choose one with ${chooser}: ${list(filled)}`
        : 'the workbook is empty',
    );
  if (others.length > 0)
    remarks.warnings.push(
      `${name}: the sheet ${describe(first.name)} was read, and not ${list(others)}; choose with ${chooser}`,
    );
  return first;
}

/** The names of the sheets that have cells. */
export const listSheets = (archive: Archive, name: string): string[] =>
  openBook(new Parts(archive, name), name).sheets.flatMap((sheet) => (sheet.path ? sheet.name : []));

export function readWorkbook(archive: Archive, request: Request): Cells {
  const parts = new Parts(archive, request.name);
  const { book, sheets } = openBook(parts, request.name);
  const sheet = chooseSheet(sheets, parts, request);
  const name = `${request.name}, sheet ${sheet.name}`;
  const path = sheet.path ?? fail(name, 'this sheet is a chart, and has no cells');
  return { name, separator: '', records: readSheet(path, book, { ...request, name }).values() };
}

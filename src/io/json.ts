// Matrices in JSON: rows, the library's own forms, and the forms of a data frame.

import { readArray } from '../input/arrays.js';
import { describe, located } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { isRecord, parseJson, unmarked } from './json-text.js';
import { checkSize, fail, fillMatrix, labelled, plainSource, type Request, type Source } from './source.js';
import { LEVEL_JOINT } from './table/header.js';
import { isNumber } from './table/numbers.js';
import type { Cells } from './table/records.js';

type Fields = Record<string, unknown>;

/** What pandas and R's jsonlite call the labels of records. */
const INDEX_KEYS = ['index', '_row', 'Unnamed: 0', ''];

const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null;
const asNumber = (entry: unknown): unknown => (typeof entry === 'boolean' ? Number(entry) : (entry ?? Number.NaN));
const keysOf = (records: Fields[]): string[] => [...new Set(records.flatMap(Object.keys))];
const own = (record: Fields, key: string): unknown => (Object.hasOwn(record, key) ? record[key] : undefined);
const labelOf = (value: unknown): string => (Array.isArray(value) ? value.join(LEVEL_JOINT) : String(value));
const labelsOf = (value: unknown, count: number): string[] | undefined =>
  Array.isArray(value) && value.length === count ? value.map(labelOf) : undefined;

/** Replaces the entries of a vector or of rows. */
export const mapEntries = (value: unknown, change: (entry: unknown) => unknown): unknown =>
  Array.isArray(value) ? value.map((item) => (Array.isArray(item) ? item.map(change) : change(item))) : value;

function fromFrame(
  name: string,
  rows: string[] | number,
  keys: string[] | undefined,
  entry: (i: number, j: number) => unknown,
): Source {
  const rowLabels = typeof rows === 'number' ? undefined : rows.map(unmarked);
  const colLabels = keys?.map(unmarked);
  const [height, width] = [rowLabels?.length ?? (rows as number), keys?.length ?? 1];
  checkSize(name, height, width);
  const locate = (i: number, j: number): string =>
    `${name}, row ${describe(rowLabels?.[i] ?? i + 1)}, column ${describe(colLabels?.[j] ?? j + 1)}`;
  const matrix = fillMatrix(height, width, false, (k) => {
    const [i, j] = [Math.floor(k / width), k % width];
    const value = asNumber(entry(i, j));
    return typeof value === 'number' ? value : fail(locate(i, j), `${describe(value)} is not a number`);
  });
  return { matrix: labelled(matrix, rowLabels, colLabels), locate };
}

/** An object for each row. Fields that hold nothing but text are its label. */
function fromRecords(records: Fields[], { name, remarks }: Request): Source {
  const all = keysOf(records);
  const isText = (value: unknown): boolean => typeof value === 'string' && !isNumber(value);
  const naming = all.filter((key) => INDEX_KEYS.includes(key) || records.every((record) => isText(own(record, key))));
  const keys = all.filter((key) => !naming.includes(key));
  if (naming.length > 1) remarks.warnings.push(`${name}: the fields ${naming.join(', ')} were read as labels`);
  const rows = naming.length > 0 ? records.map((record) => labelOf(naming.map((key) => record[key]))) : records.length;
  return fromFrame(name, rows, keys, (i, j) => own(records[i], keys[j]));
}

/** An object with a number for each row, or with an object or a list for each column. */
function fromColumns(frame: Fields, name: string, allowLists: boolean): Source | undefined {
  const [keys, columns] = [Object.keys(frame), Object.values(frame)];
  if (keys.length === 0) return undefined;
  if (columns.every((value) => typeof asNumber(value) === 'number'))
    return fromFrame(name, keys, undefined, (i) => columns[i]);
  if (columns.every(isRecord) && columns.every((column) => Object.values(column).every(isScalar))) {
    const rows = keysOf(columns);
    return fromFrame(name, rows, keys, (i, j) => own(columns[j], rows[i]));
  }
  if (!allowLists || !columns.every(Array.isArray)) return undefined;
  const isTable = columns.every((column) => column.length === columns[0].length && column.every(isScalar));
  return isTable ? fromFrame(name, columns[0].length, keys, (i, j) => columns[j][i]) : undefined;
}

/** Rows, a vector, or `data` with its sizes or labels beside it. */
function fromArray(form: Fields, names: Fields, key: string, name: string): Source {
  const data = mapEntries(form.data, asNumber);
  const isFlat = form.cols !== undefined && Array.isArray(data) && !Array.isArray(data[0]);
  try {
    const input = isFlat ? { rows: form.rows, cols: form.cols, data } : data;
    const { rows, cols, data: entries } = readArray(input, key, { allowNaN: true, allowInfinite: true });
    checkSize('data', rows, cols);
    const rowLabels = labelsOf(names.rowLabels ?? names.index, rows);
    const colLabels = labelsOf(names.colLabels ?? names.columns, cols);
    return plainSource(name, labelled(new Matrix(rows, cols, entries), rowLabels, colLabels));
  } catch (error) {
    throw located(name, error);
  }
}

function asCells(list: unknown[], name: string): Cells {
  const keys = list.every(isRecord) ? keysOf(list) : undefined;
  const records = list.map((item, k) => ({
    line: k + 1,
    cells: (keys?.map((key) => own(item as Fields, key)) ?? [item].flat()).map((cell) => String(cell ?? '')),
  }));
  return { name, separator: '', records: records.values() };
}

export function readJson(bytes: Uint8Array, request: Request): Source | Cells {
  const { name, variable = request.part, chooser = 'the variable option (--variable)' } = request;
  const document = parseJson(bytes, request, true);
  const holder = isRecord(document) ? document : {};
  const keys = Object.keys(holder);
  const usual = ['data', 'x'].find((candidate) => candidate in holder);
  const frame = variable === undefined ? fromColumns(holder, name, usual === undefined) : undefined;
  if (frame) return frame;
  const key = variable === undefined ? usual : keys.find((candidate) => unmarked(candidate) === variable);
  if (key === undefined && (isRecord(document) || variable !== undefined)) {
    const problem = variable === undefined ? `choose a key with ${chooser}` : `there is no key ${describe(variable)}`;
    fail(name, `${problem}; the keys are ${keys.slice(0, 20).map(unmarked).join(', ') || 'none'}`);
  }
  if (variable === undefined && key === 'x' && keys.length > 1 && !('status' in holder))
    request.remarks.warnings.push(`${name}: only the key "x" was read; choose another with ${chooser}`);
  const picked = key === undefined || key === 'data' ? document : holder[key];
  const form = isRecord(picked) && 'data' in picked ? picked : { data: picked };
  const { data } = form;
  if (request.pairs && Array.isArray(data)) return asCells(data, name);
  if (Array.isArray(data) && data.length > 0 && data.every(isRecord)) return fromRecords(data, request);
  const inner = isRecord(data) ? fromColumns(data, name, true) : undefined;
  return inner ?? fromArray(form, isRecord(picked) ? picked : holder, key ?? 'data', name);
}

import { readArray } from '../input/arrays.js';
import { describe, located } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
import { checkSize, fail, labelled, MAX_DOCUMENT_BYTES, plainSource, type Request, type Source } from './source.js';
import { linesOf } from './text.js';

export function parseJson(bytes: Uint8Array, name: string): unknown {
  if (bytes.length > MAX_DOCUMENT_BYTES)
    fail(name, `a JSON file may have at most ${MAX_DOCUMENT_BYTES} bytes; use .npy or CSV`);
  const text = [...linesOf(bytes, name)].join('\n');
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /end of JSON/.test(message) ? text.length : Number(/at position (\d+)/.exec(message)?.[1]);
    const before = text.slice(0, position).split('\n');
    const where = Number.isNaN(position)
      ? name
      : `${name}, line ${before.length}, column ${(before.at(-1) as string).length + 1}`;
    return fail(where, `not valid JSON: ${message.replace(/ (in JSON )?at position.*/s, '').replace(/\s+/g, ' ')}`);
  }
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Replaces null in a vector or in rows. */
export function replaceNulls(value: unknown, by: number): unknown {
  const fill = (entry: unknown): unknown => entry ?? by;
  return Array.isArray(value) ? value.map((item) => (Array.isArray(item) ? item.map(fill) : fill(item))) : value;
}

const labelsOf = (value: unknown, count: number): string[] | undefined =>
  Array.isArray(value) && value.length === count ? value.map(String) : undefined;

/** Rows, a vector, `{ rows, cols, data }`, pandas' `{ index, columns, data }`, or a result, whose `x` is read. */
export function readJson(bytes: Uint8Array, { name, variable }: Request): Source {
  const document = parseJson(bytes, name);
  const holder = isRecord(document) ? document : {};
  const key = variable ?? ['data', 'x'].find((candidate) => candidate in holder);
  if ((isRecord(document) || variable !== undefined) && !(key !== undefined && Object.hasOwn(holder, key))) {
    fail(
      name,
      `${variable === undefined ? 'choose a key with the variable option (--variable)' : `there is no key ${describe(variable)}`}; the keys are ${Object.keys(holder).slice(0, 20).join(', ') || 'none'}`,
    );
  }
  const picked = key === undefined || key === 'data' ? document : holder[key];
  const form = isRecord(picked) ? picked : { data: picked };
  const data = replaceNulls(form.data, Number.NaN);
  const isFlat = form.cols !== undefined && Array.isArray(data) && !Array.isArray(data[0]);
  try {
    const dense = readArray(isFlat ? { rows: form.rows, cols: form.cols, data } : data, key ?? 'data', {
      allowNaN: true,
      allowInfinite: true,
    });
    checkSize('data', dense.rows, dense.cols);
    const names = isRecord(picked) ? picked : holder;
    const matrix = new Matrix(dense.rows, dense.cols, dense.data);
    return plainSource(
      name,
      labelled(
        matrix,
        labelsOf(names.rowLabels ?? names.index, dense.rows),
        labelsOf(names.colLabels ?? names.columns, dense.cols),
      ),
    );
  } catch (error) {
    throw located(name, error);
  }
}

// A job's data as a folder that another process can read, in any language: data.json, and a file for each long array.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export function store(folder, data) {
  let count = 0;
  const text = JSON.stringify(data, (_, value) => {
    if (!(value instanceof Float64Array || typeof value?.[0] === 'number')) return value;
    writeFileSync(join(folder, `${++count}.f64`), Float64Array.from(value));
    return { file: `${count}.f64` };
  });
  writeFileSync(join(folder, 'data.json'), text);
}

export const load = (folder) =>
  JSON.parse(readFileSync(join(folder, 'data.json'), 'utf8'), (_, value) =>
    value?.file ? new Float64Array(new Uint8Array(readFileSync(join(folder, value.file))).buffer) : value,
  );

// NumPy's .npz: an archive of .npy files, which may be the parts of one of SciPy's sparse matrices.

import { ascii } from './binary.js';
import { Listing, type Numbers } from './listing.js';
import { readNpy } from './npy.js';
import { fail, MAX_BYTES, type Request, type Source } from './source.js';
import type { Archive } from './zip.js';

export function readNpz(archive: Archive, request: Request): Source | Listing {
  const { name, variable = request.part, chooser = 'the variable option (--variable)' } = request;
  const keys = archive.members.map((member) => member.replace(/\.npy$/, ''));
  const bytesOf = (key: string): Uint8Array =>
    (keys.includes(key) || keys.filter((own) => own.toLowerCase() === key.toLowerCase()).length === 1
      ? archive.read(`${key}.npy`, MAX_BYTES)
      : undefined) ?? fail(name, `there is no variable "${key}"; the file has: ${keys.join(', ')}`);
  const read = (key: string): Source => readNpy(bytesOf(key), { ...request, name: `${name}, variable ${key}` });
  if (variable !== undefined || keys.length === 1) return read(variable ?? keys[0]);
  if (!['format', 'shape', 'data'].every((key) => keys.includes(key)))
    fail(name, `choose one of these with ${chooser}: ${keys.join(', ')}`);

  const numbers = (key: string): Numbers => read(key).matrix.data as Numbers;
  const stored = bytesOf('format');
  const format = ascii(stored, 0, stored.length).replaceAll('\0', '').slice(-3);
  const [shape, values] = [numbers('shape'), numbers('data')];
  if (shape.length === 1) {
    const vector = new Listing(name, shape.at(0), 1);
    const places = numbers(['indices', 'coords', 'col'].find((key) => keys.includes(key)) ?? 'coords');
    for (let k = 0; k < values.length; k++) vector.add(places.at(k), 0, values.at(k));
    return vector;
  }
  const listing = new Listing(name, shape.at(0), shape.at(1));
  if (format === 'csr' || format === 'csc')
    listing.addCompressed(numbers('indptr'), numbers('indices'), values, format === 'csr');
  else if (format === 'coo') {
    const both = keys.includes('coords') ? read('coords').matrix.data : undefined;
    const [rows, cols] = (both ? [both, both.subarray(values.length)] : [numbers('row'), numbers('col')]) as Numbers[];
    for (let k = 0; k < values.length; k++) listing.add(rows.at(k), cols.at(k), values.at(k));
  } else fail(name, 'save this sparse matrix as CSR, CSC or COO');
  return listing;
}

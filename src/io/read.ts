// Reads a file, and hands it to the reader for its format. Each reader is loaded when it is first needed.

import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Readable } from 'node:stream';
import { ascii } from './binary.js';
import { fail, MAX_BYTES, type Request, type Source } from './source.js';

const SYSTEM_ERRORS = new Map([
  ['ENOENT', 'there is no such file or folder'],
  ['ENOTDIR', 'part of the path is not a folder'],
  ['EISDIR', 'this is a folder, not a file'],
  ['EACCES', 'permission is denied'],
  ['EROFS', 'the file system is read-only'],
  ['ENOSPC', 'the disk is full'],
]);

/** Turns the system's refusal into an InputError that names the path. */
export function explainSystemError(path: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    if (!error.code) throw error;
    return fail(path, SYSTEM_ERRORS.get(error.code) ?? error.message);
  };
}

const tooLarge = (name: string): never => fail(name, `the file is over the limit of ${MAX_BYTES} bytes`);

export async function readStream(stream: Readable, name: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_BYTES) tooLarge(name);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readBytes(path: string): Promise<Uint8Array> {
  const status = await stat(path).catch(explainSystemError(path));
  if (status.size > MAX_BYTES) tooLarge(path);
  return (status.isFile() ? readFile(path) : readStream(createReadStream(path), path)).catch(explainSystemError(path));
}

/** By content first, since standard input has no name and files get renamed. */
function formatOf(bytes: Uint8Array, name: string): string {
  const head = ascii(bytes, 0, 512);
  const text = head.replaceAll('\0', '').replace(/^(ï»¿|ÿþ|þÿ)/, '');
  if (bytes[0] === 0x93 && head.startsWith('NUMPY', 1)) return '.npy';
  if (/^MATLAB \d\.\d MAT-file/.test(head)) return '.mat';
  if (head.startsWith('PK\x03\x04')) return '.xlsx';
  if (head.startsWith('ÐÏ\x11à')) fail(name, 'this is an old or encrypted Excel file; save it as .xlsx or CSV');
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) fail(name, 'this file is compressed with gzip; unpack it first');
  if (/^%%MatrixMarket/i.test(text)) return '.mtx';
  if (/^\s*(\[\s*(\[|-?\d[^\]]*$|[-\d][-+\d.eE,\s]*\]\s*$)|\{\s*")/.test(text)) return '.json';
  return extname(name).toLowerCase();
}

export async function parseMatrix(bytes: Uint8Array, request: Request): Promise<Source> {
  const { name, variable, sheet } = request;
  if (bytes.length === 0) fail(name, 'the file is empty');
  const format = formatOf(bytes, name);
  if (variable !== undefined && format !== '.mat' && format !== '.json')
    fail(name, 'the variable option is for .mat and JSON files');
  if (sheet !== undefined && format !== '.xlsx') fail(name, 'the sheet option is for .xlsx files');
  if (format === '.npy') return (await import('./npy.js')).readNpy(bytes, request);
  if (format === '.mat') return (await import('./mat.js')).readMat(bytes, request);
  if (format === '.xlsx') return (await import('./xlsx.js')).readXlsx(bytes, request);
  if (format === '.mtx') return (await import('./matrix-market.js')).readMatrixMarket(bytes, request);
  if (format === '.json') return (await import('./json.js')).readJson(bytes, request);
  return (await import('./table/table.js')).readTable(bytes, request);
}

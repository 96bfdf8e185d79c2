// Reads a file, and hands it to the reader for its format. Each reader is loaded when it is first needed.

import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { ascii } from './binary.js';
import { Listing } from './listing.js';
import { withMarkers } from './markers.js';
import type { Observations } from './selection.js';
import { fail, MAX_BYTES, type Request, type Source } from './source.js';
import type { Cells } from './table/records.js';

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

function gunzip(bytes: Uint8Array, name: string): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') tooLarge(name);
    return fail(name, 'this gzip file is truncated or damaged');
  }
}

/** By content first, since standard input has no name and files get renamed. */
function formatOf(bytes: Uint8Array, name: string): string {
  const head = ascii(bytes, 0, 512);
  const text = head.replaceAll('\0', '').replace(/^(ï»¿|ÿþ|þÿ)/, '');
  const ending = extname(name.replace(/\.gz$/i, '')).toLowerCase();
  if (bytes[0] === 0x93 && head.startsWith('NUMPY', 1)) return '.npy';
  if (/^MATLAB \d\.\d MAT-file/.test(head)) return '.mat';
  if (head.startsWith('ÐÏ\x11à')) fail(name, 'this is an old or encrypted Excel file; save it as .xlsx or CSV');
  if (head.startsWith('PK\x03\x04')) return '.zip';
  if (/^%%MatrixMarket/i.test(text)) return '.mtx';
  if (/^[#%] name: .*\r?\n[#%] type: /m.test(text)) return 'octave';
  if (/^\s*(\[\s*([[{]|-?\d[^\]]*$|[-\dNn][-+\d.eE,\sNanul]*\]\s*$)|\{\s*")/.test(text)) return '.json';
  // `save -ascii` writes text under this name.
  if (ending === '.mat' && text === head && !head.startsWith('MATLAB')) return '.txt';
  return ending === '.xlsx' || ending === '.npz' ? '.zip' : ending;
}

async function readArchive(bytes: Uint8Array, request: Request): Promise<Source | Listing | Cells> {
  const archive = new (await import('./zip.js')).Archive(bytes, request.name);
  const isNpz = archive.members.length > 0 && archive.members.every((member) => member.endsWith('.npy'));
  checkChoices(isNpz ? 'variable' : 'sheet', request);
  if (isNpz) return (await import('./npz.js')).readNpz(archive, request);
  return (await import('./workbook/read.js')).readWorkbook(archive, request);
}

/** `parts` is what the format has several of. */
function checkChoices(parts: 'variable' | 'sheet' | undefined, { name, variable, sheet, part }: Request): void {
  if (variable !== undefined && parts !== 'variable')
    fail(name, 'the variable option is for .mat, .npz, Octave and JSON files');
  if (sheet !== undefined && parts !== 'sheet') fail(name, 'the sheet option is for .xlsx files');
  if (part !== undefined && !parts) fail(name, `this file has no sheets or variables, so "#${part}" chooses nothing`);
}

async function readContent(bytes: Uint8Array, request: Request): Promise<Source | Listing | Cells> {
  if (bytes.length === 0) fail(request.name, 'the file is empty');
  const format = formatOf(bytes, request.name);
  if (format === '.zip') return readArchive(bytes, request);
  checkChoices(['.mat', '.json', 'octave'].includes(format) ? 'variable' : undefined, request);
  if (format === '.npy') return (await import('./npy.js')).readNpy(bytes, request);
  if (format === '.mat') return (await import('./mat.js')).readMat(bytes, request);
  if (format === 'octave') return (await import('./octave.js')).readOctave(bytes, request);
  if (format === '.mtx') return (await import('./matrix-market.js')).readMatrixMarket(bytes, request);
  if (format === '.json') return (await import('./json.js')).readJson(bytes, request);
  return (await import('./table/table.js')).readText(bytes, request);
}

async function unpack(bytes: Uint8Array, request: Request): Promise<Source | Listing | Cells> {
  const content = await readContent(
    bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzip(bytes, request.name) : bytes,
    request,
  );
  return request.missing?.length ? withMarkers(content, request.missing) : content;
}

/** A table of observations, unless the file is sparse or a list of pairs. */
export async function parseObservations(bytes: Uint8Array, request: Request): Promise<Observations | Listing> {
  const content = await unpack(bytes, request);
  if (content instanceof Listing) return content;
  if (request.pairs) return (await import('./table/pairs.js')).readPairs(content, request);
  return new (await import('./selection.js')).Observations(content, request);
}

/** A sparse file, or a list of pairs, stays a list. */
export async function parseData(bytes: Uint8Array, request: Request): Promise<Source | Listing> {
  const content = await unpack(bytes, request);
  if (content instanceof Listing) return content;
  if (request.pairs) return (await import('./table/pairs.js')).readPairs(content, request);
  return 'records' in content ? (await import('./table/matrix.js')).readCells(content, request) : content;
}

/** What a sparse file does not list is 0. */
export async function parseMatrix(bytes: Uint8Array, request: Request): Promise<Source> {
  const data = await parseData(bytes, request);
  return data instanceof Listing ? data.summed() : data;
}

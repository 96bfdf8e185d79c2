// Writes files whole or not at all.

import { randomUUID } from 'node:crypto';
import {
  access,
  chmod,
  constants,
  type FileHandle,
  open,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { csvChunks } from './csv.js';
import { formatMatrix } from './decimal.js';
import { matrixMarketChunks } from './matrix-market.js';
import { npyChunks } from './npy.js';
import { explainSystemError } from './read.js';
import { fail, type LabelledMatrix } from './source.js';

/** Each must be used before the next but one is asked for. */
export type Chunks = Iterable<string | Uint8Array>;

/** The rows of a matrix as JSON, in which a number that is not finite is null. */
export function* jsonRows(matrix: LabelledMatrix): Generator<string | Uint8Array> {
  yield* formatMatrix(
    matrix,
    (i) => (i === 0 ? '[\n[' : ',\n['),
    ']',
    (row) => JSON.stringify([...row]).slice(1, -1),
  );
  yield '\n]';
}

function* jsonChunks(matrix: LabelledMatrix): Chunks {
  const { rowLabels, colLabels } = matrix;
  const hasLabels = rowLabels || colLabels;
  if (hasLabels) yield `${JSON.stringify({ rowLabels, colLabels }).slice(0, -1)},"data":`;
  yield* jsonRows(matrix);
  yield hasLabels ? '}\n' : '\n';
}

type Writer = (matrix: LabelledMatrix, path: string) => Chunks | Promise<Chunks>;

const WRITERS = new Map<string, Writer>([
  ['', csvChunks],
  ['.csv', csvChunks],
  ['.txt', csvChunks],
  ['.json', jsonChunks],
  ['.npy', npyChunks],
  ['.mtx', matrixMarketChunks],
  ['.xlsx', async (matrix, path) => (await import('./workbook/write.js')).workbookChunks(matrix, path)],
]);

export function writerFor(path: string): Writer {
  return (
    WRITERS.get(extname(path).toLowerCase()) ?? fail(path, 'the name must end in .csv, .json, .npy, .mtx or .xlsx')
  );
}

/** In the format that the name's ending says. */
export async function writeTable(path: string, matrix: LabelledMatrix): Promise<void> {
  await writeAtomically(path, await writerFor(path)(matrix, path));
}

/** The file that a link leads to, and what is there now. Renaming would replace a read-only file, so that is refused here. */
async function resolveTarget(path: string) {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing?.isFile()) {
    if ((existing.mode & 0o222) === 0) fail(path, 'the file is read-only');
    await access(target, constants.W_OK).catch(explainSystemError(path));
  }
  return { target, existing };
}

/** Refuses now a path that could not be written later. */
export async function checkWritable(path: string): Promise<void> {
  const { target, existing } = await resolveTarget(path);
  if (existing?.isDirectory() || path.endsWith('/') || path === '') fail(path, 'this is a folder, not a file');
  if (existing && !existing.isFile()) return;
  const folder = await stat(dirname(target)).catch(() => undefined);
  if (!folder?.isDirectory()) fail(path, `the folder ${dirname(path)} does not exist`);
  await access(dirname(target), constants.W_OK).catch(explainSystemError(path));
}

async function writeWhole(file: FileHandle, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) done += (await file.write(bytes, done)).bytesWritten;
}

/** Creates the file, and returns once it is on the disk. Each chunk is written while the next is being made. */
async function writeNew(path: string, chunks: Chunks): Promise<void> {
  const file = await open(path, 'wx');
  let writing: Promise<void> | undefined;
  try {
    for (const chunk of chunks) {
      await writing;
      writing = writeWhole(file, typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
    }
    await writing;
    await file.sync();
  } finally {
    // After a fault in making a chunk, that is the one to report.
    await writing?.catch(() => {});
    await file.close();
  }
}

/** Writes beside the target and renames, so that a reader sees the old file or the new one. */
export async function writeAtomically(path: string, chunks: Chunks): Promise<void> {
  const { target, existing } = await resolveTarget(path);
  // A device or a pipe cannot be replaced.
  if (existing && !existing.isFile()) return writeFile(path, chunks).catch(explainSystemError(path));
  const temporary = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomUUID()}.tmp`);
  try {
    await writeNew(temporary, chunks);
    if (existing) await chmod(temporary, existing.mode);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    explainSystemError(path)(error as NodeJS.ErrnoException);
  }
}

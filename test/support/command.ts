// The built command, run in a folder of its own.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect } from 'vitest';

export const CLI = resolve('dist/cli.js');
export const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
afterAll(() => rmSync(folder, { recursive: true }));

export const run = (line, input = '') =>
  spawnSync(process.execPath, [CLI, ...line.split(' ')], { cwd: folder, input, encoding: 'utf8', maxBuffer: 2 ** 28 });
export const save = (name, text) => writeFileSync(join(folder, name), text);
export const load = (name) => readFileSync(join(folder, name), 'utf8');
export const numbers = (csv) =>
  csv
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));

/** The result file of a run that succeeds. */
export function resultOf(line, input = '') {
  const { status, stdout, stderr } = run(`${line} --json --quiet`, input);
  expect(status, stderr).toBe(0);
  const result = JSON.parse(stdout);
  expect(stderr).toBe(result.warnings.map((warning) => `Warning: ${warning}.\n`).join(''));
  return result;
}

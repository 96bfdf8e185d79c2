import { execFileSync } from 'node:child_process';
import { afterEach, expect, test, vi } from 'vitest';
import { correlationData, lowRankData, PROBLEMS, sparseSignalData } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { eigh, matmul, svd } from '../../src/linalg/index.js';
import { changeSettings, currentEngine } from '../../src/wasm/arena.js';
import { findThreadHost } from '../../src/wasm/hosts.js';

const { z } = correlationData(320);
const host = findThreadHost();
const bytes = (...arrays) => arrays.map((array) => Buffer.from(array.buffer).toString('base64')).join();
const inNode = (script, ...flags) =>
  execFileSync(process.execPath, [...flags, '--input-type=module', '-e', script], {
    encoding: 'utf8',
    timeout: 120_000,
  });

async function useWorkers(threads, spawn = host.spawn) {
  changeSettings({ threads, host: { cores: threads, spawn } });
  currentEngine().startWorkers();
  await vi.waitUntil(() => currentEngine().pool?.allReady ?? true, { timeout: 60_000 });
}

afterEach(() => changeSettings({ threads: undefined, host: undefined }));

test('results do not depend on the number of threads', async () => {
  const problems = [
    PROBLEMS.lowRank(lib, lowRankData(400)),
    PROBLEMS.scad(lib, sparseSignalData(3000)),
    PROBLEMS.correlation(lib, correlationData(200)),
  ];
  const answers = new Set();
  for (const threads of [1, 2, 3]) {
    await useWorkers(threads);
    answers.add(
      bytes(matmul(z, z).data, eigh(z).vectors.data, svd(z).U.data, ...problems.map((problem) => lib.prox(problem).y)),
    );
  }
  expect(answers.size).toBe(1);
});

const ones = (rows, cols) => ({ rows, cols, data: new Float64Array(rows * cols).fill(1) });
const repeat = (count, work) => () => Array.from({ length: count }, work);

test.each([
  ['many small products', 0, repeat(1000, () => matmul(ones(70, 70), ones(70, 70)))],
  ['one middling product', 0, () => matmul(z, z)],
  ['many middling products', 1, repeat(10, () => matmul(z, z))],
  ['one large product', 1, () => matmul(ones(600, 600), ones(600, 600))],
  ['one large array', 1, () => matmul(ones(2200, 2200), ones(2200, 1))],
])('after %s, %i of the workers have started', (_, count, work) => {
  const spawn = vi.fn(host.spawn);
  changeSettings({ threads: 2, host: { cores: 2, spawn } });
  work();
  expect(spawn).toHaveBeenCalledTimes(count);
});

test.each([
  [
    'is refused',
    () => {
      throw new Error('no threads');
    },
  ],
  ['never starts', () => () => {}],
  ['fails at once', (_, data) => host.spawn('() => { throw new Error("broken"); }', data)],
])('a worker that %s does no harm', (_, spawn) => {
  const expected = bytes(matmul(z, z).data);
  changeSettings({ threads: 2, host: { cores: 2, spawn } });
  currentEngine().startWorkers();
  expect(bytes(matmul(z, z).data)).toBe(expected);
});

test.each([
  ['exits', 'process.exit(1)'],
  ['throws', '{ throw new Error("trap"); }'],
])('a worker that %s while holding a tile does not hang the call', async (_, death) => {
  const expected = bytes(eigh(z).values);
  await useWorkers(2, (source, data) => host.spawn(source.replace(/runTile\(.*scratch\);/, `${death};`), data));
  // The caller may win every tile of a call, so it is repeated until the worker has taken one.
  for (let k = 0; k < 50 && currentEngine().threads > 1; k++) expect(bytes(eigh(z).values)).toBe(expected);
  expect(currentEngine().threads).toBe(1);
});

test('a script that used workers exits by itself', () => {
  const script = `import { configure, matmul } from 'dualprox/linalg';
    configure({ threads: 2 });
    const A = { rows: 700, cols: 700, data: new Float64Array(490000).fill(1) };
    for (let k = 0; k < 3; k++) console.log(matmul(A, A).get(5, 5));`;
  expect(inNode(script)).toBe('700\n700\n700\n');
});

test('without shared memory everything runs on one thread', () => {
  const script = `delete globalThis.SharedArrayBuffer;
    const { matmul } = await import('dualprox/linalg');
    const A = { rows: 300, cols: 300, data: new Float64Array(90000).fill(1) };
    console.log(matmul(A, A).get(5, 5));`;
  expect(inNode(script)).toBe('300\n');
});

test('a host without SIMD gets a clear error, and importing needs no WebAssembly', () => {
  const script = `WebAssembly.validate = () => false;
    const { matmul } = await import('dualprox/linalg');
    try { matmul([[1]], [[1]]); } catch (error) { console.log(error.message); }`;
  expect(inNode(script)).toMatch(/^dualprox needs WebAssembly with SIMD/);
});

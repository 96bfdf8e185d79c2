// Installs the package into empty folders, from a tarball and from the committed state of this repository.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { samplesIn } from '../support/samples.js';

const root = mkdtempSync(join(tmpdir(), 'dualprox-'));
afterAll(() => rmSync(root, { recursive: true }));
const run = (cwd, command, args, input = '') =>
  execFileSync(command, args, { cwd, input, encoding: 'utf8', stdio: 'pipe' });

const CONSUMER = `import { diagonal, type Matrix, nearestCorrelation, prox, psd, l1, type Status } from 'dualprox';
import { readMatrix } from 'dualprox/io';
import { eigh } from 'dualprox/linalg';
import * as remote from 'dualprox/worker';

const matrix: Matrix = prox({ f: psd(), z: [[1, 2], [2, 1]], constraints: [diagonal({ value: 1 })] }).x;
const vector: Float64Array = prox({ f: l1(), z: [1, 2] }, { onIteration: ({ residual }) => residual > 1 }).x;
const status: Promise<Status> = readMatrix('c.csv').then(async (C) => (await remote.nearestCorrelation(C, { rank: 1 })).status);
console.log(eigh(matrix).values, vector, status);
let v = new Float64Array(3);
v = prox({ f: l1(), z: v }).x;
v = matrix.data;
let answer = prox({ f: l1(), z: v }).x;
answer = vector;
// @ts-expect-error a misspelt option
nearestCorrelation(matrix, { rnak: 1 });
// @ts-expect-error a vector has no rows
prox({ f: l1(), z: new Float32Array(2) }).x.rows;
`;

const JEST_TEST = `const { Matrix, InputError, configure, nearestCorrelation } = require('dualprox');
const { readMatrix, writeMatrix } = require('dualprox/io');
const { eigh } = require('dualprox/linalg');
const remote = require('dualprox/worker');

test('the entry points share their classes, and so does the worker', async () => {
  await writeMatrix('c.xlsx', [[1, 2], [2, 1]]);
  const C = await readMatrix('c.xlsx');
  configure({ threads: 2 });
  const [near, distant] = [nearestCorrelation(C), await remote.nearestCorrelation(C, { signal: new AbortController().signal })];
  for (const matrix of [C, eigh(C).vectors, distant.x]) expect(matrix).toBeInstanceOf(Matrix);
  expect(distant.y).toBeInstanceOf(Float64Array);
  expect(distant.x).toStrictEqual(near.x);
  await expect(remote.nearestCorrelation([[1, 2]])).rejects.toBeInstanceOf(InputError);
  await writeMatrix('c.csv', near.x);
  expect(await readMatrix('c.csv')).toStrictEqual(near.x);
});
`;

function tarball() {
  run('.', 'npm', ['pack', '--pack-destination', root]);
  return join(
    root,
    readdirSync(root).find((name) => name.endsWith('.tgz')),
  );
}

describe.each([
  ['tarball', tarball],
  ['git', () => `git+${pathToFileURL(resolve('.')).href}`],
])('installed from %s', (name, source) => {
  const folder = join(root, name);
  beforeAll(() => {
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
    run(folder, 'npm', ['install', '--no-audit', '--no-fund', source()]);
  });

  test("the README's three ways in run", () => {
    const output = run(folder, process.execPath, ['--input-type=module', '-e', samplesIn('README.md', 'js')[0]]);
    expect(output).toBe('optimal 0.608\noptimal 0.55 0\noptimal 2.00\n');
  });

  test('the command runs, with the readers and the plot that it loads late', () => {
    const output = run(
      folder,
      join(folder, 'node_modules/.bin/dualprox'),
      ['correlation', '-', '--plot', 'p.svg'],
      '"1";"0,5"\n0,5;1\n',
    );
    expect([output, readdirSync(folder).includes('p.svg')]).toEqual(['1,0.5\n0.5,1\n', true]);
  });

  test('Jest loads it with no configuration', () => {
    const own = join(folder, 'jest');
    mkdirSync(own);
    writeFileSync(join(own, 'package.json'), '{ "private": true }');
    writeFileSync(join(own, 'use.test.js'), JEST_TEST);
    const { numPassedTests } = JSON.parse(
      run(own, process.execPath, [resolve('node_modules/jest/bin/jest.js'), '--json']),
    );
    expect(numPassedTests).toBe(1);
  });

  const node = { lib: ['es2022'], types: ['node'], typeRoots: [resolve('node_modules/@types')] };
  test.each([
    ['Node', 'consumer.ts', { ...node, module: 'nodenext' }],
    ['CommonJS', 'consumer.cts', { ...node, module: 'node16' }],
    ['node10 resolution', 'consumer.ts', { ...node, module: 'commonjs', moduleResolution: 'node10' }],
    ['a browser', 'consumer.ts', { module: 'esnext', moduleResolution: 'bundler', types: [] }],
  ])('a strict TypeScript consumer compiles for %s', (_, file, environment) => {
    writeFileSync(join(folder, file), CONSUMER);
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noEmit: true,
      target: 'es2022',
      ...environment,
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: [file] }));
    expect(run(folder, process.execPath, [resolve('node_modules/typescript/bin/tsc')])).toBe('');
  });
});

test('publint is clean', () => {
  expect(run('.', resolve('node_modules/.bin/publint'), ['--strict'])).toMatch('All good');
});

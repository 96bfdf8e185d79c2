// The docs and examples run, and the public surface is the one recorded.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CONSTRAINTS, FUNCTIONS } from '../../src/api/registry.js';
import { PAGES, samplesIn } from '../support/samples.js';

const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
mkdirSync(join(folder, 'node_modules'));
symlinkSync(resolve('.'), join(folder, 'node_modules/dualprox'), 'junction');
afterAll(() => rmSync(folder, { recursive: true }));
const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });

const anchorsOf = (page) =>
  Array.from(readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe.each(PAGES)('%s', (page) => {
  test.each(samplesIn(page, 'js'))('sample %# prints what its comments say', (code) => {
    const promised = Array.from(code.matchAll(/\/\/ → (.*)/g), ([, line]) => line);
    expect(node('--input-type=module', '-e', code).trim().split('\n')).toEqual(promised);
  });

  test.each(samplesIn(page, 'json'))('problem file %# is solved', (json) => {
    writeFileSync(join(folder, 'z.csv'), '1,2,3\n2,4,7\n3,5,9\n');
    writeFileSync(join(folder, 'problem.json'), json);
    expect(JSON.parse(node(resolve('dist/cli.js'), 'solve', 'problem.json', '--json', '--quiet')).status).toBe(
      'optimal',
    );
  });

  test('its links lead somewhere', () => {
    const leads = (link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
    };
    const links = Array.from(readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)]+)/g), ([, link]) => link);
    expect(links.filter((link) => !leads(link))).toEqual([]);
  });
});

test('every task has an example on its page', () => {
  const tasks = readFileSync('src/index.ts', 'utf8')
    .match(/\{[^{]*\} from '\.\/tasks\//g)
    .join()
    .match(/(?<!type )\b[a-z]+[A-Z]\w+/g);
  const samples = samplesIn('docs/tasks.md', 'js').join();
  expect([tasks.length, tasks.filter((task) => !samples.includes(`${task}(`))]).toEqual([10, []]);
});

describe('the commands on the page of tasks', () => {
  beforeAll(() => node(resolve('examples/data/make.mjs')));
  test.each(samplesIn('docs/tasks.md', 'sh'))('%s', (line) => {
    const [, ...args] = line.trim().split(' ');
    const { status, stderr } = spawnSync(process.execPath, [resolve('dist/cli.js'), ...args], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^(Optimal|Feasible)(?!.*Warning)/s)]);
  });
});

test.each(readdirSync('examples').filter((name) => name.endsWith('.mjs') && name !== 'problems.mjs'))(
  'examples/%s runs',
  (name) => {
    const output = node(resolve('examples', name));
    expect(output).toMatch(/\b(optimal|feasible|best subset)\b/i);
    expect(output).not.toMatch(/infeasible|unsolved|NaN/i);
  },
);

test('the reference names every function and constraint', () => {
  const reference = readFileSync('docs/reference.md', 'utf8');
  expect(
    [...FUNCTIONS.keys(), ...CONSTRAINTS.keys(), 'custom', 'operator'].filter(
      (name) => !reference.includes(`\`${name}(`),
    ),
  ).toEqual([]);
});

test('the numerical entry point stands alone, in under 200 KB gzipped', () => {
  const { metafile } = buildSync({
    entryPoints: ['dist/index.js'],
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((input) => !input.startsWith('dist/'))).toEqual([]);
  const downloads = Object.keys(metafile.inputs).map((file) => gzipSync(readFileSync(file)).length);
  expect(downloads.reduce((total, size) => total + size)).toBeLessThan(200_000);
});

test('exports keep their names in the bundle', () => {
  const script = `const all = Object.entries(await import('dualprox'));
    console.log(all.length > 50, all.filter(([key, { name }]) => name !== key).map(([key]) => key));`;
  expect(node('--input-type=module', '-e', script)).toBe('true []\n');
});

test('an uncaught error shows its cause in a few short lines', () => {
  const script = `(await import('dualprox')).l1({ wieght: 1 })`;
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect(stderr).toMatch(/^InputError: l1: unknown option "wieght"/m);
  expect(stderr.split('\n').filter((line) => line.length > 200 && !line.includes('file:'))).toEqual([]);
});

test('importing has no side effects', () => {
  const script = `const before = Reflect.ownKeys(globalThis).length;
    for (const name of ['Module', 'Instance', 'Memory', 'validate']) WebAssembly[name] = undefined;
    for (const entry of ['', '/linalg', '/worker', '/io']) await import('dualprox' + entry);
    console.log(Reflect.ownKeys(globalThis).length - before);`;
  expect(node('--input-type=module', '-e', script)).toBe('0\n');
});

// Imports point only down the layers that docs/architecture.md lists.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

// biome-ignore format: a list of names
const LAYERS = ['input', 'wasm', 'linalg', 'solvers', 'functions', 'constraints', 'verdict', 'dual', 'smooth', 'solve',
  'methods', 'solve/routes', 'api', 'tasks', 'index.ts', 'worker', 'io', 'cli'];

const levelOf = (file) => LAYERS.findLastIndex((layer) => file === layer || file.startsWith(`${layer}/`));
const FILES = readdirSync('src', { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'));
const textOf = (file) => readFileSync(`src/${file}`, 'utf8');
const importsOf = (file) =>
  Array.from(
    textOf(file).matchAll(/(?:from |import\()'(\.[^']+)\.js'/g),
    ([, path]) => `${posix.join(posix.dirname(file), path)}.ts`,
  );
const offending = (isWrong) =>
  FILES.flatMap((file) =>
    importsOf(file).flatMap((target) => (isWrong(file, target) ? [`${file} imports ${target}`] : [])),
  );

test('every file is in a layer, and imports none above it', () => {
  expect(FILES.filter((file) => levelOf(file) < 0)).toEqual([]);
  expect(FILES.flatMap(importsOf).length).toBeGreaterThan(FILES.length);
  expect(offending((file, target) => levelOf(target) > levelOf(file))).toEqual([]);
});

test('no task imports another', () => {
  const taskOf = (file) => /^tasks\/([^/]+)\//.exec(file)?.[1];
  expect(offending((file, target) => taskOf(file) && taskOf(target) && taskOf(file) !== taskOf(target))).toEqual([]);
});

test('only the driver makes and concludes a verdict', () => {
  expect(FILES.filter((file) => /new Verdict\(|\.conclude\(/.test(textOf(file)))).toEqual(['solve/driver.ts']);
});

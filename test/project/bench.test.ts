// The benchmarks' JavaScript kernels must keep up with the library.
import { execFileSync } from 'node:child_process';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { FROM_SOURCE, inPlainJavaScript } from '../../bench/bundle.mjs';

const contents = `import { JOBS } from './bench/jobs.mjs';
  const sizes = (name) => (name === 'scad' ? [300, 2000, 6000] : [30, 130, 210]);
  const answers = Object.entries(JOBS).flatMap(([name, job]) => sizes(name).map((n) => [name, n, job.ours(job.data(n))]));
  console.log(JSON.stringify(answers));`;

async function answersOf(options, prelude = '') {
  const { outputFiles } = await build({ ...options, stdin: { contents, resolveDir: '.' }, write: false });
  return JSON.parse(
    execFileSync(process.execPath, ['--input-type=module'], { input: prelude + outputFiles[0].text, encoding: 'utf8' }),
  );
}

test('every job gives the same answer in a process with no WebAssembly', async () => {
  const expected = await answersOf(FROM_SOURCE);
  const plain = await answersOf(inPlainJavaScript(2 ** 24), 'delete globalThis.WebAssembly;');
  expect(plain.filter(([, , answer], k) => !(Math.abs(answer / expected[k][2] - 1) < 1e-5))).toEqual([]);
  expect(plain.length).toBeGreaterThan(40);
});

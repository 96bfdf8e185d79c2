// The speed of `prepared.into` and `proxBatch` on one thread, as a multiple of that of a plain JavaScript loop.
import { configure, prepareProx, proxBatch } from 'dualprox';
import { generator } from '../examples/problems.mjs';
import { CASES, LAMBDA } from './plain-loops.mjs';

const ROUNDS = 7;
const SIZES = [10, 100, 1000, 1e6];
const BATCH = { rows: 10000, cols: 20 };

/** The time of one call, over at least 30 ms. */
function timeOf(work) {
  const start = performance.now();
  let calls = 0;
  for (; performance.now() - start < 30; calls++) work();
  return (performance.now() - start) / calls;
}

/** The median over rounds in which the two take turns. Each returns its last answer. */
function gainOf(ours, plain) {
  const [found, expected] = [ours(), plain()];
  if (!found.every((value, i) => Math.abs(value - expected[i]) < 1e-4)) throw new Error('the answers differ');
  return Array.from({ length: ROUNDS }, () => timeOf(plain) / timeOf(ours)).sort((a, b) => a - b)[ROUNDS >> 1];
}

const { normal } = generator(1);
const draw = (n) => Float64Array.from({ length: n }, normal);

/** There are many inputs, so that the processor cannot learn their branches. */
function single(problem, plain, n) {
  const inputs = Array.from({ length: Math.max(2, 2e5 / n) }, () => draw(n));
  const [{ into }, out, expected] = [prepareProx(problem), new Float64Array(n), new Float64Array(n)];
  return gainOf(
    () => {
      for (const z of inputs) into(out, z, LAMBDA);
      return out;
    },
    () => {
      for (const z of inputs) plain(z, expected);
      return expected;
    },
  );
}

function batch(problem, plain, { rows, cols }) {
  const [data, expected] = [draw(rows * cols), new Float64Array(rows * cols)];
  const pairs = Array.from({ length: rows }, (_, i) =>
    [data, expected].map((all) => all.subarray(i * cols, (i + 1) * cols)),
  );
  return gainOf(
    () => proxBatch({ ...problem, z: { rows, cols, data }, lambda: LAMBDA }).x.data,
    () => {
      for (const [z, out] of pairs) plain(z, out);
      return expected;
    },
  );
}

configure({ threads: 1 });
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
row('prox', ...SIZES, `${BATCH.rows} of ${BATCH.cols}`);
row('---', ...SIZES.map(() => '--:'), '--:');
for (const [name, [problem, plain]] of Object.entries(CASES)) {
  const gains = [...SIZES.map((n) => single(problem, plain, n)), batch(problem, plain, BATCH)];
  row(name, ...gains.map((gain) => `${Number(gain.toPrecision(2))}×`));
}

// Times one job in a process of its own, so that its first call is a script's: JOB FOLDER ours|mlMatrix THREADS
import Benchmark from 'benchmark';
import { configure } from 'dualprox';
import { JOBS, workOf } from './jobs.mjs';
import { load } from './stored.mjs';
import { TASKS } from './tasks.mjs';

/** A call this long is not repeated. */
const LONG_SECONDS = 3;

const [name, folder, by, threads] = process.argv.slice(2);
configure({ threads: Number(threads) });
const work = workOf(JOBS[name] ?? TASKS[name], load(folder), by);
const start = performance.now();
const answer = work();
const first = (performance.now() - start) / 1000;
let warm = first;
if (first < LONG_SECONDS) {
  const { stats, error } = new Benchmark(() => void work(), { minSamples: 3, maxTime: 0.3 }).run();
  if (error) throw error;
  warm = stats.sample.sort((a, b) => a - b)[stats.sample.length >> 1];
}
console.log(JSON.stringify({ answer, first, warm }));

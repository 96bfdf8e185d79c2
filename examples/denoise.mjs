// Two sinusoids make a trajectory matrix of rank 4. Twenty samples are lost, and are filled in.
import { denoiseSeries } from 'dualprox';
import { distanceBetween, generator } from './problems.mjs';

const { normal } = generator(1);
const clean = Array.from({ length: 200 }, (_, t) => Math.sin(t / 3) + 0.5 * Math.cos(t / 11));
const noisy = clean.map((value) => value + 0.3 * normal());

const result = denoiseSeries(
  noisy.map((value, t) => (t >= 80 && t < 100 ? Number.NaN : value)),
  { rank: 4 },
);
console.log(result.message);
console.log(
  `Distance from the clean series: ${distanceBetween(clean, noisy).toFixed(2)} before, ${distanceBetween(clean, result.x).toFixed(2)} after`,
);
for (const { frequency, amplitude } of result.components)
  console.log(`Period ${(1 / frequency).toFixed(1)}, amplitude ${amplitude.toFixed(2)}`);

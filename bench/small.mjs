// The time of a 10×10 correlation repair in a loop, for each thousand calls from the start of a process.
import { nearestCorrelation } from 'dualprox';
import { correlationData } from '../examples/problems.mjs';

const matrices = Array.from({ length: 50 }, (_, seed) => correlationData(10, { seed: seed + 1 }).z);
for (let thousand = 1; thousand <= 5; thousand++) {
  const start = performance.now();
  for (let k = 0; k < 1000; k++) nearestCorrelation(matrices[k % matrices.length]);
  console.log(`Thousand ${thousand}: ${(performance.now() - start).toFixed(0)} µs a call`);
}

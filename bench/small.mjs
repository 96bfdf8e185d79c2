// The time of small matrix steps in a loop: microseconds a call, over the first and the fifth thousand calls of a process.
import * as lib from 'dualprox';
import { matmul } from 'dualprox/linalg';
import { correlationData, generator, matrixOf, symmetricOf } from '../examples/problems.mjs';

const { normal } = generator(1);
const fifty = (make) => Array.from({ length: 50 }, (_, k) => make(k));

/** The paper's section 3.1.3: back to the binary rows with P R = B, from a short step away. */
function retraction(n, r, m) {
  const { x: R } = lib.prox({ f: lib.binaryRows(), z: matrixOf(n, r, normal) });
  const P = matrixOf(m, n, normal);
  const constraints = [lib.leftProduct({ P, B: matmul(P, R) })];
  const starts = fifty(() => matrixOf(n, r, (i, j) => R.get(i, j) + 0.01 * normal()));
  return [lib.prepareProx({ f: lib.binaryRows(), constraints }), starts.map((z) => ({ z }))];
}

const STEPS = {
  'nearestCorrelation, 10×10': [lib.nearestCorrelation, fifty((k) => correlationData(10, { seed: k + 1 }).z)],
  'prepared psd, 30×30': [lib.prepareProx({ f: lib.psd() }), fifty(() => ({ z: symmetricOf(30, normal) }))],
  'prepared retraction, 100×5 with 5 rows': retraction(100, 5, 5),
};

console.log('| step | first thousand | fifth thousand |\n| --- | --: | --: |');
for (const [name, [step, inputs]] of Object.entries(STEPS)) {
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    for (let k = 0; k < 1000; k++)
      if (step(inputs[k % inputs.length]).status !== 'optimal') throw new Error(`${name} was not proved`);
    return (performance.now() - start).toFixed(0);
  });
  console.log(`| ${name} | ${times[0]} | ${times[4]} |`);
}

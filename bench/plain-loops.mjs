// The few lines that a user would write in place of the library, for six small proxes.
import * as lib from 'dualprox';

export const LAMBDA = 0.5;
const A = 3.7;

/** Each rule writes the prox of z + shift, and leaves here the sum of that and its derivative in the shift. */
const figures = new Float64Array(2);

function soft(z, shift, out) {
  let sum = 0;
  let slope = 0;
  for (let i = 0; i < z.length; i++) {
    const v = z[i] + shift;
    if (v > LAMBDA) {
      out[i] = v - LAMBDA;
      slope++;
    } else if (v < -LAMBDA) {
      out[i] = v + LAMBDA;
      slope++;
    } else out[i] = 0;
    sum += out[i];
  }
  figures[0] = sum;
  figures[1] = slope;
}

function scad(z, shift, out) {
  const steep = (A - 1) / (A - 1 - LAMBDA);
  let sum = 0;
  let slope = 0;
  for (let i = 0; i < z.length; i++) {
    const v = z[i] + shift;
    const size = Math.abs(v);
    if (size <= LAMBDA) out[i] = 0;
    else if (size <= 1 + LAMBDA) {
      out[i] = v - Math.sign(v) * LAMBDA;
      slope++;
    } else if (size <= A) {
      out[i] = steep * (v - (Math.sign(v) * A * LAMBDA) / (A - 1));
      slope += steep;
    } else {
      out[i] = v;
      slope++;
    }
    sum += out[i];
  }
  figures[0] = sum;
  figures[1] = slope;
}

const clamp = (cap) => (z, shift, out) => {
  let sum = 0;
  let slope = 0;
  for (let i = 0; i < z.length; i++) {
    const v = z[i] + shift;
    if (v >= cap) out[i] = cap;
    else if (v > 0) {
      out[i] = v;
      slope++;
    } else out[i] = 0;
    sum += out[i];
  }
  figures[0] = sum;
  figures[1] = slope;
};

/** Newton's method on the one multiplier, inside a bracket. */
const summingToOne = (rule, isSet) => (z, out) => {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < z.length; i++) {
    if (-z[i] < low) low = -z[i];
    if (-z[i] > high) high = -z[i];
  }
  high += 2;
  let shift = isSet ? low + 1 : 0;
  for (let k = 0; k < 200; k++) {
    rule(z, shift, out);
    const miss = figures[0] - 1;
    if (Math.abs(miss) < 1e-9) return;
    if (miss > 0) high = shift;
    else low = shift;
    shift -= miss / figures[1];
    if (!(shift > low && shift < high)) shift = (low + high) / 2;
  }
};

const constraints = [lib.sum({ value: 1 })];

/** Each prox as the library takes it, and as a plain loop. */
export const CASES = {
  ℓ1: [{ f: lib.l1() }, (z, out) => soft(z, 0, out)],
  SCAD: [{ f: lib.scad({ mu: 1 }) }, (z, out) => scad(z, 0, out)],
  simplex: [{ f: lib.nonnegative(), constraints }, summingToOne(clamp(Infinity), true)],
  'capped simplex': [{ f: lib.box({ lower: 0, upper: 0.2 }), constraints }, summingToOne(clamp(0.2), true)],
  'ℓ1 with a sum': [{ f: lib.l1(), constraints }, summingToOne(soft)],
  'SCAD with a sum': [{ f: lib.scad({ mu: 1 }), constraints }, summingToOne(scad)],
};

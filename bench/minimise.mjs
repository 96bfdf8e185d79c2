// A textbook L-BFGS on plain arrays, for the baselines.

export const dot = (x, y) => x.reduce((total, value, i) => total + value * y[i], 0);
export const norm = (x) => Math.sqrt(dot(x, x));
export const plus = (x, factor, y) => x.map((value, i) => value + factor * y[i]);

/** `evaluate(y)` returns { value, gradient, … }. Returns the last evaluation and the number of steps. */
export function minimise(evaluate, start, tolerance, maxIterations = 1000) {
  let y = start;
  let current = evaluate(y);
  let pairs = [];
  let iterations = 0;
  for (; iterations < maxIterations && norm(current.gradient) > tolerance; iterations++) {
    let direction = current.gradient.map((value) => -value);
    const weights = pairs.map(({ s, q }) => {
      const weight = dot(s, direction) / dot(s, q);
      direction = plus(direction, -weight, q);
      return weight;
    });
    const scale = pairs[0] ? dot(pairs[0].s, pairs[0].q) / dot(pairs[0].q, pairs[0].q) : 1;
    direction = direction.map((value) => scale * value);
    for (const [k, { s, q }] of [...pairs.entries()].reverse())
      direction = plus(direction, weights[k] - dot(q, direction) / dot(s, q), s);

    const slope = dot(current.gradient, direction);
    let step = 1;
    let next = evaluate(plus(y, step, direction));
    while (!(next.value <= current.value + 1e-4 * step * slope + 1e-14 * Math.abs(current.value))) {
      step /= 2;
      if (step < 1e-12) return { ...current, iterations };
      next = evaluate(plus(y, step, direction));
    }
    const pair = { s: direction.map((value) => step * value), q: plus(next.gradient, -1, current.gradient) };
    if (dot(pair.s, pair.q) > 0) pairs = [pair, ...pairs.slice(0, 19)];
    y = plus(y, step, direction);
    current = next;
  }
  return { ...current, iterations };
}

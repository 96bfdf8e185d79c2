// The prox of one number: x = argmin t φ(x) + ½(x − v)² over an interval.
//
// A rule is an unmanaged class in assembly/rules/, whose fields are φ's parameters. It has the methods
//   value(x)       φ(x)
//   minima(v, t)   for t > 0, calls `offer` with each local minimiser on the whole line: one or two, the nearer 0 first
//   tangent(x)     φ′(x), only if φ is concave in |x|
// Over an interval the least is at one of those minimisers, clamped. An even rule is asked only about magnitudes.
//
// Where the prox has no jump, a rule may also give it and its slope without branches, for two numbers at once:
//   pair(v, t, p, q), pairSlope(v, t, p, q)    where p and q hold the first two parameters

let offered = 0;
export let near: f64 = 0;
export let nearSlope: f64 = 0;
export let far: f64 = 0;
let farSlope: f64 = 0;

/** `slope` is the derivative of x with respect to v. */
export function offer(x: f64, slope: f64): void {
  far = x;
  farSlope = slope;
  if (offered++ > 0) return;
  near = x;
  nearSlope = slope;
}

/** Offers the minimiser of a penalty that has this slope on both sides of 0. */
export function offerShrunk(u: f64, by: f64): void {
  offer(u > by ? u - by : 0, u > by ? 1 : 0);
}

export function findMinima<Rule>(rule: Rule, isEven: bool, v: f64, t: f64): void {
  offered = 0;
  if (t === 0) offer(v, 1);
  else rule.minima(isEven ? abs(v) : v, t);
  if (!isEven) return;
  // Adding 0 turns −0 into 0.
  near = copysign(near, v) + 0;
  far = copysign(far, v) + 0;
}

export function clampMinima(low: f64, high: f64): void {
  if (!(near >= low && near <= high && low < high)) nearSlope = 0;
  if (!(far >= low && far <= high && low < high)) farSlope = 0;
  near = near < low ? low : near > high ? high : near;
  far = far < low ? low : far > high ? high : far;
}

/** Makes `near` the better minimiser, or of two as good the one nearer 0. Returns by how much it wins. */
export function chooseMinimum<Rule>(rule: Rule, isEven: bool, v: f64, t: f64): f64 {
  const rise = rule.value(isEven ? abs(far) : far) - rule.value(isEven ? abs(near) : near);
  const lead = t * rise + (far - near) * ((far + near) / 2 - v);
  if (lead >= 0) return lead;
  const loser = near;
  near = far;
  nearSlope = farSlope;
  far = loser;
  return -lead;
}

/** The prox of one number within bounds. Its slope is left in `nearSlope`. */
export function proxOfOne<Rule>(parameters: usize, v: f64, t: f64, low: f64, high: f64, isEven: bool = true): f64 {
  const rule = changetype<Rule>(parameters);
  findMinima(rule, isEven, v, t);
  clampMinima(low, high);
  if (near !== far) chooseMinimum(rule, isEven, v, t);
  return near;
}

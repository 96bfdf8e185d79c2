// A series of low rank as a sum of damped waves. Poles that all but coincide would have huge amplitudes that cancel, so
// they are merged into one with a polynomial, as far as the sum still gives the series.

import { matvec, orthonormaliseRows, solveLowerTransposed, vecmat } from '../../linalg/dense.js';
import { kernel, type Mat, mat, scoped, type Vec, vec } from '../../wasm/index.js';
import { orderOf, type Pole, poleDistance, rankOf, respond } from './poles.js';

/** The term amplitude · t^degree · exp(−damping·t) · cos(2π·frequency·t + phase), where t counts samples from 0. */
export interface Component {
  /** In cycles for each sample, from 0 to ½. */
  frequency: number;
  /** Negative for growth. */
  damping: number;
  amplitude: number;
  phase: number;
  /** Above 0 only where a pole repeats, as in a polynomial trend. */
  degree: number;
}

const TUNING = {
  /** Poles are merged within the first of these distances, over the series' length, at which that loses nothing. */
  reaches: [3, 0.3, 3e-2, 3e-3, 3e-4, 1e-6, 0],
  /** The share of the series' norm that a merge may lose. */
  loss: 1e-10,
  /** A wave that adds this little to the others gets no amplitude. */
  dependent: 1e-14,
};

interface Wave extends Pole {
  degree: number;
}

function merged(poles: readonly Pole[], reach: number): Wave[] {
  const split = poles.flatMap((pole) =>
    pole.square > 0 && 2 * Math.sqrt(pole.square) <= reach ? [0, 1].map(() => ({ ...pole, square: 0 })) : [pole],
  );
  const groups: Pole[][] = [];
  for (const pole of split) {
    const isNear = (other: Pole): boolean => orderOf(other) === orderOf(pole) && poleDistance(pole, other) <= reach;
    const group = groups.find((members) => members.some(isNear));
    if (group) group.push(pole);
    else groups.push([pole]);
  }
  return groups.flatMap((members) => {
    const meanOf = (part: (pole: Pole) => number): number =>
      members.reduce((total, pole) => total + part(pole), 0) / members.length;
    const mean = { centre: meanOf(({ centre }) => centre), square: meanOf(({ square }) => Math.sqrt(square)) ** 2 };
    return members.map((_, degree) => ({ ...mean, degree }));
  });
}

/** The coefficients of the rows that come nearest to x, and what they leave of it. Overwrites the rows. */
function regress(rows: Mat, x: Vec): { coefficients: Float64Array; loss: number } {
  const [factor, along, left] = [orthonormaliseRows(rows), vec(rows.rows), x.clone()];
  matvec(1, rows, x, 0, along);
  vecmat(-1, rows, along, 1, left);
  const { view } = factor;
  for (let k = 0; k < rows.rows; k++) {
    const size = Math.hypot(...view.subarray(k * rows.rows, k * rows.rows + k + 1));
    if (!(Math.abs(view[k * (rows.rows + 1)]) > TUNING.dependent * size)) view[k * (rows.rows + 1)] = Infinity;
  }
  solveLowerTransposed(factor, along);
  return { coefficients: along.download(), loss: left.norm() };
}

function fitWaves(waves: Wave[], x: Vec): { components: Component[]; loss: number } {
  const n = x.length;
  const rows = mat(rankOf(waves), n);
  let next = 0;
  for (const wave of waves) {
    const own = rows.rowRange(next, next + orderOf(wave));
    respond(wave, undefined, own);
    for (let k = 0; k < own.rows * wave.degree; k++)
      kernel.multiplyByTime(n, 1 / n, own.row(k % own.rows).at, own.row(k % own.rows).at);
    next += own.rows;
  }
  const { coefficients, loss } = regress(rows, x);
  next = 0;
  const components = waves.map(({ centre, square, degree }) => {
    const [modulus, angle] = [Math.hypot(centre, Math.sqrt(square)), Math.atan2(Math.sqrt(square), centre)];
    const [cos, sin] = [coefficients[next++], square > 0 ? coefficients[next++] / Math.sqrt(square) : 0];
    // A growing wave was laid out from the last sample.
    const origin = centre * centre + square > 1 ? n - 1 : 0;
    const phase = Math.atan2(-sin, cos) - angle * origin;
    return {
      frequency: angle / (2 * Math.PI),
      damping: -Math.log(modulus),
      amplitude: Math.hypot(cos, sin) / modulus ** origin / n ** degree,
      phase: square > 0 ? Math.atan2(Math.sin(phase), Math.cos(phase)) : Math.cos(phase) < 0 ? Math.PI : 0,
      degree,
    };
  });
  return { components, loss };
}

/** The components of a series with these poles, by rising frequency. */
export function componentsOf(poles: readonly Pole[], x: Vec): Component[] {
  const allowed = TUNING.loss * x.norm();
  let best = { components: [] as Component[], loss: Infinity };
  let tried = '';
  for (const reach of TUNING.reaches) {
    const waves = merged(poles, reach / x.length);
    if (best.loss <= allowed || tried === JSON.stringify(waves)) continue;
    tried = JSON.stringify(waves);
    const found = scoped(() => fitWaves(waves, x));
    if (found.loss < best.loss) best = found;
  }
  return best.components
    .filter(({ amplitude }) => amplitude !== 0 || allowed > 0)
    .sort((a, b) => a.frequency - b.frequency || a.degree - b.degree);
}

/** The sum of the components at so many samples from `first` on. */
export const sumOfComponents = (components: readonly Component[], first: number, count: number): Float64Array =>
  new Float64Array(count).map((_, k) => {
    const t = first + k;
    const termOf = ({ amplitude, degree, damping, frequency, phase }: Component): number =>
      Math.exp(Math.log(amplitude) - damping * t) * t ** degree * Math.cos(2 * Math.PI * frequency * t + phase);
    return components.reduce((total, component) => total + termOf(component), 0);
  });

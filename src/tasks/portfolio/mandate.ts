// What is asked of a portfolio's weights, and what its trades cost, as constraints and terms.

import { compose, readTerms, type Term } from '../../api/compose.js';
import { type Constraint, readConstraints } from '../../constraints/constraint.js';
import { box } from '../../functions/box.js';
import { l1 } from '../../functions/convex-penalties.js';
import { l1Ball } from '../../functions/l1-ball.js';
import { selectionDefinition, sparse } from '../../functions/sparsity.js';
import { readVector, requireLength, vectorShape } from '../../input/arrays.js';
import { type Intervals, readBounds, readPerEntry } from '../../input/bounds.js';
import { InputError } from '../../input/errors.js';
import type { VectorInput } from '../../input/matrix.js';
import { readLimit, readNumber } from '../../input/options.js';
import type { Summand } from '../../solve/sum-solve.js';

/** The options of `sparsePortfolio` that limit the weights and the trades, or price them. */
export interface MandateOptions {
  /** The most assets to hold; by default, all. */
  maxAssets?: number;
  /** Bounds on the weight of an asset that is held; defaults 0 and 1. */
  lower?: number | VectorInput;
  upper?: number | VectorInput;
  /** What the weights add up to; default 1. */
  budget?: number;
  /** The most that Σ|x| may be. */
  maxGross?: number;
  /** Further conditions on the weights, such as a `linear` cap on each sector. */
  constraints?: readonly Constraint[];
  /** Today's weights, which the next four options need. An asset that is not traded keeps its weight exactly. */
  current?: VectorInput;
  /** The most that Σ|x − current| may be. */
  maxTurnover?: number;
  /** The most assets whose weights may change. */
  maxTrades?: number;
  /** The cost of each unit of weight that is bought or sold, in the units of the return. It needs `riskAversion`. */
  tradeCost?: number | VectorInput;
  /** The cost of each trade, whatever its size. It needs `riskAversion`. */
  tradeFee?: number;
}

const TRADING_KEYS = ['maxTurnover', 'maxTrades', 'tradeCost', 'tradeFee'] as const;
// biome-ignore format: a list of names
export const MANDATE_KEYS = ['maxAssets', 'lower', 'upper', 'budget', 'maxGross', 'constraints', 'current', ...TRADING_KEYS] as const;

/** A limit that is not given is Infinity. */
export interface Mandate extends Intervals {
  maxAssets: number;
  budget: number;
  maxGross: number;
  constraints: readonly Constraint[];
  current: Float64Array | undefined;
  maxTurnover: number;
  maxTrades: number;
  tradeCost: Float64Array | undefined;
  tradeFee: number;
}

/** One number for each of the n assets, unless it is omitted. */
export function readPerAsset(value: unknown, name: string, n: number): Float64Array | undefined {
  if (value === undefined) return undefined;
  const vector = readVector(value, name);
  requireLength(vector, n, name);
  return vector;
}

export function readMandate(given: MandateOptions, n: number): Mandate {
  const current = readPerAsset(given.current, 'current', n);
  const trading = TRADING_KEYS.find((key) => given[key] !== undefined);
  if (trading && !current) throw new InputError(`sparsePortfolio: ${trading} needs current`);
  const amount = (key: 'maxGross' | 'maxTurnover'): number =>
    readNumber(given[key] ?? Infinity, key, { atLeast: 0, infinite: true });
  const tradeCost = readPerEntry(given.tradeCost ?? 0, 'tradeCost')(n);
  for (const cost of tradeCost) readNumber(cost, 'tradeCost', { atLeast: 0 });
  readConstraints(vectorShape(n), given.constraints);
  return {
    ...readBounds({ lower: given.lower ?? 0, upper: given.upper ?? 1 }, 'sparsePortfolio')(n),
    maxAssets: readNumber(given.maxAssets ?? n, 'maxAssets', { integer: true, atLeast: 1 }),
    budget: readNumber(given.budget ?? 1, 'budget'),
    maxGross: amount('maxGross'),
    constraints: given.constraints ?? [],
    current,
    maxTurnover: amount('maxTurnover'),
    maxTrades: readLimit(given.maxTrades, 'maxTrades'),
    tradeCost: tradeCost.some((cost) => cost > 0) ? tradeCost : undefined,
    tradeFee: readNumber(given.tradeFee ?? 0, 'tradeFee', { atLeast: 0 }),
  };
}

/** Whether the limits on the holdings leave a choice of which assets to hold. */
const choosesAssets = ({ maxAssets, lower, upper }: Mandate): boolean =>
  maxAssets < lower.length || lower.some((least, i) => least > 0 || upper[i] < 0);

/** The choice of the assets to trade. One whose current weight is out of bounds must be among them. */
function tradeChoice({ lower, upper, maxTrades, tradeFee }: Mandate, current: Float64Array): Summand {
  const intervals = (): Intervals => ({
    lower: lower.map((least, i) => Math.min(least, 0) - current[i]),
    upper: upper.map((most, i) => Math.max(most, 0) - current[i]),
  });
  const definition = selectionDefinition({ limit: maxTrades, weight: tradeFee, intervals, strict: true });
  return { definition, shape: vectorShape(current.length), weight: 1, offset: current };
}

/** The mandate as terms of a sum, apart from its budget and its constraints. */
export function termsOf(mandate: Mandate): Summand[] {
  const { lower, upper, maxAssets, maxGross, current, maxTurnover, maxTrades, tradeCost, tradeFee } = mandate;
  const terms: Term[] = [];
  if (maxGross < Infinity) terms.push(l1Ball({ radius: maxGross }));
  if (maxTurnover < Infinity) terms.push(compose({ f: l1Ball({ radius: maxTurnover }), b: current }));
  if (tradeCost) terms.push(compose({ f: l1({ weight: tradeCost }), b: current }));
  const trades = current && (tradeFee > 0 || maxTrades < lower.length) ? [tradeChoice(mandate, current)] : [];
  if (choosesAssets(mandate)) terms.push(sparse({ k: maxAssets, lower, upper }));
  else if (trades.length === 0) terms.push(box({ lower, upper }));
  return [...readTerms(terms, vectorShape(lower.length)), ...trades];
}

/** Whether the mandate only bounds and counts the holdings. */
export const isPlain = ({ maxGross, maxTurnover, maxTrades, tradeCost, tradeFee }: Mandate): boolean =>
  Math.min(maxGross, maxTurnover, maxTrades) === Infinity && !tradeCost && tradeFee === 0;

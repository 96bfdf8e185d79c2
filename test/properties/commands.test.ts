// Every command gives the same answer for any spelling of its table, or else warns or refuses.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { complete } from '../../src/cli/commands/complete.js';
import { denoise } from '../../src/cli/commands/denoise.js';
import { embed } from '../../src/cli/commands/embed.js';
import { correlation, covariance } from '../../src/cli/commands/nearest.js';
import { portfolio } from '../../src/cli/commands/portfolio.js';
import { regress } from '../../src/cli/commands/regress.js';
import { Inputs } from '../../src/cli/inputs.js';
import { InputError } from '../../src/index.js';
import { folder } from '../support/command.js';
import { distance, dot, norm, random, range, table } from '../support/naive.js';
import { spell, spellPairs } from '../support/spellings.js';

const SEED = Number(process.env.PROPERTY_SEED ?? 0);
const RUNS = 200 * Number(process.env.PROPERTY_RUNS ?? 1);

const rounded = (values, digits) => values.map((row) => row.map((value) => Number(value.toFixed(digits)) + 0));
const between = (rng, low, high) => low + Math.floor((high - low + 1) * rng.uniform());
const gram = (rows) => rows.map((p) => rows.map((q) => dot(p, q)));

function correlations(rng) {
  const rows = rng.matrix(between(rng, 3, 7), 4).map((row) => row.map((value) => value / norm(row)));
  return { values: rounded(gram(rows), 2), diagonal: 1 };
}

const covariances = (rng) => ({ values: rounded(gram(rng.matrix(between(rng, 3, 7), 9)), 3), diagonal: Number.NaN });

function distances(rng) {
  const points = rng.matrix(between(rng, 4, 7), 2);
  const values = points.map((p) => points.map((q) => (p === q ? 0 : 1 + 900 * distance(p, q))));
  return { values: rounded(values, between(rng, 0, 1)), diagonal: 0 };
}

function observations(rng, entry = (size) => size * rng.normal()) {
  const sizes = range(between(rng, 2, 5)).map(() => 10 ** between(rng, 0, 3));
  return {
    values: rounded(
      table(between(rng, 8, 20), sizes.length, (_, j) => entry(sizes[j])),
      2,
    ),
  };
}

/** Small whole numbers, with the first row again among the last. */
function counts(rng) {
  const values = table(between(rng, 8, 20), between(rng, 2, 5), () => between(rng, 0, 9));
  return { values: values.with(-between(rng, 1, 3), values[0]) };
}

const countSeries = (rng) => ({
  values: table(24, 1, (t) => (t > 1 && t < 23 && rng.uniform() < 0.1 ? Number.NaN : between(rng, 0, 4))),
});

const prices = (rng) => observations(rng, (size) => size * (2 + rng.uniform()));

function series(rng) {
  const [level, isGap] = [10 ** between(rng, 0, 3), (t) => t > 1 && t < 20 && rng.uniform() < 0.05];
  const entry = (t) => (isGap(t) ? Number.NaN : level * (2 + Math.sin(t) + 0.1 * rng.normal()));
  return { values: rounded(table(24, 1, entry), 2) };
}

function ratings(rng) {
  const entry = (i, j) => (i > 0 && j > 1 && rng.uniform() < 0.15 ? Number.NaN : between(rng, 1, 5));
  return { values: table(between(rng, 6, 12), between(rng, 4, 7), entry) };
}

/** The command's table and its warnings, or nothing if it refuses the file. */
async function outcomeOf(command, flags, text) {
  const [file, inputs] = [join(folder, 'table.csv'), new Inputs(flags)];
  writeFileSync(file, text);
  try {
    const answer = await command(file, flags, inputs, { effort: 0 });
    return { numbers: [...answer.table.data], warnings: inputs.remarks.warnings };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

test.each([
  ['correlation', correlation, {}, correlations],
  ['correlation --pairs', correlation, { pairs: true }, correlations],
  ['covariance', covariance, {}, covariances],
  ['covariance --returns', covariance, { returns: true }, observations],
  ['embed', embed, { dimension: 2 }, distances],
  ['embed --pairs', embed, { dimension: 2, pairs: true }, distances],
  ['portfolio', portfolio, {}, covariances],
  ['portfolio --prices', portfolio, { prices: true }, prices],
  ['regress', regress, { lambda: 0.1 }, observations],
  ['regress, on counts', regress, { lambda: 0.1 }, counts],
  ['covariance --returns, on counts', covariance, { returns: true }, counts],
  ['denoise, on counts', denoise, { rank: 3 }, countSeries],
  ['denoise', denoise, { rank: 3 }, series],
  ['complete', complete, { shrinkage: 1 }, ratings],
  ['complete --pairs', complete, { shrinkage: 1, pairs: true }, ratings],
])('%s', { timeout: 1000 * RUNS }, async (_, command, flags, sampleOf) => {
  const [outcomes, silent, write] = [[], [], flags.pairs ? spellPairs : spell];
  for (const seed of range(RUNS).map((k) => SEED * RUNS + k)) {
    const sample = sampleOf(random(seed + 1));
    const text = write(seed, sample);
    if (text === undefined) continue;
    const plain = flags.pairs ? spellPairs(0, sample, 0) : sample.values.map((row) => `${row}\n`).join('');
    const expected = await outcomeOf(command, { ...flags, labels: flags.pairs ? undefined : 'none' }, plain);
    const found = await outcomeOf(command, flags, text);
    const isSame =
      found?.numbers.length === expected.numbers.length &&
      distance(found.numbers, expected.numbers) <= 1e-9 * norm(expected.numbers);
    if (!isSame && found?.warnings.length <= expected.warnings.length) silent.push(text);
    outcomes.push(isSame);
  }
  expect(silent).toEqual([]);
  expect(outcomes.filter(Boolean).length / outcomes.length).toBeGreaterThan(0.9);
});

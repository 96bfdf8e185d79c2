// The parts of the playground that need no browser.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { closingSeries } from '../../examples/playground/bounds.js';
import { shorten } from '../../examples/playground/labels.js';

test('long labels keep what tells them apart', () => {
  const names = ['Industrials', 'Information Technology'].flatMap((sector) =>
    ['USD', 'EUR'].map((currency) => `MSCI World ${sector} Net Total Return ${currency}`),
  );
  expect(shorten([...names, 'Gold'], 17)).toEqual([
    'Industrials USD',
    'Industrials EUR',
    'Infor. Techn. USD',
    'Infor. Techn. EUR',
    'Gold',
  ]);
  expect(shorten(['InterestRateSwap05Y', 'InterestRateSwap10Y'], 11)).toEqual(['Inter…ap05Y', 'Inter…ap10Y']);
});

test('labels always fit, and no two are alike', () => {
  const name = fc.array(fc.constantFrom('Equity', 'Equities', 'International', '10Y', 'a'), {
    minLength: 1,
    maxLength: 5,
  });
  const property = fc.property(
    fc.array(name, { minLength: 1, maxLength: 30 }),
    fc.constantFrom('', ' '),
    (names, joint) => {
      const labels = shorten(
        names.map((words) => words.join(joint)),
        11,
      );
      expect([new Set(labels).size, labels.filter(({ length }) => length > 11)]).toEqual([names.length, []]);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('the plot of the bounds counts only usable steps, and never passes the result', () => {
  const history = [
    { residual: 0.1, objective: 1, lowerBound: -Infinity },
    { residual: 0, objective: 9, lowerBound: 3 },
    { residual: 0.1, objective: 2, lowerBound: 1 },
    { residual: 1e-7, objective: 5.9, lowerBound: 5.1 },
  ];
  expect(closingSeries({ history, objective: 6, lowerBound: 5 }).slice(1)).toEqual([
    [null, 9, 9, 6, 6],
    [null, 3, 3, 5, 5],
  ]);
});

// One table of numbers, written in the many ways that programs and people write one.
import { random, range } from './naive.js';

const word = (k) => `${'pqrstuvw'[k % 8]}${'xyz'[Math.floor(k / 8) % 3]}${'abc'[Math.floor(k / 24)]}`;
const month = (k) => `${2001 + Math.floor(k / 12)}-${String(1 + (k % 12)).padStart(2, '0')}-01`;

/** `corner` is what a person would call a column of such labels. */
const LABELS = {
  words: { at: word, corner: 'name' },
  numbered: { at: (k) => `Asset ${k + 1}`, corner: 'Variable' },
  wrapped: { at: (k) => `${word(k)}\nnet`, corner: 'series' },
  dates: { at: month, corner: 'date' },
  bracketed: { at: (k) => `(${k + 1})`, corner: 'item' },
  fromZero: { at: String, corner: 'index', isNumeric: true },
  fromOne: { at: (k) => String(k + 1), corner: 'No.', isNumeric: true },
  years: { at: (k) => String(1990 + k), corner: 'Year', isNumeric: true },
  codes: { at: (k) => String(1000 + ((3701 * k) % 8999)), corner: 'id', isNumeric: true },
};

const TITLES = [
  [['Table 3']],
  [['Prices'], ['in euros']],
  [['Table 3: what we measured, by site'], []],
  [['n', '25'], []],
  [['Source', 'a bank'], []],
  [['Prices', 'in euros']],
  [['Source', 'a bank', 'March']],
  [['Year', '2020', 'final']],
  [['# made today']],
];
const NOTES = [[[], ['Source: our own']], [['N = 25']], [[], ['Source', 'a bank']], [['# end']], [[], []]];
const NUMBERS = {
  thousands: (text) => text.replace(/\B(?=(\d{3})+\.)/g, ','),
  dollars: (text) => text.replace(/^-?/, '$&$$'),
  brackets: (text) => text.replace(/^-(.*)/, '($1)'),
  exponents: (text) => Number(text).toExponential(),
  minus: (text) => text.replace('-', '−'),
};
/** Whether a triangle has the entry. */
const TRIANGLES = {
  lower: (i, j) => j <= i,
  upper: (i, j) => j >= i,
  strictlyLower: (i, j) => j < i,
  strictlyUpper: (i, j) => j > i,
  hollow: (i, j) => i !== j,
};

/** Each trait is unusual with the probability `rate`. Only a matrix with a known `diagonal` may be written without it. */
function traitsOf(seed, { diagonal }, rate) {
  const rng = random(seed);
  const pick = (list) => list[Math.floor(list.length * rng.uniform())];
  const maybe = (list, usual, share = rate) => (rng.uniform() < share ? pick(list) : usual);
  const [isSquare, kinds] = [diagonal !== undefined, Object.keys(LABELS)];
  const names = pick(kinds);
  const rows = maybe([isSquare ? names : pick(kinds)], undefined, 0.7);
  const cols = maybe(
    [isSquare && rows ? maybe(['fromOne', 'bracketed'], names, names === 'fromZero' ? 0 : 0.1) : names],
    undefined,
    0.8,
  );
  const triangles = Object.keys(TRIANGLES).slice(0, Number.isNaN(diagonal) ? 2 : undefined);
  return {
    rows,
    cols,
    corner: pick(['blank', 'blank', 'named', 'absent']),
    triangle: isSquare ? maybe(triangles) : undefined,
    isRagged: rng.uniform() < 0.5,
    title: maybe(TITLES, []),
    note: maybe(NOTES, []),
    hasUnits: maybe([true], false, rate / 4),
    hasMargin: maybe([true], false, rate / 2),
    isPadded: maybe([true], false),
    isDoubleSpaced: maybe([true], false, rate / 4),
    separator: maybe([';', '\t', '|', ', ', ' '], ',', 2 * rate),
    number: maybe(Object.keys(NUMBERS)),
    hasCommas: maybe([true], false),
    missing: maybe(['NA', '-', '..', '#N/A', 'NaN'], '', 2 * rate),
    quotesAll: maybe([true], false, rate / 2),
    ending: maybe(['\r\n'], '\n'),
    lastBlock: maybe([1, 2, 3], 0, rate / 2),
  };
}

/** Whether something other than their values marks the labels that are numbers. If nothing does, no reader could know them. */
function isTelling({ rows, cols, corner }, { diagonal }) {
  const isSquare = diagonal !== undefined;
  const counts = (kind) => ['fromZero', 'fromOne'].includes(kind);
  if (rows && cols) return corner !== 'named' || isSquare || !LABELS[cols].isNumeric || cols === 'years';
  if (rows) return !LABELS[rows].isNumeric || (isSquare ? counts(rows) : rows === 'years');
  return !LABELS[cols]?.isNumeric || (isSquare ? counts(cols) : cols === 'years' || cols === 'fromZero');
}

/** Whether the text is also a plain spelling of some other table. */
function isAmbiguous({ rows, cols, corner, triangle, separator, hasCommas, title }, { values }) {
  if (separator === ' ' && [rows, cols].includes('wrapped')) return true;
  if (!cols && title[0]?.[0] === 'Year') return true;
  if (triangle)
    return (values.length < 3 && !/^(lower|upper)/.test(triangle)) || (triangle === 'hollow' && cols === 'codes');
  if (values[0].length > 1) return cols === 'fromZero' && !rows && values[0].length < 3;
  const isShort = rows && corner === 'absent' && (separator === ',' || LABELS[rows].isNumeric);
  return (
    isShort ||
    ['fromZero', 'bracketed'].includes(cols) ||
    (cols === 'years' && !rows) ||
    (separator === ' ' && hasCommas && !['dates', 'years'].includes(rows))
  );
}

/** Between spaces an empty cell cannot be seen, nor alone on its line. */
function writerOf({ number, hasCommas, missing, separator }, isAlone = false) {
  const swap = (text) => (hasCommas ? text.replace(/[.,]/g, (mark) => (mark === '.' ? ',' : '.')) : text);
  const blank = missing || (separator === ' ' || isAlone ? 'NA' : '');
  return (value) => (Number.isNaN(value) ? blank : swap(NUMBERS[number]?.(String(value)) ?? String(value)));
}

function cellsOf({ values }, traits) {
  const { rows, cols, corner, triangle, isRagged, hasUnits, lastBlock } = traits;
  const write = writerOf(traits, values[0].length === 1 && !rows);
  const has = TRIANGLES[triangle] ?? (() => true);
  const absent = isRagged && /lower/i.test(triangle) ? [] : [write(Number.NaN)];
  const body = values.map((row, i) => [
    ...(rows ? [LABELS[rows].at(i)] : []),
    ...row.flatMap((value, j) => (has(i, j) ? write(value) : absent)),
  ]);
  const first = rows ? { blank: [''], named: [LABELS[rows].corner], absent: [] }[corner] : [];
  const places = range(values[0].length);
  const header = cols ? [[...first, ...places.map(LABELS[cols].at)]] : [];
  const units = cols && hasUnits ? [[...first.map(() => ''), ...places.map(() => 'mm')]] : [];
  // A blank line sets the last rows apart. In a single column it would be a gap.
  if (lastBlock > 0 && lastBlock < body.length && body.at(-1).length > 1) body.splice(-lastBlock, 0, []);
  return [...header, ...units, ...body];
}

function textOf(table, { title, note, separator, hasMargin, isPadded, isDoubleSpaced, quotesAll, ending }) {
  const width = Math.max(...table.map(({ length }) => length));
  const least = isPadded && separator !== ' ' && width > 1 ? width : 0;
  const padded = (cells) => range(Math.max(least, cells.length)).map((j) => cells[j] ?? '');
  const needsQuotes = (cell) =>
    cell.includes(separator.trim() || ' ') || cell.includes('\n') || (separator === ' ' && cell === '');
  const quoted = (cell) => (quotesAll || needsQuotes(cell) ? `"${cell}"` : cell);
  const margin = hasMargin && separator !== ' ' ? [''] : [];
  const line = (cells) =>
    cells.length === 0 || cells[0].startsWith('# ')
      ? (cells[0] ?? '')
      : [...margin, ...cells].map(quoted).join(separator);
  const lines = [...title.map(padded), ...table, ...note.map(padded)].map(line);
  return lines.join(isDoubleSpaced ? ending + ending : ending) + ending;
}

/** Nothing, if this seed's spelling would lose what the table means. A sample has `values`, and if symmetric its `diagonal`. */
export function spell(seed, sample, rate = 0.25) {
  const traits = traitsOf(seed, sample, rate);
  return isTelling(traits, sample) && !isAmbiguous(traits, sample)
    ? textOf(cellsOf(sample, traits), traits)
    : undefined;
}

/** The known entries as a list of pairs, with or without a header and pandas' index. Of a symmetric matrix, those above the diagonal. */
export function spellPairs(seed, { values, diagonal }, rate = 0.25) {
  const traits = traitsOf(seed, {}, rate);
  const { at } = LABELS[['codes', 'wrapped'].includes(traits.rows) ? 'words' : (traits.rows ?? 'fromOne')];
  const write = writerOf(traits);
  const isListed = (value, i, j) => !Number.isNaN(value) && (diagonal === undefined || j > i);
  const pairs = values.flatMap((row, i) =>
    row.flatMap((value, j) => (isListed(value, i, j) ? [[at(i), at(j), write(value)]] : [])),
  );
  if (!traits.cols) return textOf(pairs, traits);
  const table = [['from', 'to', 'value'], ...pairs];
  return textOf(
    traits.corner === 'blank' ? table.map((cells, k) => [k ? String(k - 1) : '', ...cells]) : table,
    traits,
  );
}

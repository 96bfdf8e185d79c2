// Writes the made-up sample files that docs/tasks.md uses into the current folder.
import { writeFileSync } from 'node:fs';
import { generator } from '../problems.mjs';

const { uniform, normal } = generator(1);
const list = (count, entry) => Array.from({ length: count }, (_, k) => entry(k));
const cell = (value) => (typeof value === 'number' ? Number(value.toPrecision(5)) : value);

function save(name, header, rows) {
  writeFileSync(name, [header, ...rows].map((row) => `${row.map(cell)}\n`).join(''));
  console.log(name);
}

const saveSquare = (name, labels, entry) =>
  save(
    name,
    ['', ...labels],
    labels.map((label, i) => [label, ...labels.map((_, j) => entry(i, j))]),
  );

// A stress scenario has set one correlation against the others.
saveSquare('stressed.csv', ['equity', 'credit', 'rates', 'oil'], (i, j) => (i === j ? 1 : i * j === 2 ? -0.6 : 0.7));

// One distance has a digit too many.
const towns = list(15, () => [300 * uniform(), 200 * uniform()]);
saveSquare(
  'roads.csv',
  list(15, (i) => `town ${i + 1}`),
  (i, j) => Math.round(Math.hypot(towns[i][0] - towns[j][0], towns[i][1] - towns[j][1])) * (i * j === 77 ? 10 : 1),
);

const assets = list(12, (i) => `fund ${String.fromCharCode(65 + i)}`);
let prices = list(12, () => 20 + 100 * uniform());
const history = list(120, (t) => {
  const market = 0.03 * normal();
  prices = prices.map((price, i) => price * (1.004 + (0.4 + 0.1 * i) * market + 0.03 * normal()));
  return [`${2010 + Math.floor(t / 12)}-${String(1 + (t % 12)).padStart(2, '0')}-01`, ...prices];
});
save('prices.csv', ['date', ...assets], history);
save(
  'held.csv',
  ['asset', 'weight'],
  list(5, (k) => [assets[2 * k + 1], 0.2]),
);

const tide = (hour) => 3 + 1.2 * Math.cos((2 * Math.PI * hour) / 12.42) + 0.4 * Math.sin((2 * Math.PI * hour) / 23.93);
save(
  'tides.csv',
  ['hour', 'height'],
  list(240, (hour) => [hour, tide(hour) + 0.2 * normal()]),
);

const [tastes, styles] = [80, 40].map((count) => list(count, () => list(3, normal)));
const ratings = tastes.flatMap(([kindness, u, v], i) =>
  styles.flatMap(([merit, p, q], j) => {
    const stars = Math.round(3.3 + 0.4 * (kindness + merit + u * p + v * q + normal()));
    return uniform() < 0.4 ? [[`user ${i + 1}`, `film ${j + 1}`, Math.min(5, Math.max(1, stars))]] : [];
  }),
);
save('ratings.csv', ['user', 'film', 'stars'], ratings);

const features = ['area', 'age', 'rooms', 'floor', 'station'];
const house = () => [
  40 + 120 * uniform(),
  80 * uniform(),
  Math.ceil(5 * uniform()),
  Math.floor(8 * uniform()),
  3000 * uniform(),
];
const priceOf = ([area, age, , , station]) => 9e4 + 2500 * area - 600 * age - 20 * station + 2e4 * normal();
save(
  'houses.csv',
  [...features, 'price'],
  list(200, house).map((row) => [...row, priceOf(row)]),
);
save('listings.csv', features, list(5, house));

// A symmetric matrix in colour, with its values in the cells where they fit. A cursor follows the pointer and the arrow
// keys, and a line below tells of the entry under it.
import { brief, element } from './dom.js';
import { shorten } from './labels.js';

/** The least size of a cell, in pixels, for each thing to be shown. */
const FITS = { label: 11, value: 28, longValue: 46 };
const ENDS = { negative: [196, 60, 40], zero: [250, 250, 250], positive: [0, 102, 161], missing: [190, 196, 204] };
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function colourOf(share) {
  if (Number.isNaN(share)) return ENDS.missing;
  const end = share < 0 ? ENDS.negative : ENDS.positive;
  return ENDS.zero.map((zero, k) => zero + Math.min(1, Math.abs(share)) * (end[k] - zero));
}

const PREFIXES = ['p', 'n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];

/** Far from 1, a number takes a metric prefix, which leaves room for its digits. */
function cellText(value, isLong) {
  if (Number.isNaN(value)) return '?';
  const size = Math.abs(value);
  const power = size >= 1000 || (size > 0 && size < 1e-3 && isLong) ? Math.floor(Math.log10(size) / 3) : 0;
  const scaled = size / 1000 ** power;
  const prefix = PREFIXES[power + 4];
  if (prefix === undefined) return size < 1 ? '0' : value.toExponential(1);
  const digits = scaled.toFixed(
    Math.max(0, (isLong ? 3 : 2) - (scaled >= 1 ? Math.floor(Math.log10(scaled)) + Number(!isLong || power !== 0) : 0)),
  );
  return (value < 0 && Number(digits) > 0 ? '−' : '') + (isLong ? digits : digits.replace(/^0\./, '.')) + prefix;
}

export class HeatMap {
  cursor = [1, 0];

  /** `choose(i, j)` is called for a click, Enter or Space. */
  constructor(root, choose) {
    this.find = (selector) => root.querySelector(selector);
    const area = this.find('.area');
    const follow = ({ clientX, clientY }) => {
      const { left, top, width } = area.getBoundingClientRect();
      this.moveTo([clientY - top, clientX - left].map((offset) => Math.floor((offset * this.view?.n) / width)));
    };
    area.addEventListener('pointermove', (event) => event.pointerType !== 'touch' && follow(event));
    area.addEventListener('focus', () => this.moveTo(this.cursor));
    area.addEventListener('click', (event) => {
      const before = String(this.cursor);
      const isKey = event.detail === 0;
      if (!isKey) follow(event);
      // A finger cannot hover, so where the cells show no values its first tap only reads one.
      const isReading = event.pointerType === 'touch' && !this.find('.values span') && before !== String(this.cursor);
      if (!isReading) choose(...this.cursor);
    });
    area.addEventListener('keydown', (event) => {
      const move = MOVES[event.key];
      if (!move) return;
      event.preventDefault();
      this.moveTo(this.cursor.map((at, k) => at + move[k] * (event.shiftKey ? 10 : 1)));
    });
    new ResizeObserver(() => this.view && root.clientWidth > 0 && this.annotate()).observe(root);
    this.root = root;
  }

  /**
   * The view has `n`, `names`, `values`, their `shares` of the colour scale, the `range` that a share of 1 stands for,
   * the `pins` as [i, j], and `describe(i, j)`.
   */
  show(view) {
    this.view = view;
    const { n, shares, range } = view;
    const image = new ImageData(n, n);
    for (const [k, share] of shares.entries()) image.data.set([...colourOf(share), 255], 4 * k);
    Object.assign(this.find('canvas'), { width: n, height: n }).getContext('2d').putImageData(image, 0, 0);
    this.find('.ends').replaceChildren(...[-range, 0, range].map((end) => element('span', brief(end, 2))));
    const pins = view.pins.flatMap((pin) => [pin, pin.toReversed()]);
    this.find('.pins').replaceChildren(...pins.map((pin) => this.place(element('span'), pin)));
    this.annotate();
    this.moveTo(this.cursor);
  }

  focus(entry = this.cursor) {
    this.moveTo(entry);
    this.find('.area').focus();
  }

  place(box, [i, j]) {
    const share = (count) => `${(100 * count) / this.view.n}%`;
    Object.assign(box.style, { top: share(i), left: share(j), width: share(1), height: share(1) });
    return box;
  }

  moveTo(entry) {
    if (!this.view) return;
    this.cursor = entry.map((at) => Math.max(0, Math.min(this.view.n - 1, at)));
    this.place(this.find('.cursor'), this.cursor);
    this.find('.readout').textContent = this.view.describe(...this.cursor);
  }

  annotate() {
    const { n, names, values, shares } = this.view;
    const width = this.root.parentElement.clientWidth;
    const labels = (0.75 * width) / n >= FITS.label ? shorten(names, width < 420 ? 11 : 17) : [];
    for (const side of ['.rows', '.cols'])
      this.find(side).replaceChildren(
        ...labels.map((label, k) => Object.assign(element('span', label), { title: names[k] })),
      );
    this.root.style.setProperty('--n', n);
    const cell = this.find('.area').clientWidth / n;
    const texts = Array.from(cell >= FITS.value ? values : [], (value, k) =>
      element('span', cellText(value, cell >= FITS.longValue), Math.abs(shares[k]) > 0.7 ? 'on-dark' : ''),
    );
    this.find('.values').style.fontSize = `${Math.max(11, Math.min(14, cell / 4.6))}px`;
    this.find('.values').replaceChildren(...texts);
  }
}

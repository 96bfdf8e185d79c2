/** Text only ever enters the page this way, so it cannot become markup. */
export function element(tag, text = '', className = '') {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function elementWith(tag, children, className = '') {
  const parent = element(tag, '', className);
  parent.append(...children);
  return parent;
}

export const brief = (value, digits = 6) => String(Number(value.toPrecision(digits))).replace(/^-/, '−');

export const percent = (share, digits = 3) => `${brief(100 * share, digits)}%`;

/** Fills a <dl> from an object of names and values. */
export function showFigures(list, figures) {
  const pairs = Object.entries(figures).map(([name, value]) => [element('dt', name), element('dd', value)]);
  list.replaceChildren(...pairs.map((pair) => elementWith('div', pair)));
}

/** A row of a name, a bar that is `share` of the full length, and a value. */
export function lane(name, share, value, kind = '') {
  const bar = element('div', '', `bar ${kind}`);
  bar.style.width = `${100 * share}%`;
  return elementWith('div', [element('span', name), elementWith('div', [bar]), element('span', value)], 'lane');
}

/** Two numbers with enough digits to show their difference. */
export function toldApart(first, second) {
  const ratio = Math.max(Math.abs(first), Math.abs(second)) / Math.abs(first - second);
  const digits = Number.isFinite(ratio) ? Math.max(4, Math.min(15, 2 + Math.ceil(Math.log10(ratio)))) : 4;
  return [first, second].map((value) => brief(value, digits));
}

/** Clears a canvas, and returns a context in which it is `width` × `height` units, drawn at twice that. */
export function surface(canvas, width, height) {
  Object.assign(canvas, { width: 2 * width, height: 2 * height });
  const context = canvas.getContext('2d');
  context.scale(2, 2);
  return context;
}

export function dot(context, x, y, radius, colour) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

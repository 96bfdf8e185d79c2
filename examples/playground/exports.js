// Copying and downloading the answer that a tab shows.
import { guardLabel } from '../../src/io/csv.js';
import { element } from './dom.js';

export const quoted = (text) => (/["\t\r\n,;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** With every digit, and with empty cells for gaps. */
export function asDelimited({ rows, cols, data, rowLabels, colLabels }, separator, mark) {
  const label = (text) => (separator === '\t' && !/["\t\r\n]/.test(text) ? guardLabel(text) : quoted(guardLabel(text)));
  const number = (value) => (Number.isNaN(value) ? '' : String(value).replace('.', mark));
  const lines = Array.from({ length: rows }, (_, i) => [
    ...(rowLabels ? [label(rowLabels[i])] : []),
    ...Array.from(data.subarray(i * cols, (i + 1) * cols), number),
  ]);
  if (colLabels) lines.unshift([...(rowLabels ? [''] : []), ...colLabels.map(label)]);
  return lines.map((cells) => `${cells.join(separator)}\n`).join('');
}

function save({ table, filename, hasCommas }) {
  const text = hasCommas ? asDelimited(table, ';', ',') : asDelimited(table, ',', '.');
  const href = URL.createObjectURL(new Blob(['\ufeff', text], { type: 'text/csv' }));
  Object.assign(element('a'), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export class Exports {
  /** `current()` gives the `table`, its `filename` and `hasCommas`, or nothing while there is no answer. */
  constructor(panel, current) {
    this.current = current;
    this.root = panel.querySelector('.export');
    if (!this.root) return;
    const [copy, download] = this.root.querySelectorAll('button');
    download.addEventListener('click', () => save(current()));
    copy.addEventListener('click', async () => {
      const { table, hasCommas } = current();
      const said = await Promise.resolve(
        navigator.clipboard?.writeText(asDelimited(table, '\t', hasCommas ? ',' : '.')) ?? Promise.reject(),
      ).then(
        () => 'Copied.',
        () => 'The browser refused the clipboard; download the file instead.',
      );
      if (current()?.table === table) this.root.querySelector('[role="status"]').textContent = said;
    });
  }

  draw() {
    for (const button of this.root?.querySelectorAll('button') ?? []) button.disabled = !this.current();
    this.root?.querySelector('[role="status"]').replaceChildren();
  }
}

// A table that is pasted, chosen or dropped, and read as the command line reads it; and an answer that goes back.

import { csvChunks, guardLabel } from '../../src/io/csv.js';
import { Observations } from '../../src/io/selection.js';
import { Remarks } from '../../src/io/source.js';
import { readCells, readTable, readText } from '../../src/io/table/table.js';
import { wholeText } from '../../src/io/text.js';
import { readWorkbook } from '../../src/io/workbook/read.js';
import { Archive } from '../../src/io/zip.js';
import { element } from './dom.js';

/** The table is read on the page's own thread, which must stay responsive. */
const MAX_BYTES = 2e6;
const TOO_LARGE = 'The table is over 2 MB; use the dualprox command line for it.';

const tabbedCell = (text) => (/["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** As a spreadsheet takes it from the clipboard, with every digit. */
export function asTabbed({ rows, cols, data, rowLabels, colLabels }, mark = '.') {
  const label = (text) => tabbedCell(guardLabel(text));
  const number = (value) => (Number.isNaN(value) ? '' : String(value).replace('.', mark));
  const lines = Array.from({ length: rows }, (_, i) => [
    ...(rowLabels ? [label(rowLabels[i])] : []),
    ...Array.from(data.subarray(i * cols, (i + 1) * cols), number),
  ]);
  if (colLabels) lines.unshift([...(rowLabels ? [''] : []), ...colLabels.map(label)]);
  return lines.map((cells) => `${cells.join('\t')}\n`).join('');
}

async function textOf(file, request) {
  if (file.size > MAX_BYTES) throw new Error(TOO_LARGE);
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (bytes[0] !== 0x50 || bytes[1] !== 0x4b || bytes[2] !== 3) return wholeText(bytes, request);
  const cells = readWorkbook(new Archive(bytes, file.name), request);
  if (!request.need) return asTabbed(readCells(cells, request).matrix);
  return Array.from(cells.records, (record) => `${record.cells.map(tabbedCell).join('\t')}\n`).join('');
}

function save(matrix, download) {
  const chunks = Array.from(csvChunks(matrix), (chunk) => chunk.slice());
  const href = URL.createObjectURL(new Blob(['\ufeff', ...chunks], { type: 'text/csv' }));
  Object.assign(element('a'), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export class TableIo {
  /** What opening a file gave rise to, until its text is edited. */
  opened = { remarks: new Remarks() };

  /** `hints()` says what the table should be, in the terms of the readers' `Request`. */
  constructor(panel, example, hints) {
    const parts = document.getElementById('table-io').content.cloneNode(true);
    this.text = parts.querySelector('textarea');
    this.commas = parts.querySelector('[name="commas"]');
    this.exports = parts.querySelector('.export');
    this.hints = hints;
    const file = parts.querySelector('[type="file"]');
    panel.querySelector('.source').append(...parts.querySelector('div').children);
    panel.querySelector('.figures').append(this.exports);
    this.text.value = example;
    this.text.id = panel.querySelector('.source label').htmlFor;
    this.commas.checked = (0.5).toLocaleString().includes(',');

    this.text.addEventListener('input', ({ detail }) => {
      this.opened = detail?.remarks ? detail : { remarks: new Remarks() };
      const { value } = this.text;
      if (!detail?.remarks) this.commas.checked = /[\t;]/.test(value) && /\d,\d/.test(value) && !/\d\.\d/.test(value);
    });
    file.addEventListener('change', () => file.files[0] && this.open(file.files[0]));
    panel.addEventListener('dragover', (event) => event.preventDefault());
    panel.addEventListener('drop', (event) => {
      if (event.dataTransfer.files.length === 0) return;
      event.preventDefault();
      this.open(event.dataTransfer.files[0]);
    });
  }

  async open(file) {
    const detail = { remarks: new Remarks() };
    try {
      this.text.value = await textOf(file, { ...this.hints(), name: file.name, remarks: detail.remarks });
    } catch (error) {
      detail.error = error;
    }
    this.text.dispatchEvent(new CustomEvent('input', { bubbles: true, detail }));
  }

  /** Returns what `interpret(source, request)` does, with the `remarks` of both. With a `need`, the source is `Observations`. */
  read(interpret) {
    this.text.setAttribute('aria-invalid', true);
    if (this.opened.error) throw this.opened.error;
    if (this.text.value.length > MAX_BYTES) throw new Error(TOO_LARGE);
    const request = { ...this.hints(), name: 'Table', remarks: structuredClone(this.opened.remarks) };
    const bytes = new TextEncoder().encode(this.text.value);
    const source = request.need ? new Observations(readText(bytes, request), request) : readTable(bytes, request);
    const found = interpret(source, request);
    this.text.removeAttribute('aria-invalid');
    return { ...found, remarks: request.remarks };
  }

  /** Lets the visitor copy or download this labelled matrix. */
  offer(matrix, filename) {
    const [copy, download] = this.exports.querySelectorAll('button');
    const outcome = this.exports.querySelector('[role="status"]');
    outcome.textContent = '';
    copy.disabled = download.disabled = false;
    download.onclick = () => save(matrix, filename);
    copy.onclick = async () => {
      try {
        await navigator.clipboard.writeText(asTabbed(matrix, this.commas.checked ? ',' : '.'));
        outcome.textContent = 'Copied.';
      } catch {
        outcome.textContent = 'The browser refused the clipboard; download the file instead.';
      }
    };
  }
}

// A tab's table: pasted, chosen or dropped, and read as the command line reads it.
import { Observations } from '../../src/io/selection.js';
import { Remarks } from '../../src/io/source.js';
import { NumberReader } from '../../src/io/table/numbers.js';
import { readTable, readText } from '../../src/io/table/table.js';
import { wholeText } from '../../src/io/text.js';
import { listSheets, readWorkbook } from '../../src/io/workbook/read.js';
import { Archive } from '../../src/io/zip.js';
import { quoted } from './exports.js';
import { Tab } from './tab.js';

/** The table is read on the page's own thread, which must stay responsive. */
const MAX_BYTES = 2e6;
const TOO_LARGE = 'The table is over 2 MB; use the dualprox command line for it.';
/** The lines that are looked at for the decimal mark. */
const MARK_LINES = 200;

/** `opened` is what opening a file gave rise to, until its text is edited. */
const READING = { labels: '', decimal: '', triangle: '', sheet: '', opened: null };

/** The fields that a file sets. A workbook has only the chosen sheet turned into text. */
function fieldsOf(bytes, name, sheet) {
  const request = { name, sheet, remarks: new Remarks() };
  const opened = { remarks: request.remarks, sheets: [] };
  try {
    if (!bytes) throw new Error(TOO_LARGE);
    if (bytes[0] !== 0x50 || bytes[1] !== 0x4b || bytes[2] !== 3) return { text: wholeText(bytes, request), opened };
    const archive = new Archive(bytes, name);
    opened.sheets = listSheets(archive, name);
    const cells = readWorkbook(archive, request);
    const lines = [];
    for (const record of cells.records) lines[record.line - 1] = record.cells.map(quoted).join('\t');
    return {
      text: `${lines.join('\n')}\n`,
      sheet: opened.sheets.find((own) => cells.name.endsWith(` sheet ${own}`)) ?? '',
      opened,
    };
  } catch (error) {
    return { text: '', sheet: sheet ?? '', opened: { ...opened, error: error.message } };
  }
}

/** The mark that some cell shows, or else that of the visitor's language. */
function decimalOf(bytes, request) {
  const { records = [], separator } = readText(bytes, { ...request, remarks: new Remarks() });
  const numbers = new NumberReader(request.decimal, separator, String, () => {});
  for (const { cells, line } of records) {
    if (numbers.mark || line > MARK_LINES) break;
    for (const [j, cell] of cells.entries()) numbers.read(cell, line, j, []);
  }
  return numbers.mark ?? ((0.5).toLocaleString().includes(',') ? ',' : '.');
}

/** With a `need` among the hints, the table is `Observations`. */
function read({ text, labels, decimal, triangle, opened }, hints) {
  if (opened?.error) throw new Error(opened.error);
  if (text.length > MAX_BYTES) throw new Error(TOO_LARGE);
  const options = { labels: labels || undefined, decimal: decimal || undefined, triangle: triangle || undefined };
  const request = { ...hints, ...options, name: 'Table', remarks: structuredClone(opened?.remarks ?? new Remarks()) };
  const bytes = new TextEncoder().encode(text);
  const table = request.need ? new Observations(readText(bytes, request), request) : readTable(bytes, request);
  return { table, request, decimal: decimalOf(bytes, request) };
}

export class TableTab extends Tab {
  /**
   * `hints(fields)` says what the table should be, in the terms of the readers' `Request`. `prepare(table, request, fields)`
   * returns the job. `ofTable` has the fields that belong to one table, with the values that they take for another.
   */
  constructor(panel, { fields, views, hints, ofTable = {}, prepare }) {
    const parts = document.getElementById('table-io').content.cloneNode(true);
    const source = panel.querySelector('.source');
    parts.querySelector('textarea').id = source.querySelector('label').htmlFor;
    source.querySelector('label').after(...parts.querySelector('div').children);
    source.open = matchMedia('(min-width: 860px)').matches;
    panel.querySelector('.figures').append(parts.querySelector('.export'));
    super(panel, {
      fields: { ...READING, ...ofTable, ...fields },
      views,
      prepare(current) {
        const { table, request, decimal } = read(current, hints(current));
        return { ...prepare(table, request, current), remarks: request.remarks, decimal };
      },
    });
    this.ofTable = ofTable;
    const file = source.querySelector('[type="file"]');
    file.addEventListener('change', () => {
      const [chosen] = file.files;
      // Otherwise the same name could not be chosen again.
      file.value = '';
      if (chosen) this.open(chosen);
    });
    panel.addEventListener('dragover', (event) => event.preventDefault());
    panel.addEventListener('drop', (event) => {
      if (event.dataTransfer.files.length === 0) return;
      event.preventDefault();
      this.open(event.dataTransfer.files[0]);
    });
  }

  async open(file) {
    const bytes = file.size <= MAX_BYTES ? new Uint8Array(await file.arrayBuffer()) : undefined;
    this.file = { bytes, name: file.name };
    this.update({ ...READING, ...fieldsOf(bytes, file.name) });
  }

  update(changes) {
    const isChoice = 'sheet' in changes && !('text' in changes);
    const own = isChoice ? fieldsOf(this.file.bytes, this.file.name, changes.sheet) : changes;
    super.update('text' in own ? { opened: null, ...this.ofTable, ...own } : own);
  }

  /** The workbook does not outlast a reload, so its other sheets are then no choice. */
  looksOf() {
    const { fields } = this.state;
    const sheets = (this.file && fields.opened?.sheets) || [];
    return { sheet: { options: sheets, hidden: sheets.length < 2 }, triangle: { hidden: !('kind' in fields) } };
  }
}

// A tab's one state, from which its form, its result and its exports are all drawn.
import { compareMethods, hasMultiplier } from './convergence.js';
import { Exports } from './exports.js';
import { Verdict } from './verdict.js';
import { inPageTerms } from './wording.js';

/** A slider or a typist must rest this long before a solve starts. */
const PAUSE_MILLISECONDS = 200;

/** A slider with `data-top` gives that value at its top, whatever its range is. */
function fieldOf({ type, checked, value, validity, max, dataset }) {
  if (type === 'checkbox') return checked;
  if (type === 'number' && validity.badInput) return 'not a number';
  return type === 'range' ? Number((value === max && dataset.top) || value) : value;
}

/** `look` may have a slider's `max`, a list's `options`, the `value` in force, its `text`, and `hidden`. */
function drawControl(control, field, look = {}) {
  if (look.max !== undefined) control.max = look.max;
  const {
    options,
    value = control.dataset.top === String(field) ? control.max : field,
    text = value,
    hidden = false,
  } = look;
  if (options && String(options) !== String([...control.options].map((option) => option.value)))
    control.replaceChildren(...options.map((name) => new Option(name, name)));
  if (control.type === 'radio' || control.type === 'checkbox')
    control.checked = value === true || value === control.value;
  // Writing what a control already holds would move its caret.
  else if (control.type === 'range' || fieldOf(control) !== value) control.value = value;
  for (const label of control.labels) {
    label.querySelector('output')?.replaceChildren(text);
    label.hidden = hidden;
  }
  control.hidden = hidden;
}

/** Storage may be forbidden or full, and a reload then starts from the example. */
function stored(work) {
  try {
    return work(sessionStorage);
  } catch {
    return undefined;
  }
}

export class Tab {
  /**
   * `fields` has a value for each named control, and for anything else that the visitor sets. Those in `views` change only
   * how an answer is shown. `prepare(fields)` may throw for bad input, and returns a job:
   *   solve(options, tell)       the promise of an answer; `tell` shows a line of progress
   *   show(answer, fields)       draws it, and returns what the verdict reports and the `table` to export
   *   looks(answer, fields)      by name, what the data decides about a control; there may be no answer yet
   *   remarks, decimal           from reading the input, if there is any
   *   isDual                     set if the answer is one result of a problem that each dual method can take
   */
  constructor(panel, { fields, views = [], prepare }) {
    const parts = document.getElementById('solver').content.cloneNode(true);
    panel.querySelector('header').after(parts.querySelector('.state'), parts.querySelector('.verdict'));
    panel.append(parts);
    Object.assign(this, { panel, prepare, views: [...views, 'commas'], verdict: new Verdict(panel) });
    this.exports = new Exports(panel, () => this.exported);
    this.button = panel.querySelector('.state button');
    const kept = stored((storage) => JSON.parse(storage.getItem(panel.id)));
    /** `phase` is waiting, running, done, cancelled or error. Only when it is done is there an `answer`. */
    this.state = { fields: { ...fields, ...kept }, phase: 'waiting' };
    panel.addEventListener('input', ({ target }) => target.name && this.update({ [target.name]: fieldOf(target) }));
    panel.querySelector('form').addEventListener('submit', (event) => event.preventDefault());
    this.button.addEventListener('click', () => (this.isBusy ? this.cancel() : this.run()));
    // A browser that goes back may put old values into the form, without any event.
    addEventListener('pageshow', () => this.drawControls());
  }

  get isBusy() {
    return ['waiting', 'running'].includes(this.state.phase) || Boolean(this.state.isComparing);
  }

  get exported() {
    const { shown, fields, job } = this.state;
    return shown?.table && { ...shown, hasCommas: fields.commas ?? job.decimal === ',' };
  }

  /** Any field but a view ends the result, and starts a new solve. */
  update(changes) {
    const fields = { ...this.state.fields, ...changes };
    stored((storage) => storage.removeItem(this.panel.id) ?? storage.setItem(this.panel.id, JSON.stringify(fields)));
    if (Object.keys(changes).every((name) => this.views.includes(name))) return this.draw({ ...this.state, fields });
    this.stop();
    this.draw({ fields, phase: 'waiting' });
    this.timer = setTimeout(() => this.run(), PAUSE_MILLISECONDS);
  }

  /** The tabs share one worker, so only the one on show may use it. The others go on when they are shown again. */
  setVisible(isVisible) {
    if (!isVisible) this.stop();
    else if (this.isBusy && !this.controller) this.run();
  }

  stop() {
    clearTimeout(this.timer);
    this.controller?.abort();
    this.controller = undefined;
  }

  cancel() {
    this.stop();
    const { phase } = this.state;
    this.draw({ ...this.state, phase: phase === 'done' ? phase : 'cancelled', isComparing: false });
  }

  async run() {
    this.stop();
    this.controller = new AbortController();
    const { signal } = this.controller;
    const tell = (line) => this.panel.querySelector('.progress').replaceChildren(line);
    try {
      const job = (this.state.phase === 'running' && this.state.job) || this.prepare(this.state.fields);
      this.draw({ fields: this.state.fields, job, phase: 'running' });
      const answer = await job.solve({ signal, onProgress: ({ iteration }) => tell(`Step ${iteration}`) }, tell);
      signal.throwIfAborted();
      const hasMethods = Boolean(job.isDual && hasMultiplier(answer));
      this.draw({ ...this.state, answer, phase: 'done', hasMethods, isComparing: hasMethods });
      if (!hasMethods) return;
      await compareMethods(this.panel.querySelector('.methods .chart'), (options) => job.solve({ signal, ...options }));
      this.state.isComparing = false;
      this.drawControls();
    } catch (error) {
      if (!signal.aborted)
        this.draw({ fields: this.state.fields, phase: 'error', message: inPageTerms(error.message) });
    }
  }

  draw(state) {
    const { panel, verdict } = this;
    const { fields, job, answer, phase, message = '', hasMethods } = state;
    panel.classList.toggle('stale', phase !== 'done');
    if (phase === 'done') panel.querySelector('.methods').hidden = !hasMethods;
    this.state = { ...state, shown: phase === 'done' ? job.show(answer, fields) : undefined };
    panel.querySelector('.error').textContent = message;
    panel.querySelector('.progress').textContent = '';
    if (phase === 'done') verdict.report(this.state.shown, job.remarks);
    else verdict.announce(phase, message, job?.remarks);
    this.exports.draw();
    this.drawControls();
  }

  /** The looks that do not depend on a job. */
  looksOf() {
    return {};
  }

  /** Until the data has been read again, each control whose field is unchanged keeps its last look. */
  drawControls() {
    const { fields, job, answer, phase } = this.state;
    if (job)
      this.last = {
        fields,
        looks: { ...job.looks?.(answer, fields), commas: { value: fields.commas ?? job.decimal === ',' } },
      };
    for (const control of this.panel.querySelectorAll(':is(input, select, textarea)[name]')) {
      const { name } = control;
      const kept = this.last?.looks[name];
      const look = this.last?.fields[name] === fields[name] ? kept : { hidden: kept?.hidden };

      drawControl(control, fields[name], this.looksOf()[name] ?? look);
    }
    this.panel.querySelector('.source textarea')?.setAttribute('aria-invalid', phase === 'error');
    // One button has both jobs, so that it keeps the focus.
    Object.assign(
      this.button,
      this.isBusy ? { name: 'cancel', textContent: 'Cancel' } : { name: 'again', textContent: 'Solve again' },
    );
  }
}

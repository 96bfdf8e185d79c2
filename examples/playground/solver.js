// What the solver tabs share: solving in a worker, and cancelling.
import { compareMethods, hasMultiplier } from './convergence.js';
import { showSliders } from './dom.js';
import { Verdict } from './verdict.js';

/** A slider or a typist must rest this long before a solve starts. */
const PAUSE_MILLISECONDS = 200;

/**
 * `prepare()` reads the form, and may throw for bad input. It returns
 *   solve(options, tell)   the promise of an answer; `tell` shows a line of progress
 *   show(answer, verdict)  which draws it and reports to the verdict
 *   remarks                from reading the input, if there is any
 *   isDual                 set if the answer is one result of a problem that each dual method can take
 * A new solve starts whenever the form changes, or the function that is returned is called.
 */
export function setUpSolver(panel, prepare) {
  const parts = document.getElementById('solver').content.cloneNode(true);
  panel.querySelector('header').after(parts.querySelector('.state'), parts.querySelector('.verdict'));
  panel.append(parts);
  const find = (selector) => panel.querySelector(selector);
  const [form, cancel, again, methods] = ['form', '[name="cancel"]', '[name="again"]', '.methods'].map(find);
  const verdict = new Verdict(panel);
  let controller;
  let timer;

  function tell(line) {
    find('.progress').textContent = line;
  }

  function setBusy(isBusy) {
    [cancel.hidden, again.hidden] = [!isBusy, isBusy];
    tell('');
  }

  /** What is on show no longer belongs to the form, so it cannot be copied either. */
  function begin() {
    clearTimeout(timer);
    controller?.abort();
    controller = new AbortController();
    setBusy(true);
    showSliders(panel);
    panel.classList.add('stale');
    for (const button of panel.querySelectorAll('.export button')) button.disabled = true;
    verdict.announce('running', 'Solving…');
  }

  async function run() {
    begin();
    const { signal } = controller;
    find('.error').textContent = '';
    try {
      const { solve, show, remarks, isDual } = prepare();
      showSliders(panel);
      verdict.remark(remarks);
      const answer = await solve({ signal, onProgress: ({ iteration }) => tell(`Step ${iteration}`) }, tell);
      methods.hidden = !(isDual && hasMultiplier(answer));
      show(answer, verdict);
      panel.classList.remove('stale');
      if (!methods.hidden) await compareMethods(find('.methods .chart'), (options) => solve({ signal, ...options }));
    } catch (error) {
      if (signal.aborted) return;
      find('.error').textContent = error.message;
      verdict.remark();
      verdict.announce('error', 'Check the input', error.message);
    }
    setBusy(false);
  }

  function schedule() {
    begin();
    timer = setTimeout(run, PAUSE_MILLISECONDS);
  }

  cancel.addEventListener('click', () => {
    clearTimeout(timer);
    controller.abort();
    setBusy(false);
    again.focus();
    if (panel.classList.contains('stale')) verdict.announce('cancelled', 'Cancelled', '');
  });
  again.addEventListener('click', () => {
    run();
    cancel.focus();
  });
  form.addEventListener('submit', (event) => event.preventDefault());
  form.addEventListener('input', ({ target }) => target.type !== 'file' && schedule());
  run();
  return schedule;
}

// What the three solver tabs share: solving in a worker, cancelling, the verdict and the convergence plot.
import { convergencePlot, METHODS } from './convergence.js';
import { brief, element, showSliders } from './dom.js';

const VERDICTS = {
  optimal: 'Proved globally best',
  feasible: 'Valid, not proved best',
  infeasible: 'No answer exists',
  unsolved: 'Not solved',
};
const PLOTTED_STEPS = 200;
/** A slider or a typist must rest this long before a solve starts. */
const PAUSE_MILLISECONDS = 200;

/**
 * `prepare()` reads the form and returns { solve(options), show(result) }; it may throw for bad input.
 * Returns a function that schedules a new solve.
 */
export function setUpSolver(panel, prepare) {
  panel.append(document.getElementById('solver').content.cloneNode(true));
  const find = (selector) => panel.querySelector(selector);
  const cancel = find('[name="cancel"]');
  const plot = convergencePlot(find('.plot'));
  let controller;
  let timer;

  function announce(status, title, message = '', figures = {}) {
    Object.assign(find('.badge'), { textContent: title }).dataset.status = status;
    find('.message').textContent = message;
    find('dl').replaceChildren(
      ...Object.entries(figures).flatMap(([name, value]) => [element('dt', name), element('dd', value)]),
    );
  }

  function report({ status, message, objective, lowerBound, residual, iterations, seconds }) {
    announce(status, VERDICTS[status], message.replace(/^\w+: /, ''), {
      Objective: brief(objective),
      'Lower bound': brief(lowerBound),
      Residual: residual.toExponential(1),
      Work: `${iterations} steps, ${Math.ceil(1000 * seconds)} ms`,
    });
  }

  async function run() {
    controller?.abort();
    controller = new AbortController();
    const { signal } = controller;
    cancel.disabled = false;
    find('.error').textContent = '';
    panel.classList.add('stale');
    announce('running', 'Solving…');
    try {
      const { solve, show } = prepare();
      const onProgress = ({ iteration }) => {
        find('dl').replaceChildren(element('dt', 'Step'), element('dd', iteration));
      };
      const result = await solve({ signal, onProgress });
      report(result);
      show(result);
      plot.clear();
      panel.classList.remove('stale');
      for (const [k, { method }] of METHODS.entries()) {
        await solve({
          signal,
          method,
          fallback: false,
          maxIterations: PLOTTED_STEPS,
          onProgress: ({ residual }) => plot.add(k, residual),
        });
      }
    } catch (error) {
      if (signal.aborted) return;
      find('.error').textContent = error.message;
      announce('error', 'Check the input');
    }
    cancel.disabled = true;
  }

  cancel.addEventListener('click', () => {
    clearTimeout(timer);
    controller.abort();
    cancel.disabled = true;
    find('[name="again"]').focus();
    if (panel.classList.contains('stale')) announce('cancelled', 'Cancelled');
  });
  find('[name="again"]').addEventListener('click', run);
  find('form').addEventListener('submit', (event) => event.preventDefault());
  showSliders(find('form'));
  run();
  return () => {
    showSliders(find('form'));
    clearTimeout(timer);
    timer = setTimeout(run, PAUSE_MILLISECONDS);
  };
}

import { brief, element } from './dom.js';

function lanesOf(title, times) {
  const [[, ours]] = times;
  const slowest = Math.max(...times.map(([, milliseconds]) => milliseconds));
  const lanes = times.map(([name, milliseconds], k) => {
    const lane = element('div', '', 'lane');
    const bar = element('div', '', 'bar');
    bar.style.width = `${(100 * milliseconds) / slowest}%`;
    lane.append(
      element('span', name),
      bar,
      element('span', `${brief(milliseconds, 3)} ms${k > 0 ? ` (${brief(milliseconds / ours, 2)}×)` : ''}`),
    );
    return lane;
  });
  return [element('h3', title), ...lanes];
}

export function setUpRace(panel) {
  const form = panel.querySelector('form');
  const [lanes, progress, error] = ['.lanes', '.progress', '.error'].map((selector) => panel.querySelector(selector));
  let worker;

  function finish(message) {
    worker?.terminate();
    form.elements.cancel.disabled = true;
    progress.textContent = message;
  }

  function start() {
    finish('Starting…');
    form.elements.cancel.disabled = false;
    error.textContent = '';
    lanes.replaceChildren();
    worker = new Worker('race-worker.js', { type: 'module' });
    worker.onmessage = ({ data: { running, title, times } }) => {
      if (times) lanes.append(...lanesOf(title, times));
      else if (running) progress.textContent = `Running: ${running}…`;
      else finish('Finished. All answers agree.');
    };
    worker.onerror = (event) => {
      finish('');
      error.textContent = event.message ?? 'The race could not start.';
    };
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    start();
  });
  form.elements.cancel.addEventListener('click', () => finish('Cancelled.'));
  start();
}

import { brief, element, elementWith, lane } from './dom.js';

function raceOf(title, { ours, plain, mlMatrix }) {
  const slowest = Math.max(ours, plain, mlMatrix);
  const laneOf = (name, time, kind) => lane(name, time / slowest, `${brief(time, 3)} ms`, kind);
  const gains = [
    element('b', `${brief(mlMatrix / plain, 2)}×`),
    ' from the algorithm, and ',
    element('b', `${brief(plain / ours, 2)}×`),
    ' from WebAssembly',
  ];
  const lanes = [laneOf('ml-matrix', mlMatrix), laneOf('Our method in JS', plain), laneOf('dualprox', ours, 'ours')];
  return elementWith('div', [element('h3', title), elementWith('p', gains), ...lanes], 'race');
}

export function setUpRace(panel) {
  const selectors = ['.lanes', '.progress', '.error', '[name="cancel"]', '[name="again"]'];
  const [lanes, progress, error, cancel, again] = selectors.map((selector) => panel.querySelector(selector));
  let worker;

  function setState(isBusy, message) {
    worker?.terminate();
    [cancel.hidden, again.hidden] = [!isBusy, isBusy];
    progress.textContent = message;
  }

  function start() {
    setState(true, 'Starting…');
    error.textContent = '';
    lanes.replaceChildren();
    worker = new Worker('race-worker.js', { type: 'module' });
    worker.onmessage = ({ data: { running, title, times } }) => {
      if (times) lanes.append(raceOf(title, times));
      else if (running) progress.textContent = `Running: ${running}…`;
      else setState(false, 'All answers agree.');
    };
    worker.onerror = (event) => {
      setState(false, '');
      error.textContent = event.message ?? 'The race could not start.';
    };
  }

  again.addEventListener('click', start);
  cancel.addEventListener('click', () => setState(false, 'Cancelled.'));
  start();
}

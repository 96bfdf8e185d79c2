import { brief, element, elementWith, lane } from './dom.js';

function raceOf(title, { ours, plain, mlMatrix }) {
  const slowest = Math.max(ours, plain, mlMatrix ?? 0);
  const laneOf = (name, time, kind) => lane(name, time / slowest, `${brief(time, 3)} ms`, kind);
  if (mlMatrix === undefined) {
    const gain = elementWith('p', [
      element('b', `${brief(plain / ours, 2)}×`),
      ' as fast as the loop that you would write',
    ]);
    return elementWith(
      'div',
      [element('h3', title), gain, laneOf('A plain loop', plain), laneOf('dualprox', ours, 'ours')],
      'race',
    );
  }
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
  const [lanes, progress, error, button] = ['.lanes', '.progress', '.error', 'button'].map((selector) =>
    panel.querySelector(selector),
  );
  let worker;

  function setState(isBusy, message) {
    worker?.terminate();
    Object.assign(
      button,
      isBusy ? { name: 'cancel', textContent: 'Cancel' } : { name: 'again', textContent: 'Run again' },
    );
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

  button.addEventListener('click', () => (button.name === 'again' ? start() : setState(false, 'Cancelled.')));
  start();
}

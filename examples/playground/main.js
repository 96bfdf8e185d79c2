// The tabs. Each is set up, and solves its example, when it is first shown.
import 'uplot/dist/uPlot.min.css';
import './style.css';
import { setUpCorrelation } from './correlation.js';
import { setUpHelix } from './helix.js';
import { setUpRace } from './race.js';
import { setUpSignal } from './signal.js';

const pending = new Map(
  Object.entries({ correlation: setUpCorrelation, helix: setUpHelix, signal: setUpSignal, race: setUpRace }),
);
const tabs = [...document.querySelectorAll('[role="tab"]')];
const panelOf = (tab) => document.getElementById(tab.getAttribute('aria-controls'));

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute('aria-selected', tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen;
  }
  const panel = panelOf(chosen);
  pending.get(panel.id)?.(panel);
  pending.delete(panel.id);
}

for (const [k, tab] of tabs.entries()) {
  tab.addEventListener('click', () => select(tab));
  tab.addEventListener('keydown', (event) => {
    const index = { ArrowLeft: k - 1, ArrowRight: (k + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    if (index === undefined) return;
    event.preventDefault();
    tabs.at(index).focus();
    select(tabs.at(index));
  });
}
select(tabs[0]);

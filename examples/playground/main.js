// The tabs. Each is set up, and solves its example, when it is first shown. The address names the one on show.
import 'uplot/dist/uPlot.min.css';
import './page.css';
import './figures.css';
import { setUpCorrelation } from './correlation.js';
import { setUpHelix } from './helix.js';
import { setUpPortfolio } from './portfolio.js';
import { setUpRace } from './race.js';
import { setUpSeries } from './series.js';
import { setUpSignal } from './signal.js';

const SET_UP = {
  correlation: setUpCorrelation,
  portfolio: setUpPortfolio,
  series: setUpSeries,
  helix: setUpHelix,
  signal: setUpSignal,
  speed: setUpRace,
};
const opened = new Map();
const tabs = [...document.querySelectorAll('[role="tab"]')];
const panelOf = (tab) => document.getElementById(tab.getAttribute('aria-controls'));
const addressOf = (tab) => `#/${panelOf(tab).id}`;

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute('aria-selected', tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen;
  }
  history.replaceState(null, '', addressOf(chosen));
  const panel = panelOf(chosen);
  if (!opened.has(panel)) opened.set(panel, SET_UP[panel.id](panel));
  for (const [own, tab] of opened) tab?.setVisible(own === panel);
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
const follow = () => select(tabs.find((tab) => addressOf(tab) === location.hash) ?? tabs[0]);
addEventListener('hashchange', follow);
follow();

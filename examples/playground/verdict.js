// What a tab says of its result: the badge, the warnings, the figures and the plot of the bounds.
import { drawBounds, explainBounds } from './bounds.js';
import { brief, element, showFigures } from './dom.js';

const TITLES = {
  optimal: 'Proved globally best',
  feasible: 'Valid, not proved best',
  infeasible: 'No answer exists',
  unsolved: 'Not solved',
};

export const isUsable = ({ status }) => status === 'optimal' || status === 'feasible';
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}${text.endsWith('.') ? '' : '.'}`;

export class Verdict {
  constructor(panel) {
    this.find = (selector) => panel.querySelector(selector);
  }

  announce(status, title, message) {
    Object.assign(this.find('.badge'), { textContent: title }).dataset.status = status;
    if (message === undefined) return;
    this.find('.message').textContent = message;
    this.find('.verdict dl').replaceChildren();
  }

  remark({ warnings = [], notes = [] } = {}) {
    this.isDoubtful = warnings.length > 0;
    this.find('.warnings').replaceChildren(...warnings.map((warning) => element('li', sentence(warning))));
    const list = this.find('.notes');
    if (list) list.textContent = notes.map(sentence).join(' ');
  }

  /** A proof about data that may have been misread earns no green badge. */
  report(result, { status = result.status, title = TITLES[status], message, figures } = {}) {
    const isDoubtful = this.isDoubtful && isUsable({ status });
    const said = result.message.replace(/^\w+: /, '').replace(/^x /, 'the answer ');
    this.announce(
      isDoubtful ? 'warning' : status,
      isDoubtful ? 'Solved, with a warning' : title,
      message ?? sentence(isDoubtful ? `for the data as it was read, ${said}` : said),
    );
    this.find('.progress').textContent = '';
    const { objective, lowerBound, iterations, seconds } = result;
    const bounds = isUsable(result) && { Objective: brief(objective, 7), 'Lower bound': brief(lowerBound, 7) };
    const work = `${iterations} step${iterations === 1 ? '' : 's'}, ${Math.ceil(1000 * seconds)} ms`;
    showFigures(this.find('.verdict dl'), { ...figures, ...bounds, Work: work });
    this.find('.plots').hidden = !isUsable(result) || iterations === 0;
    if (this.find('.plots').hidden) return;
    this.find('.bounds p').textContent = explainBounds(result);
    drawBounds(this.find('.bounds .chart'), result);
  }
}

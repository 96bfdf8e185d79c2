// What a tab says of its result: the badge, the warnings, the figures and the plot of the bounds.
import { drawBounds, explainBounds } from './bounds.js';
import { brief, element, showFigures } from './dom.js';
import { inPageTerms } from './wording.js';

const TITLES = {
  optimal: 'Proved globally best',
  feasible: 'Valid, not proved best',
  infeasible: 'No answer exists',
  unsolved: 'Not solved',
};

export const isUsable = ({ status }) => status === 'optimal' || status === 'feasible';
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}${text.endsWith('.') ? '' : '.'}`;

const PHASES = { waiting: 'Solving…', running: 'Solving…', cancelled: 'Cancelled', error: 'Check the input' };

/** The result's message without its status, and without its warnings, which are listed apart. */
function explain({ message, warnings }) {
  const own = warnings.reduce((text, warning) => text.replace(warning, ''), message).trim();
  return inPageTerms(own.replace(/^\w+: /, '').replace(/^x /, 'the answer '));
}

export class Verdict {
  constructor(panel) {
    this.find = (selector) => panel.querySelector(selector);
  }

  write(status, title, message, { warnings = [], notes = [] } = {}) {
    Object.assign(this.find('.badge'), { textContent: title }).dataset.status = status;
    this.find('.message').textContent = message;
    this.find('.warnings').replaceChildren(...warnings.map((warning) => element('li', sentence(inPageTerms(warning)))));
    this.find('.notes')?.replaceChildren(notes.map(inPageTerms).map(sentence).join(' '));
  }

  /** While there is no result, nothing is said of the last. The card keeps its height, so that the page does not jump. */
  announce(phase, message, remarks) {
    const card = this.find('.verdict');
    card.style.minHeight = phase === 'error' ? '' : `${card.offsetHeight}px`;
    this.write(phase === 'waiting' ? 'running' : phase, PHASES[phase], message, remarks);
    this.find('.verdict dl').replaceChildren();
  }

  /** A proof about data that may have been misread earns no green badge. */
  report(
    { result, status = result.status, title = TITLES[status], message, figures, warnings: own = result.warnings },
    remarks,
  ) {
    const warnings = [...(remarks?.warnings ?? []), ...own];
    const isDoubtful = warnings.length > 0 && isUsable({ status });
    const said = sentence(
      remarks?.warnings.length > 0 && isDoubtful ? `for the data as it was read, ${explain(result)}` : explain(result),
    );
    this.find('.verdict').style.minHeight = '';
    this.write(isDoubtful ? 'warning' : status, isDoubtful ? 'Solved, with a warning' : title, message ?? said, {
      ...remarks,
      warnings,
    });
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

// Anderson acceleration of a splitting, with a safeguard.

import { Anderson } from '../../solvers/anderson.js';
import type { Splitting } from './splitting.js';

/** The steps remembered, as far as they fit in this many doubles. */
const ANDERSON = { memory: 10, maxDoubles: 4e7 };

/** Returns what to call after each step. It mixes the state, or undoes a mix that did harm, and gives the residual. */
export function accelerate(splitting: Splitting): { after(): number; forget(): void } {
  const size = splitting.state.all.length;
  const anderson = new Anderson(size, Math.max(1, Math.min(ANDERSON.memory, Math.floor(ANDERSON.maxDoubles / size))));
  let accepted = Infinity;
  return {
    after() {
      const { state, previous } = splitting;
      const residual = Math.sqrt(state.all.distanceSquared(previous.all));
      if (anderson.hasMixed && residual > accepted) anderson.retreat(state.all);
      else {
        anderson.mix(previous.all, state.all);
        accepted = residual;
      }
      return residual;
    },
    forget: () => anderson.forget(),
  };
}

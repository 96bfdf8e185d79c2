// For a function that is built on another, and inherits its branching.

import type { Choice, Evaluation, ProxMap } from '../function.js';

/** What one inner map becomes. `lift` must be given any evaluation of it that is passed on. */
export type Adaptation = (
  inner: ProxMap,
  lift: (found: Evaluation) => Choice | undefined,
) => Omit<ProxMap, 'branching'>;

/** Applies `adaptation` to the map, and to each piece and majorant of it when that is asked for. */
export function adapted(inner: ProxMap, adaptation: Adaptation): ProxMap {
  const { branching, lacksJacobian, reset } = inner;
  const lift = ({ choice }: Evaluation): Choice | undefined =>
    choice && {
      ...choice,
      majorants: () => choice.majorants().map(({ key, bind }) => ({ key, bind: () => adapted(bind(), adaptation) })),
    };
  return {
    lacksJacobian,
    reset,
    ...adaptation(inner, lift),
    branching: branching && {
      ...branching,
      restrict(decisions) {
        const piece = branching.restrict(decisions);
        return piece && adapted(piece, adaptation);
      },
    },
  };
}

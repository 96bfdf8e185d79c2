// Branching for an entrywise penalty whose prox jumps. An entry's interval is cut between its two minimisers, so that
// neither part holds both. A concave φ lies under its tangent at |x|, so a weighted ℓ1 norm is a convex problem whose
// answer is no worse than x; for separate points, that problem is x itself.

import { filled, randomFiller, scoped, type Vec } from '../wasm/index.js';
import { EntryBounds } from './box.js';
import type { Branching, Decision, Fork, Majorant, ProxMap } from './function.js';
import { Lifted, type ScalarRule } from './lifted.js';
import { type PlainProx, plainMap } from './plain.js';
import { ABSOLUTE_VALUE } from './program.js';

export const ABSOLUTE: ScalarRule = { kernel: 'l1Rule', shape: 'convex', atoms: [ABSOLUTE_VALUE] };

/** Minimisers closer than this share of their size are one. */
const SAME = 1e-12;

/** A number that tells vectors apart, unless they agree to about ten digits. */
const fingerprint = (x: Vec): string => scoped(() => randomFiller(9)(x.blank()).dot(x).toPrecision(10));

function forkOf(lifted: Lifted, v: Vec, lambda: number, x: Vec): Fork | undefined {
  const { rivals, margins } = lifted.inspect(v, lambda);
  const margin = margins.min();
  if (margin === Infinity) return undefined;
  const entry = margins.view.indexOf(margin);
  const [first, second] = [x.view[entry], rivals.view[entry]];
  const [middle, reach] = [(first + second) / 2, Math.abs(first - second) / 2];
  return reach > SAME * Math.abs(middle) ? { entry, at: middle } : undefined;
}

/** The weighted ℓ1 norm that touches f at `x`. Its evaluations offer the same again, at their own x. */
function tangentAt(root: Lifted, x: Vec): Majorant {
  const { binding, bounds } = root;
  const bind = (): ProxMap => {
    const plain = new Lifted(ABSOLUTE, binding, 1, root.inspect(x, 0).tangents, bounds).plain();
    return plainMap(binding, {
      ...plain,
      prox(v, lambda, own, store) {
        const found = plain.prox(v, lambda, own, store);
        const overcharge = (): number => found.penalty + constant - scoped(() => root.inspect(own, 0).penalty);
        const choice = { fork: () => undefined, majorants: () => [tangentAt(root, own)], overcharge };
        return { ...found, penalty: found.penalty + constant, choice };
      },
    });
  };
  const { key, constant } = scoped(() => {
    const { penalty, tangents } = root.inspect(x, 0);
    return { key: fingerprint(tangents), constant: penalty - tangents.magnitudeDot(x) };
  });
  return { key, bind };
}

function pointAt({ rule, binding }: Lifted, x: Vec): Majorant {
  const mapAt = (point: Vec): ProxMap =>
    plainMap(binding, new Lifted(rule, binding, 1, undefined, new EntryBounds(point, point)).plain());
  return { key: fingerprint(x), bind: () => mapAt(x.clone()) };
}

/** Nothing is returned if no x is left. */
function narrowed({ rule, binding, bounds }: Lifted, decisions: readonly Decision[]): EntryBounds | undefined {
  const n = binding.pattern.size;
  const lower = bounds ? bounds.lower.clone() : filled(n, -Infinity);
  const upper = bounds ? bounds.upper.clone() : filled(n, Infinity);
  const [lows, highs, isWhole] = [lower.view, upper.view, rule.shape === 'discrete'];
  for (const { entry, kept, at = 0 } of decisions) {
    if (kept) lows[entry] = Math.max(lows[entry], isWhole ? Math.ceil(at) : at);
    else highs[entry] = Math.min(highs[entry], isWhole ? Math.floor(at) : at);
    if (lows[entry] > highs[entry]) return undefined;
  }
  return new EntryBounds(lower, upper);
}

/** `own` is what only the whole of f knows. */
export function branchOnEntries(root: Lifted, own: Partial<PlainProx>): ProxMap {
  const { rule, binding, weight, weights } = root;
  const majorantAt = rule.shape === 'discrete' ? pointAt : tangentAt;
  const branching: Branching = {
    findsPoints: true,
    convexUpTo: rule.convexUpTo && rule.convexUpTo / (weight * (weights ? weights.max() : 1)),
    restrict(decisions) {
      const bounds = narrowed(root, decisions);
      return bounds && mapOf(new Lifted(rule, binding, weight, weights, bounds), {});
    },
  };
  function mapOf(lifted: Lifted, more: Partial<PlainProx>): ProxMap {
    const plain = lifted.plain();
    return plainMap(binding, {
      ...plain,
      ...more,
      branching,
      prox: (v, lambda, x, store) => ({
        ...plain.prox(v, lambda, x, store),
        choice: {
          fork: () => scoped(() => forkOf(lifted, v, lambda, x)),
          majorants: () => [majorantAt(root, x)],
          overcharge: () => 0,
        },
      }),
    });
  }
  return mapOf(root, own);
}

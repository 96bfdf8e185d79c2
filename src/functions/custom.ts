import type { ArrayInput } from '../input/matrix.js';
import { readBoolean, readFunction, readNumber, readOptions } from '../input/options.js';
import { receive } from '../wasm/index.js';
import { defineFunction, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';

/** Your own function. Every array passed in is a copy, flattened by rows. */
export interface CustomOptions {
  /** f(x); 0 for a set. It is only asked at results of `prox`. */
  value(x: Float64Array): number;
  /** A global minimiser of lambda·f(x) + ½‖x − v‖². Every proof rests on this. */
  prox(v: Float64Array, lambda: number): ArrayInput;
  /** The derivative of `prox` at v in the direction h. Without it, `auto` uses L-BFGS. */
  jacobian?(v: Float64Array, lambda: number, h: Float64Array): ArrayInput;
  /** Declares f convex, which lets weighted problems and `proximalGradient` end as `optimal`. */
  convex?: boolean;
}

/** A penalty or set given by its value and its prox. */
export function custom(options: CustomOptions): ProxFunction {
  const given = readOptions(options, 'custom', ['value', 'prox', 'jacobian', 'convex']);
  const value = readFunction(given.value, 'custom: value');
  const prox = readFunction(given.prox, 'custom: prox');
  const jacobian = given.jacobian === undefined ? undefined : readFunction(given.jacobian, 'custom: jacobian');
  const convex = readBoolean(given.convex, 'custom: convex', false);
  return defineFunction('penalty', { type: 'custom' }, options, {
    convex,
    signed: true,
    mixing: true,
    copies: 3,
    bind: (binding) =>
      plainMap(binding, {
        lacksJacobian: !jacobian,
        prox(v, lambda, x) {
          receive(prox(v.download(), lambda), 'custom: prox(v)', x);
          return {
            penalty: readNumber(value(x.download()), 'custom: value(prox(v))'),
            jacobian: () => ({
              times: (h, out) => receive(jacobian?.(v.download(), lambda, h.download()), 'custom: jacobian(v)', out),
              diagonal: (out) => out.fill(1),
            }),
            // Nothing is known of where a nonconvex prox jumps.
            margin: convex ? undefined : () => Number.NaN,
          };
        },
      }),
  });
}

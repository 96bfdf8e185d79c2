// The factories that can be named in data: in a problem file, or in a message to a worker.
import { type Factory, type Signature, signatureOf } from '../input/signature.js';
import * as factories from './factories.js';

function withRole(role: Signature['role']): ReadonlyMap<string, Factory> {
  return new Map(Object.entries(factories).filter(([, factory]) => signatureOf(factory)?.role === role));
}

export const FUNCTIONS = withRole('function');
export const CONSTRAINTS = withRole('constraint');
export const SMOOTH_TERMS = withRole('smooth');
/** What `compose` takes, and what a sum does. */
export const PLAIN_TERMS = new Map([...FUNCTIONS, ...SMOOTH_TERMS]);
export const TERMS = new Map([...PLAIN_TERMS, ...withRole('term')]);

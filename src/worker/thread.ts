// The program that runs in the worker. It is bundled into a string, so that no bundler has a file to lose.

import { CONSTRAINTS, TERMS } from '../api/registry.js';
import * as library from '../index.js';
import { currentEngine } from '../wasm/arena.js';
import { nodeThreads } from '../wasm/hosts.js';
import { type Call, mapChildren, type Recipe, type Reply } from './messages.js';

const FACTORIES = new Map([...TERMS, ...CONSTRAINTS]);
const STARTUP = { polls: 200, milliseconds: 10 };

const port = nodeThreads()?.parentPort;
const send = (reply: Reply): void => (port ?? globalThis).postMessage(reply);
let configured = false;

function decode(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { factory, options } = value as Recipe;
  return FACTORIES.get(factory)?.(decode(options) as never) ?? mapChildren(value, decode);
}

/** A browser starts a nested worker only while its parent is idle, so the pool cannot join a solve late. */
async function startPool(): Promise<void> {
  const engine = currentEngine();
  if (engine.pool) return;
  engine.startWorkers();
  for (let polls = 0; polls < STARTUP.polls && currentEngine().pool?.allReady === false; polls++) {
    await new Promise((resume) => setTimeout(resume, STARTUP.milliseconds));
  }
}

async function serve({ name, args, progressAt, configuration }: Call): Promise<void> {
  try {
    if (!configured) library.configure(configuration);
    configured = true;
    if (!port) await startPool();
    const decoded = args.map(decode);
    if (progressAt !== undefined)
      decoded[progressAt] = {
        ...(decoded[progressAt] as object),
        onIteration: (progress: library.Iteration) => send({ progress }),
      };
    const calls = library as object as Record<string, (...args: unknown[]) => object>;
    send({ result: calls[name](...decoded) });
  } catch (error) {
    send({ error: { name: (error as Error).name, message: (error as Error).message } });
  }
}

if (port) port.on('message', serve);
else globalThis.onmessage = (event) => serve(event.data);

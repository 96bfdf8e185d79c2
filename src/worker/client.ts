// One worker, started on first use, that takes calls in order. Aborting a running call ends the worker.

import { describe, InputError } from '../input/errors.js';
import { readFunction } from '../input/options.js';
import type { Iteration } from '../verdict/result.js';
import { currentSettings } from '../wasm/arena.js';
import { BARE_THREAD, nodeThreads } from '../wasm/hosts.js';
import { type Call, encode, type Reply, revive } from './messages.js';

/** The bundled text of thread.ts; set by the bundler. */
declare const THREAD_SOURCE: string;

/** What the functions of `dualprox/worker` take in place of `onIteration`. */
export interface Remote {
  /** Called on your thread after each step. */
  onProgress?(iteration: Iteration): void;
  /** Aborting rejects the promise with the signal's reason, and stops the work at once. */
  signal?: AbortSignal;
}

interface Thread {
  post(call: Call): void;
  /** Whether the thread keeps a Node process alive. */
  hold(busy: boolean): void;
  end(): void;
  /** The settings that it was started under. */
  settings: object;
}

interface Job extends Remote {
  call: Omit<Call, 'configuration'>;
  resolve(result: unknown): void;
  reject(reason: unknown): void;
}

const queue: Job[] = [];
let thread: Thread | undefined;
/** The first of the queue, once it has been sent. */
let running: Job | undefined;

function startThread(onReply: (reply: Reply) => void, onFailure: (error: unknown) => void): Omit<Thread, 'settings'> {
  const node = nodeThreads();
  if (node) {
    const worker = new node.Worker(THREAD_SOURCE, BARE_THREAD);
    worker.on('message', onReply).on('error', onFailure);
    worker.on('exit', (code) => onFailure(new Error(`the dualprox worker exited with code ${code}`)));
    return {
      post: (call) => worker.postMessage(call),
      hold: (busy) => (busy ? worker.ref() : worker.unref()),
      end: () => void worker.terminate(),
    };
  }
  if (typeof Worker === 'undefined') throw new Error('dualprox/worker needs Web Workers, or Node 20.16 or later');
  const url = URL.createObjectURL(new Blob([THREAD_SOURCE], { type: 'text/javascript' }));
  const worker = new Worker(url);
  worker.onmessage = (event) => onReply(event.data);
  worker.onerror = (event) =>
    onFailure(
      new Error(`the dualprox worker failed: ${event.message ?? 'the page may forbid workers from blob: URLs'}`),
    );
  const end = (): void => {
    worker.terminate();
    URL.revokeObjectURL(url);
  };
  return { post: (call) => worker.postMessage(call), hold() {}, end };
}

function endThread(): void {
  thread?.end();
  thread = undefined;
}

function remove(job: Job): void {
  queue.splice(queue.indexOf(job), 1);
  if (running === job) running = undefined;
  if (!queue.some(({ signal }) => signal === job.signal)) job.signal?.removeEventListener('abort', abandonAborted);
}

/** The next call starts in a later turn, since calls tend to be aborted together and a worker is slow to start. */
function abandon(job: Job, reason: unknown): void {
  if (!queue.includes(job)) return;
  if (running === job) {
    endThread();
    setTimeout(runNext);
  }
  job.reject(reason);
  remove(job);
}

/** One listener serves all the calls that share a signal. */
function abandonAborted(): void {
  for (const job of queue.filter(({ signal }) => signal?.aborted)) abandon(job, job.signal?.reason);
}

function receive(job: Job, reply: Reply): void {
  if ('progress' in reply) {
    try {
      job.onProgress?.(reply.progress);
    } catch (error) {
      abandon(job, error);
    }
    return;
  }
  if ('result' in reply) job.resolve(revive(reply.result));
  else
    job.reject(
      reply.error.name === 'InputError' ? new InputError(reply.error.message) : new Error(reply.error.message),
    );
  remove(job);
  runNext();
}

function runNext(): void {
  if (running) return;
  const [job] = queue;
  thread?.hold(job !== undefined);
  if (!job) return;
  running = job;
  const settings = currentSettings();
  if (thread?.settings !== settings) endThread();
  try {
    if (!thread) {
      // An ended thread may still have messages on their way.
      const ifCurrent = (handle: (current: Job) => void): void =>
        void (thread === started && running && handle(running));
      const onFailure = (error: unknown): void => {
        ifCurrent((current) => abandon(current, error));
        if (thread === started) endThread();
      };
      const started: Thread = {
        ...startThread((reply) => ifCurrent((current) => receive(current, reply)), onFailure),
        settings,
      };
      thread = started;
    }
    thread.post({ ...job.call, configuration: { threads: settings.threads, module: settings.module } });
  } catch (error) {
    abandon(job, error);
  }
}

/** Calls the library function `name`, whose options are the argument at `optionsAt`. */
export function callInWorker<T>(name: string, given: unknown[], optionsAt: number): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const args = [...given];
    const options = args[optionsAt];
    const isObject = typeof options === 'object' && options !== null;
    const { signal, onProgress, ...rest } = (isObject ? options : {}) as Remote;
    if (isObject) args[optionsAt] = rest;
    if ('onIteration' in rest)
      throw new InputError(`${name}: in a worker, use onProgress and signal in place of onIteration`);
    if (onProgress !== undefined) readFunction(onProgress, 'onProgress');
    if (signal !== undefined && typeof signal?.addEventListener !== 'function')
      throw new InputError(`signal must be an AbortSignal, not ${describe(signal)}`);
    if (signal?.aborted) throw signal.reason;
    const encoded = args.map((argument) => encode(argument, name));
    // A call that must wait keeps the arguments as they are now.
    const call = {
      name,
      args: queue.length > 0 ? structuredClone(encoded) : encoded,
      progressAt: onProgress && optionsAt,
    };
    signal?.addEventListener('abort', abandonAborted);
    if (queue.push({ call, signal, onProgress, resolve, reject }) === 1) runNext();
  });
}

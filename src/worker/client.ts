// One worker, started on first use, that takes calls in order. Aborting a running call ends the worker.

import { describe, InputError } from '../input/errors.js';
import { readFunction } from '../input/options.js';
import type { Iteration } from '../verdict/result.js';
import { currentSettings } from '../wasm/arena.js';
import { nodeThreads } from '../wasm/hosts.js';
import { type Call, encode, type Reply, reviveMatrices } from './messages.js';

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
  resolve(result: object): void;
  reject(reason: unknown): void;
}

const queue: Job[] = [];
let thread: Thread | undefined;

function startThread(onReply: (reply: Reply) => void, onFailure: (error: unknown) => void): Omit<Thread, 'settings'> {
  const node = nodeThreads();
  if (node) {
    const worker = new node.Worker(THREAD_SOURCE, { eval: true, execArgv: [] });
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

/** Takes a job out of the queue, and if it was running starts the next. */
function remove(job: Job): void {
  const index = queue.indexOf(job);
  if (index >= 0) queue.splice(index, 1);
  if (index === 0) runNext();
}

function abandon(job: Job, reason: unknown): void {
  if (queue[0] === job) endThread();
  job.reject(reason);
  remove(job);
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
  if ('result' in reply) job.resolve(reviveMatrices(reply.result));
  else
    job.reject(
      reply.error.name === 'InputError' ? new InputError(reply.error.message) : new Error(reply.error.message),
    );
  remove(job);
}

function runNext(): void {
  const [job] = queue;
  thread?.hold(job !== undefined);
  if (!job) return;
  const settings = currentSettings();
  if (thread?.settings !== settings) endThread();
  try {
    if (!thread) {
      // An ended thread may still have messages on their way.
      const ifCurrent = (handle: (running: Job) => void): void =>
        void (thread === started && queue[0] && handle(queue[0]));
      const onFailure = (error: unknown): void => {
        ifCurrent((running) => abandon(running, error));
        if (thread === started) endThread();
      };
      const started: Thread = {
        ...startThread((reply) => ifCurrent((running) => receive(running, reply)), onFailure),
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
    if (signal !== undefined && !(signal instanceof AbortSignal))
      throw new InputError(`signal must be an AbortSignal, not ${describe(signal)}`);
    signal?.throwIfAborted();
    const encoded = args.map((argument) => encode(argument, name));
    const abort = (): void => abandon(job, signal?.reason);
    const settle =
      <V>(then: (value: V) => void) =>
      (value: V) => {
        signal?.removeEventListener('abort', abort);
        then(value);
      };
    // A call that must wait keeps the arguments as they are now.
    const call = {
      name,
      args: queue.length > 0 ? structuredClone(encoded) : encoded,
      progressAt: onProgress && optionsAt,
    };
    const job: Job = { call, onProgress, resolve: settle((result) => resolve(result as T)), reject: settle(reject) };
    signal?.addEventListener('abort', abort);
    if (queue.push(job) === 1) runNext();
  });
}

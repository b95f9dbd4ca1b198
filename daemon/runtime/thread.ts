// The one way to run work on a thread: `startThread` in its owner, and `serveThread` in a file named *.thread.ts.
import { parentPort, Worker, workerData, type WorkerOptions } from 'node:worker_threads';
import { messageOf } from '../../rules/failure.ts';
import { keepGrowth } from './heap.ts';

export interface Thread<In> {
  send(message: In): void;
  /** Ends the thread at once. Its owner hears nothing more from it. */
  close(): Promise<void>;
}

export interface ThreadOptions<Out> extends Omit<WorkerOptions, 'workerData'> {
  readonly onMessage: (message: Out) => void;
  /** Called once if the thread ends by itself, and never after `close`. `error` is what it threw, if anything. */
  readonly onLost: (problem: string, error?: Error) => void;
}

/** `url` is the built entry file, as in `new URL('./etcd.thread.js', import.meta.url)`. */
export function startThread<In, Out>(
  url: URL,
  data: unknown,
  { onMessage, onLost, ...options }: ThreadOptions<Out>,
): Thread<In> {
  let open = true;
  let thrown: Error | undefined;
  const worker = new Worker(url, { ...options, workerData: data })
    .on('message', (message: Out) => open && onMessage(message))
    .on('error', (error) => (thrown = error))
    .on('exit', () => {
      if (open) onLost(thrown ? `its thread failed: ${messageOf(thrown)}` : 'its thread ended', thrown);
    });
  // An owner asks for `stderr` to keep a library's output out of our log.
  if (options.stderr) worker.stderr.resume();
  return {
    send: (message) => worker.postMessage(message),
    async close() {
      open = false;
      await worker.terminate();
    },
  };
}

/** `start` returns the handler of the owner's messages, which wait until it has. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- they type the two ends of the port
export async function serveThread<In, Out, Data>(
  start: (data: Data, send: (message: Out) => void) => Handler<In> | Promise<Handler<In>>,
): Promise<void> {
  const port = parentPort;
  if (!port) throw new Error('this file is the entry of a thread');
  keepGrowth();
  port.on('message', await start(workerData as Data, (message) => port.postMessage(message)));
}

type Handler<In> = (message: In) => void;

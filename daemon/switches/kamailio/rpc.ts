// Kamailio's dispatcher module, by JSON-RPC over HTTP.
import http from 'node:http';
import https from 'node:https';
import { z } from 'zod';
import { Failure } from '../../../rules/failure.ts';
import { formatDuration } from '../../../rules/time.ts';
import { describeSocketError } from '../../sip/flow.ts';
import type { Change, Destination } from './plan.ts';

const MAX_REPLY_BYTES = 64 * 1024 * 1024;

const reply = z.union([z.object({ error: z.object({ message: z.string() }) }), z.object({ result: z.unknown() })]);

const target = z.object({ DEST: z.object({ URI: z.string(), FLAGS: z.string() }) });
const listing = z.object({
  NRSETS: z.number(),
  RECORDS: z.array(z.object({ SET: z.object({ ID: z.number(), TARGETS: z.array(target) }) })),
});

/** A destination that is "trying" gets calls as an active one does. */
const STATES: Readonly<Record<string, Destination['state']>> = { A: 'active', T: 'active', D: 'disabled' };

/** Kamailio was reached, and said no. */
export class Refusal extends Failure {}

export class Dispatcher {
  readonly #url: URL;
  readonly #timeout: number;
  readonly #agent: http.Agent;

  constructor(url: string, timeout: number) {
    this.#url = new URL(url);
    this.#timeout = timeout;
    this.#agent = new (this.#url.protocol === 'https:' ? https : http).Agent({ keepAlive: true });
  }

  /** Each set's destinations, in the order of their priority. */
  async list(): Promise<Map<number, Destination[]>> {
    const { data } = listing.safeParse(await this.#call('dispatcher.list', ['short']));
    if (data?.RECORDS.length !== data?.NRSETS || !data) {
      throw new Failure('the reply to dispatcher.list is not a whole list; give Kamailio more private memory (-M)');
    }
    const read = ({ DEST: { URI, FLAGS } }: z.output<typeof target>): Destination => ({
      uri: URI,
      state: STATES[FLAGS.charAt(0)] ?? 'inactive',
      probed: FLAGS.includes('P'),
    });
    return new Map(data.RECORDS.map(({ SET }) => [SET.ID, SET.TARGETS.map(read)]));
  }

  async change(set: number, { uri, active }: Change): Promise<void> {
    await this.#call('dispatcher.set_state', [active ? 'a' : 'i', set, uri]);
  }

  async #call(method: string, params: readonly unknown[]): Promise<unknown> {
    const { status, body } = await this.#post(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
    const { data } = reply.safeParse(readJson(body));
    if (data && 'error' in data) throw new Refusal(`Kamailio refused ${method}: ${data.error.message.slice(0, 200)}`);
    if (data?.result !== undefined) return data.result;
    throw new Failure(`${this.#url.origin} answered HTTP ${status} without JSON-RPC; check the url, and who may ask`);
  }

  #post(body: string): Promise<{ status: number; body: string }> {
    return new Promise((resolve, reject) => {
      const headers = { 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(body) };
      const request = http.request(this.#url, { method: 'POST', agent: this.#agent, headers });
      const fail = (cause: string): void => {
        reject(new Failure(`cannot ask ${this.#url.origin}: ${cause}`));
        request.destroy();
      };
      const limit = setTimeout(() => fail(`no answer within ${formatDuration(this.#timeout)}`), this.#timeout);
      request.on('close', () => clearTimeout(limit));
      request.on('error', (error) => fail(describeSocketError(error)));
      request.on('response', (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          if ((size += chunk.length) > MAX_REPLY_BYTES) fail('the reply is larger than 64 MiB');
        });
        response.on('error', () => fail('the reply broke off'));
        response.on('end', () => resolve({ status: response.statusCode ?? 0, body: Buffer.concat(chunks).toString() }));
      });
      request.end(body);
    });
  }
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

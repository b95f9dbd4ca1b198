// The built daemon with its HTTP server, and a client of its API.
import { onTestFinished } from 'vitest';
import { openDatabase } from '../../state/storage/database.ts';
import { createToken, type Role } from '../../state/tokens.ts';
import { ask } from '../../daemon/control/client.ts';
import { loopback } from './loopback.ts';
import { pair } from './pair.ts';
import { Site } from './site.ts';

export class Client {
  constructor(
    public url: string,
    public token?: string,
  ) {}

  get headers(): Record<string, string> {
    return this.token === undefined ? {} : { authorization: `Bearer ${this.token}` };
  }

  async send(method: string, path: string, body?: unknown, headers = {}) {
    const response = await fetch(this.url + path, {
      method,
      headers: { ...this.headers, ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const json = response.headers.get('content-type')?.includes('/json') ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, text, json };
  }

  get(path: string) {
    return this.send('GET', path);
  }

  /** Gathers the messages of a stream. */
  async follow(path: string, headers = {}) {
    const abort = new AbortController();
    onTestFinished(() => abort.abort());
    const response = await fetch(this.url + path, { headers: { ...this.headers, ...headers }, signal: abort.signal });
    const stream = {
      status: response.status,
      text: '',
      ended: false,
      close: () => abort.abort(),
      messages: () => [...stream.text.matchAll(/^data: (.*)\n/gm)].map(([, json]) => JSON.parse(json!)),
    };
    const read = async () => {
      for await (const chunk of response.body!.pipeThrough(new TextDecoderStream())) stream.text += chunk;
    };
    void read()
      .catch(() => undefined)
      .then(() => (stream.ended = true));
    return stream;
  }
}

/** `config` goes over the defaults, and its `http` over theirs. */
export async function httpSite({ http, ...config }: { http?: object; [key: string]: unknown } = {}) {
  const listen = `${loopback()}:8112`;
  const site = await new Site({ ...config, http: { listen, ...http } }).start();
  const url = `http://${listen}`;

  /** As the `token` command does it, without the time that a command takes to start. */
  async function client(role: Role, connections: string[] | null = null, name = `the-${role}`) {
    const db = openDatabase(site.stateDir);
    const token = createToken(db, { name, role, connections }, { at: Date.now(), author: 'test' });
    db.close();
    await ask(site.stateDir, 'tokens-changed');
    return new Client(url, token);
  }
  return { site, url, listen, client };
}

/** Köln and Bonn, both available. */
export async function httpPair(config = {}) {
  const peers = await pair();
  const served = await httpSite({ connections: peers.connections, ...config });
  for (const { id } of peers.connections) await served.site.becomes(id, 'available');
  return { ...peers, ...served };
}

// Debian's etcd, and a way to it that can be cut.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loopback } from '../support/loopback.ts';
import { launch, scratchDir } from '../support/processes.ts';
import { until } from '../support/until.ts';

interface Options {
  host?: string;
  /** The hosts of all members. */
  hosts?: string[];
  /** Goes before each command, as `ip netns exec a` does. */
  wrapper?: string[];
  /** Its own files. Clients must then show a certificate of the same authority. */
  tls?: { cert: string; key: string; ca: string };
  args?: string[];
}

export class EtcdMember {
  host: string;
  url: string;
  dir = scratchDir();
  process!: ReturnType<typeof launch>;
  #data = join(this.dir, 'data');
  #options: Options;

  constructor(options: Options = {}) {
    this.#options = options;
    this.host = options.host ?? loopback();
    this.url = `${options.tls ? 'https' : 'http'}://${this.host}:2379`;
  }

  get #membership() {
    const all = (this.#options.hosts ?? [this.host]).map((host) => `${host}=http://${host}:2380`).join();
    const own = `--initial-advertise-peer-urls=http://${this.host}:2380`;
    return [`--name=${this.host}`, `--data-dir=${this.#data}`, `--initial-cluster=${all}`, own];
  }

  #run(...command: string[]) {
    const [program, ...args] = [...(this.#options.wrapper ?? []), ...command];
    return launch(program!, args);
  }

  /** Resolves when it serves, which takes a majority. */
  async start() {
    const { tls, hosts, args = [] } = this.#options;
    const urls = [`--listen-client-urls=${this.url}`, `--advertise-client-urls=${this.url}`];
    const secure = tls ? [`--cert-file=${tls.cert}`, `--key-file=${tls.key}`, `--trusted-ca-file=${tls.ca}`] : [];
    // A member without others would only wait for them.
    const quick = hosts ? [] : ['--heartbeat-interval=20', '--election-timeout=100'];
    const peers = `--listen-peer-urls=http://${this.host}:2380`;
    const etcd = (this.process = this.#run('etcd', ...this.#membership, ...urls, peers, ...secure, ...quick, ...args));
    await until(() => {
      if (!etcd.running()) throw new Error(`etcd ended: ${etcd.output.stderr}`);
      return /serving (insecure )?client requests/.test(etcd.output.stderr);
    });
    return this;
  }

  async ctl(...args: string[]) {
    const { tls } = this.#options;
    const secure = tls ? [`--cert=${tls.cert}`, `--key=${tls.key}`, `--cacert=${tls.ca}`] : [];
    const patient = ['--dial-timeout=20s', '--command-timeout=20s'];
    const { code, stdout, stderr } = await this.#run(
      'etcdctl',
      `--endpoints=${this.url}`,
      ...patient,
      ...secure,
      ...args,
    ).ended;
    if (code !== 0) throw new Error(`etcdctl ${args.join(' ')}: ${stderr}`);
    return stdout;
  }

  async status() {
    const [{ Status }] = JSON.parse(await this.ctl('endpoint', 'status', '-w', 'json'));
    return { leads: Status.leader === Status.header.member_id, revision: Status.header.revision as number };
  }

  /** Starts again from a snapshot, or with nothing. */
  async replace(snapshot?: string) {
    await this.process.kill();
    rmSync(this.#data, { recursive: true });
    if (snapshot) await this.ctl('snapshot', 'restore', snapshot, ...this.#membership);
    return this.start();
  }
}

/** A way to a member on loopback. While it is cut, what is sent vanishes. */
export async function wayTo(etcd: EtcdMember) {
  const host = loopback();
  const sockets = new Set<Socket>();
  let cut = false;
  const server = createServer((near) => {
    const far = connect(2379, etcd.host);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from.setNoDelay());
      from.on('data', (data) => cut || to.write(data)).on('error', () => undefined);
      from.on('close', () => sockets.delete(from) && to.destroy());
    }
  });
  await once(server.listen(2379, host), 'listening');
  const drop = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => void (server.close(), drop()));
  return { url: `http://${host}:2379`, cut: () => void (cut = true), mend: () => void ((cut = false), drop()) };
}

// SIPp (Debian's sip-tester) as answering point and as caller. The scenarios are in sipp/.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loopback } from '../support/loopback.ts';
import { launch, scratchDir } from '../support/processes.ts';
import { sipPeer, type Address } from '../support/sip-peer.ts';
import { until } from '../support/until.ts';

type Transport = 'udp' | 'tcp';

/** `scenario` is a name in sipp/, or a path. `wrapper` goes before the command, as `ip netns exec a` does. */
export function sipp(
  scenario: string,
  host: string,
  port: number,
  transport: Transport,
  args: string[],
  wrapper: string[] = [],
) {
  const dir = scratchDir();
  const file = scenario.includes('/') ? scenario : fileURLToPath(new URL(`sipp/${scenario}.xml`, import.meta.url));
  const bound = ['-i', host, '-p', String(port), '-mi', host, '-ci', host, '-bind_local'];
  const traced = ['-trace_msg', '-message_file', 'messages.log', '-nostdin'];
  const [program, ...rest] = [...wrapper, 'sipp', '-sf', file, '-t', transport === 'udp' ? 'u1' : 't1'];
  const process = launch(program!, [...rest, ...bound, ...traced, ...args], { cwd: dir });
  const log = join(dir, 'messages.log');
  /** Every message that it has received, as text. */
  const received = () =>
    (existsSync(log) ? readFileSync(log, 'latin1') : '')
      .split(/^-{20,}.*\n/m)
      .flatMap((entry) => /^\w+ message received .*\n\n([^]*)/.exec(entry)?.[1] ?? []);
  return { ...process, received };
}

export async function sippAnsweringPoint({ host = loopback(), port = 5070, transport = 'udp' as Transport } = {}) {
  const peer = sipp('answering-point', host, port, transport, []);
  const asker = await sipPeer({ transport });
  await until(() => {
    if (!peer.running()) throw new Error(`sipp ended: ${peer.output.stderr}`);
    asker.send({ host, port }, asker.request('OPTIONS', `sip:${host}`));
    return asker.received.length > 0;
  });
  const uri = `sip:${host}:${port}${transport === 'tcp' ? ';transport=tcp' : ''}`;
  const invites = () => peer.received().filter((message) => message.startsWith('INVITE'));
  return { ...peer, host, port, uri, invites };
}

/** Resolves when all calls have ended. `code` is 0 only if every one went as its scenario says. */
export async function sippCalls(
  to: Address,
  number: string,
  { scenario = 'caller', calls = 1, rate = 10, transport = 'udp' as Transport, args = [] as string[] } = {},
) {
  const counts = [
    '-s',
    number,
    '-m',
    String(calls),
    '-r',
    String(rate),
    '-l',
    String(calls),
    '-timeout',
    '80s',
    '-timeout_error',
  ];
  const caller = sipp(scenario, loopback(), 5080, transport, [...counts, ...args, `${to.host}:${to.port}`]);
  return { ...(await caller.ended), received: caller.received() };
}

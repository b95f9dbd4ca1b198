import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pair } from '../support/pair.ts';
import { childrenOf, runs } from '../support/process-tree.ts';
import { Site } from '../support/site.ts';
import { alarmsOf, switchBecomes } from '../support/switches.ts';
import { until } from '../support/until.ts';

/** A site whose switch for Köln is this shell script. */
async function withScript(script: string, keys: object = {}) {
  const peers = await pair();
  const flip = { name: 'sbc', kind: 'command', command: './flip', connections: ['koeln-112'], retryInterval: '20ms' };
  const site = new Site({ connections: peers.connections, switches: [{ ...flip, ...keys }] });
  const file = (name: string) => join(site.dir, name);
  writeFileSync(file('flip'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const lines = () => (existsSync(file('log')) ? readFileSync(file('log'), 'utf8').split('\n').slice(0, -1) : []);
  return { ...peers, site, file, lines, line: (index: number) => until(() => lines()[index]) };
}

test('the command gets the facts of each change in its environment, and its arguments untouched', async () => {
  const facts = ['EVENT', 'SWITCH', 'CONNECTION', 'NUMBER', 'REASON', 'TARGET', 'TARGET_NUMBER', 'TARGET_URI'];
  const script = `echo "$1|${facts.map((name) => `$NOTRUFD_${name}`).join('|')}" >> log`;
  const { site, koeln, bonn, line, lines } = await withScript(script, { command: ['./flip', ' $(id); * '] });
  const off = ' $(id); * |redirect-off|sbc|koeln-112|221CC12||||';
  const on = (reason: string) => ` $(id); * |redirect-on|sbc|koeln-112|221CC12|${reason}|bonn-112|228CC12|${bonn.uri}`;
  await site.start();
  expect(await line(0)).toBe(off);
  koeln.mute();
  expect(await line(1)).toBe(on('fault'));
  koeln.answer();
  expect(await line(2)).toBe(off);
  await site.cli('redirect', 'on', 'koeln-112');
  expect(await line(3)).toBe(on('request'));

  expect(await site.reload()).toBe(true);
  await switchBecomes(site, 'in-step');
  expect(lines()).toHaveLength(4);

  // With its substitute down it keeps its calls, so the switch must not send them away.
  bonn.mute();
  expect(await line(4)).toBe(off);
});

test('a failing command is an alarm that status shows, that outlasts a restart, and that ends with a success', async () => {
  const script = 'echo $NOTRUFD_ATTEMPT >> log; test -e works || { echo "login refused" >&2; exit 3; }';
  const { site, file, lines } = await withScript(script);
  await site.start();
  const { problem } = await switchBecomes(site, 'out-of-step');
  expect(problem).toBe('for koeln-112, ./flip exited with 3: login refused');
  expect(lines().slice(0, 3)).toEqual(['1', '2', '3']);
  expect((await site.cli('status')).stdout).toMatch(/sbc +command +out-of-step .*login refused/);

  await site.stop();
  await site.start();
  expect(await alarmsOf(site, 'switch-out-of-step')).toMatchObject([{ subject: 'sbc', severity: 'critical' }]);
  writeFileSync(file('works'), '');
  await switchBecomes(site, 'in-step');
  expect(await alarmsOf(site, 'switch-out-of-step')).toEqual([]);
  const raised = (await site.events()).filter(({ kind, cause }) => kind === 'alarm-raised' && /sbc/.test(cause));
  expect(raised).toHaveLength(1);
});

test('at its time limit a command is ended, with what it has started', async () => {
  const { site, line } = await withScript('sleep 600 & echo $! >> log; wait', { timeout: '500ms', retries: 0 });
  await site.start();
  expect((await switchBecomes(site, 'out-of-step')).problem).toContain('did not finish within 500ms');
  const pid = await line(0);
  await until(() => !runs(pid));
});

test('a program that has gone is named as the cause', async () => {
  const { site, file } = await withScript('');
  rmSync(file('flip'));
  await site.start();
  expect((await switchBecomes(site, 'out-of-step')).problem).toMatch(/flip could not be started: .* does not exist/);
});

test.for(['SIGKILL', 'SIGTERM'] as const)(
  'no command outlives a %s, and the next daemon repeats it',
  async (signal) => {
    const script = 'echo $$ $NOTRUFD_EVENT >> log; test $NOTRUFD_EVENT = redirect-off || exec sleep 600';
    const { site, line } = await withScript(script, { timeout: '10m' });
    await site.start();
    await line(0);
    await site.cli('redirect', 'on', 'koeln-112');
    const [pid] = (await line(1)).split(' ');
    expect(runs(pid!)).toBe(true);
    await site.stop(signal);
    await until(() => !runs(pid!));
    await site.start();
    expect(await line(2)).toContain('redirect-on');
  },
);

test('no command outlives a daemon that is killed together with its launcher', async () => {
  const { site, line } = await withScript('sleep 600 & echo $PPID $$ $! >> log; wait', { timeout: '10m' });
  await site.start();
  const [launcher, ...programs] = (await line(0)).split(' ').map(Number);
  const started = [...programs, ...childrenOf(launcher)];
  // It is back in its event loop once it sleeps, and has told its guard by then.
  await until(() => /\) S /.test(readFileSync(`/proc/${launcher}/stat`, 'utf8')));
  site.daemon.child.kill('SIGSTOP');
  process.kill(launcher, 'SIGKILL');
  await site.stop('SIGKILL');
  await expect(until(() => !started.some(runs))).resolves.toBe(true);
});

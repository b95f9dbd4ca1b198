import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DOWN, fault, hook, MINUTE, REJECTED, Rig, TAKEN } from './rig.ts';

const STORAGE = { alarm: 'storage-failing' } as const;
const names = (count: number, from = 0) => Array.from({ length: count }, (_, index) => `c${from + index}`);
const raise = (rig: Rig, ids: string[]) => ids.forEach((id) => rig.alarms.set(fault(id), 'down'));
const raised = (ids: string[]) => ids.map((id) => `raised ${id}`);

test('a notice leaves as soon as it is committed, and not before', async () => {
  const rig = new Rig();
  raise(rig, ['a']);
  await rig.clock.run(rig.commitMs - 1);
  expect(rig.far().story).toEqual([]);
  await rig.clock.run(1);
  expect(rig.far().story).toEqual(['raised a']);
});

test.for(['full', 'unreadable', 'hangs'] as const)(
  'when the disk is or does "%s", it leaves within 250 ms',
  async (disk) => {
    const rig = new Rig();
    rig.disk = disk;
    rig.alarms.set(STORAGE, 'no space');
    await rig.clock.run(249);
    expect(rig.far().story).toEqual(['raised storage-failing']);
    raise(rig, names(1200));
    await rig.clock.run(2000);
    expect(rig.far().story.slice(1)).toEqual(raised(names(1200)));

    rig.disk = 'works';
    await rig.clock.run(2000);
    rig.restart();
    await rig.clock.run(2000);
    expect(rig.far().story).toHaveLength(1201);
    expect(rig.alarms.open()).toHaveLength(1201);
  },
);

test('storage-failing overtakes a backlog that cannot be read, which follows later', async () => {
  const rig = new Rig();
  rig.far().answer = () => DOWN;
  raise(rig, ['a', 'b']);
  await rig.clock.run(100);
  rig.disk = 'unreadable';
  rig.far().answer = () => TAKEN;
  rig.restart();
  rig.alarms.set(STORAGE, 'I/O error');
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(['raised storage-failing']);
  rig.disk = 'works';
  await rig.clock.run(MINUTE);
  expect(rig.far().story.slice(1)).toEqual(['raised a', 'raised b']);
});

// Gatus 679 and 1111.
test('a crash at any moment loses no alarm or clear, and repeats none under a new id', async () => {
  const step = fc.record({ act: fc.constantFrom('down', 'up', 'crash', 'mute', 'hear'), wait: fc.nat(12) });
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 40 }), async (steps) => {
    const rig = new Rig({ alerts: [hook('noc')], alarms: { flapping: { holdFor: '0s' } } });
    let state: string | null = null;
    for (const { act, wait } of [...steps, { act: 'hear', wait: MINUTE }]) {
      if (act === 'crash') rig.restart();
      else if (act === 'mute' || act === 'hear') rig.far().answer = () => (act === 'mute' ? DOWN : TAKEN);
      else state = act === 'down' ? 'down' : null;
      rig.alarms.set(fault('a'), state);
      await rig.clock.run(wait);
    }
    const journal = [...rig.events('alarm-raised'), ...rig.events('alarm-cleared')].sort((a, b) => a.seq - b.seq);
    const heard = [...new Set(rig.far().taken.map(({ id }) => id))];
    expect(heard).toEqual(journal.map(({ kind, detail }) => `${detail.id}-${kind.slice('alarm-'.length)}`));
    expect(heard.length % 2).toBe(state === null ? 0 : 1);
  });
  await fc.assert(property, { numRuns: 60 });
});

test('a dead receiver holds up no other, keeps its backlog on disk, and gets all of it in order', async () => {
  const rig = new Rig({ alerts: [hook('dead'), hook('noc')] });
  rig.far('dead').answer = () => DOWN;
  for (let round = 0; round < 10; round++) {
    raise(rig, names(500, round * 500));
    await rig.clock.run(1000);
  }
  const { backlog } = rig.alarms.outbox.queues[0]!;
  expect(backlog.size).toBe(5000);
  expect(backlog.inMemory).toBeLessThanOrEqual(1000);
  expect(rig.far().story.filter((line) => line !== 'raised receiver-failing')).toEqual(raised(names(5000)));
  expect(rig.far().taken.find(({ subject }) => subject === 'dead')!.text).toContain('connection refused');

  rig.far('dead').answer = () => TAKEN;
  raise(rig, ['last']);
  await rig.clock.run(20_000);
  expect(rig.far('dead').story).toEqual(raised([...names(5000), 'last']));
  expect(rig.far().story.at(-1)).toBe('cleared receiver-failing');
  expect(rig.db.prepare('SELECT count(*) FROM outbox').pluck().get()).toBe(0);
});

test('a receiver that is away for a moment raises no alarm', async () => {
  const rig = new Rig();
  rig.far().answer = () => (rig.clock.now() < 3000 ? DOWN : TAKEN);
  raise(rig, ['a']);
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(['raised a']);
  expect(rig.events('alarm-raised')).toHaveLength(1);
});

test('rejected notices are given up, with an alarm and a record, once a later one is taken', async () => {
  const rig = new Rig();
  rig.far().answer = ([notice]) => (notice!.connection!.startsWith('bad') ? REJECTED : TAKEN);
  raise(rig, ['bad1', 'bad2', 'a', 'b']);
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(['raised a', 'raised b']);
  expect(rig.events('notice-rejected').map(({ connection }) => connection)).toEqual(['bad1', 'bad2']);
  expect(rig.events('alarm-raised').at(-1)!.cause).toBe('receiver noc gets no alarms: it answered HTTP 400');
});

test('a receiver that rejects everything for a while loses nothing', async () => {
  const rig = new Rig();
  rig.far().answer = () => REJECTED;
  raise(rig, names(3));
  await rig.clock.run(10 * MINUTE);
  rig.far().answer = () => TAKEN;
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(raised(names(3)));
});

test('a receiver that is mended just as a later notice is tried loses nothing', async () => {
  const rig = new Rig();
  let mended = false;
  rig.far().answer = ([notice]) => {
    mended ||= notice!.connection === 'c2';
    return mended ? TAKEN : REJECTED;
  };
  raise(rig, names(3));
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(raised(['c2', 'c0', 'c1']));
  expect(rig.events('notice-rejected')).toEqual([]);
});

test('a new receiver is told what is open, by its severities, and a removed one leaves a record', async () => {
  const rig = new Rig();
  rig.far().answer = () => DOWN;
  raise(rig, ['a']);
  rig.alarms.set({ alarm: 'server-error', connection: 'b' }, 'a warning');
  await rig.clock.run(100);
  rig.restart({ alerts: [hook('pager', { minSeverity: 'major' })] });
  await rig.clock.run(100);
  expect(rig.far('pager').story).toEqual(['raised a']);
  expect(rig.events('receiver-removed')).toMatchObject([{ detail: { receiver: 'noc', undelivered: 2 } }]);
});

test('Alertmanager gets a heartbeat and every open alarm each minute', async () => {
  const rig = new Rig({ alerts: [hook('noc', { kind: 'alertmanager' })] });
  raise(rig, ['a', 'b']);
  await rig.clock.run(1000);
  rig.alarms.set(fault('a'), null);
  await rig.clock.run(1000);
  rig.far().messages = [];
  await rig.clock.run(2 * MINUTE);
  expect(rig.far().messages.map((notices) => notices.map(({ connection }) => connection))).toEqual([
    [],
    ['b'],
    [],
    ['b'],
  ]);
});

test('a mass failure makes few mails', async () => {
  const rig = new Rig({
    alerts: [{ kind: 'email', name: 'noc', host: 'localhost', from: 'a@x.test', to: 'b@x.test' }],
  });
  for (const id of names(600)) await rig.clock.run(50).then(() => raise(rig, [id]));
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(raised(names(600)));
  expect(rig.far().messages).toHaveLength(13);
});

test('a mail that was under way at a kill goes again with the same notices, and later ones follow it', async () => {
  const rig = new Rig({
    alerts: [{ kind: 'email', name: 'noc', host: 'localhost', from: 'a@x.test', to: 'b@x.test' }],
  });
  rig.far().answer = () => DOWN;
  raise(rig, ['a', 'b']);
  await rig.clock.run(50);
  raise(rig, ['c']);
  await rig.clock.run(50);
  expect(rig.far().attempts).toBe(1);
  rig.far().answer = () => TAKEN;
  rig.restart();
  await rig.clock.run(MINUTE);
  expect(rig.far().messages.map((mail) => mail.map(({ connection }) => connection))).toEqual([['a', 'b'], ['c']]);
});

test('a clear never overtakes its raise, nor a raise the clear before it, whenever the receiver is mended', async () => {
  for (let refusals = 4; refusals < 14; refusals++) {
    const rig = new Rig();
    let left = refusals;
    rig.far().answer = () => (left-- > 0 ? REJECTED : TAKEN);
    for (const text of ['down', null, 'down']) for (const id of ['a', 'b']) rig.alarms.set(fault(id), text);
    await rig.clock.run(5 * MINUTE);
    for (const id of ['a', 'b']) {
      expect(rig.far().story.filter((line) => line.endsWith(` ${id}`))).toEqual([
        `raised ${id}`,
        `cleared ${id}`,
        `raised ${id}`,
      ]);
    }
  }
});

test('a mass failure is handed over in runs, and a failure inside one loses and repeats nothing', async () => {
  const rig = new Rig();
  let messages = 0;
  rig.far().answer = () => (++messages % 700 === 0 ? DOWN : TAKEN);
  raise(rig, names(2000));
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(raised(names(2000)));
  expect(rig.far().messages).toHaveLength(2000);
  expect(rig.far().attempts).toBeLessThan(15);
});

test('traps keep their pace in runs too', async () => {
  const rig = new Rig({ alerts: [{ kind: 'snmp', name: 'noc', host: 'localhost', community: 'x' }] });
  raise(rig, names(1000));
  await rig.clock.run(2000);
  expect(rig.far().story.length).toBeGreaterThan(350);
  expect(rig.far().story.length).toBeLessThanOrEqual(450);
});

test('one refused recipient does not end the repeats for the others', async () => {
  const rig = new Rig();
  rig.far().answer = () => ({ kind: 'delivered', problem: 'the server refused mail for gone@x.test' });
  raise(rig, ['a']);
  await rig.clock.run(31 * MINUTE);
  expect(rig.far().taken.filter(({ repeat }) => repeat)).toHaveLength(2);
});

test('whoever was told of a raise gets its clear, and a milder minSeverity brings what is open, once', async () => {
  const rig = new Rig();
  const warn = (connection: string, text: string | null) => rig.alarms.set({ alarm: 'server-error', connection }, text);
  const restartWith = async (minSeverity: string) => {
    await rig.clock.run(100);
    rig.restart({ alerts: [hook('noc', { minSeverity })] });
    await rig.clock.run(100);
  };
  for (const id of ['a', 'b']) warn(id, 'wrong');
  await restartWith('critical');
  for (const id of ['c', 'd']) warn(id, 'wrong');
  await restartWith('major');
  for (const id of ['a', 'c']) warn(id, null);
  await restartWith('warning');
  expect(rig.far().story).toEqual(['raised a', 'raised b', 'cleared a', 'raised d']);
});

test('a receiver that changes to incidents gets the clears of its open alarms, and no new alarm', async () => {
  const rig = new Rig();
  raise(rig, ['a']);
  for (const minSeverity of ['warning', 'major']) {
    await rig.clock.run(100);
    rig.restart({ alerts: [hook('noc', { per: 'incident', minSeverity })] });
  }
  raise(rig, ['b']);
  for (const id of ['a', 'b']) rig.alarms.set(fault(id), null);
  raise(rig, ['a']);
  await rig.clock.run(100);
  expect(rig.far().story).toEqual(['raised a', 'cleared a']);
});

test('a receiver that has moved is told what is open, and one with a new secret is not', async () => {
  const rig = new Rig();
  raise(rig, ['a']);
  for (const change of [{ secret: 'new' }, { url: 'http://127.0.0.2/' }]) {
    await rig.clock.run(100);
    expect(rig.far().story).toEqual(['raised a']);
    rig.restart({ alerts: [hook('noc', change)] });
  }
  await rig.clock.run(100);
  expect(rig.far().story).toEqual(['raised a', 'raised a']);
});

test("an open alarm's text follows its cause, without a notice or an event", async () => {
  const rig = new Rig();
  for (const text of ['one.csv is bad', 'two.csv is bad', 'two.csv is bad']) rig.alarms.set(fault('a'), text);
  await rig.clock.run(100);
  expect(rig.alarms.open()).toMatchObject([{ text: 'two.csv is bad' }]);
  expect([rig.far().taken.length, rig.events('alarm-raised').length, rig.alarms.rewordings]).toEqual([1, 1, 1]);
});

test('a receiver that takes only small messages gets a mass failure without delay, and is not failing', async () => {
  const rig = new Rig({ alerts: [hook('noc', { kind: 'alertmanager' })] });
  rig.far().answer = ({ length }) => (length > 20 ? REJECTED : TAKEN);
  raise(rig, names(500));
  await rig.clock.run(1000);
  expect(rig.far().story.slice(0, 500)).toEqual(raised(names(500)));
  rig.far().messages = [];
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(raised(names(500)));
  expect(rig.events('alarm-raised')).toHaveLength(500);
});

test('a notice that a mail server rejects does not hold up those before it in the same mail', async () => {
  const rig = new Rig({
    alerts: [{ kind: 'email', name: 'noc', host: 'localhost', from: 'a@x.test', to: 'b@x.test' }],
  });
  rig.far().answer = (notices) => (notices.some(({ connection }) => connection === 'bad') ? REJECTED : TAKEN);
  raise(rig, [...names(100), 'bad', 'last']);
  await rig.clock.run(1000);
  expect(rig.far().story).toEqual(raised(names(100)));
  await rig.clock.run(MINUTE);
  expect(rig.far().story.slice(100)).toEqual(['raised last']);
  expect(rig.events('notice-rejected')).toMatchObject([{ connection: 'bad' }]);
});

test('an open alarm that Alertmanager rejects does not keep the others from being sent each minute', async () => {
  const rig = new Rig({ alerts: [hook('noc', { kind: 'alertmanager' })] });
  rig.far().answer = (notices) => (notices.some(({ connection }) => connection === 'bad') ? REJECTED : TAKEN);
  raise(rig, ['a', 'bad', 'b']);
  await rig.clock.run(1.5 * MINUTE);
  Object.assign(rig.far(), { messages: [], attempts: 0 });
  await rig.clock.run(MINUTE);
  expect(rig.far().story).toEqual(['raised a', 'raised b']);
  expect(rig.far().attempts).toBeLessThan(10);
});

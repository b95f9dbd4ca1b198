import { expect, test } from 'vitest';
import { ContactOutbox, selectWaitingNotices } from '../../../daemon/notices/contact-outbox.ts';
import { select } from '../../../state/storage/statement.ts';
import { Rig } from '../alerts/rig.ts';

test('a mail that was under way at a kill goes again with the same notices, and later ones follow it', async () => {
  const rig = new Rig();
  const mails: string[][] = [];
  const start = (answers: boolean) => {
    const send = ({ notices, due }) => {
      const mail = { id: '', notices: notices.slice(0, due).map(({ id }) => id), outcome: { kind: 'delivered' } };
      mails.push(mail.notices);
      return new Promise((resolve) => answers && resolve({ needless: [], mail }));
    };
    const parts = { alarms: rig.alarms, thread: () => ({ send }), sharing: () => undefined };
    return new ContactOutbox(rig.env, parts, select(rig.db, selectWaitingNotices()));
  };
  const outbox = start(false);
  for (const ids of [['a', 'b'], ['c']]) {
    for (const id of ids) outbox.put({ id, connection: id, recipient: 'lst@koeln.example', taker: { kind: 'own' } });
    outbox.wake();
    await rig.clock.run(100);
  }
  rig.restart();
  start(true);
  await rig.clock.run(1000);
  expect(mails).toEqual([['a', 'b'], ['a', 'b'], ['c']]);
});

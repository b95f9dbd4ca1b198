import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Ledger } from '../../../daemon/cluster/ledger.ts';
import { matters } from '../../../daemon/cluster/matters.ts';
import { Journal } from '../../../daemon/journal.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { execute, select } from '../../../state/storage/statement.ts';
import { createToken, hashToken, revokeToken, selectTokens } from '../../../state/tokens.ts';
import { scratchDir } from '../../support/processes.ts';
import { VirtualClock } from '../../support/virtual-clock.ts';

test.each([false, true])(
  "a token revoked just as another node's copy of it comes stays revoked (made anew: %s)",
  async (anew) => {
    const [db, clock, log] = [openDatabase(scratchDir()), new VirtualClock(), pino({ level: 'silent' })];
    onTestFinished(() => void db.close());
    let meanwhile: (() => void) | undefined;
    const store = {
      write: (...statements) => statements.forEach((statement) => execute(db, statement)),
      synced: async () => undefined,
      async read(query) {
        const result = select(db, query);
        meanwhile?.();
        meanwhile = undefined;
        return result;
      },
    };
    const core = { store, clock, log, journal: new Journal(store, clock, log), requests: {}, desk: { policies: {} } };
    const ledger = new Ledger(
      core,
      'a',
      (held) => matters(core, held),
      () => undefined,
    );
    const [grant, act] = [
      { name: 'noc', role: 'operator', connections: null },
      { at: clock.utc(), author: 'root' },
    ];
    createToken(db, grant, act);
    await ledger.settle();

    // Node b was set up from our backup, and so has the same token.
    meanwhile = () => revokeToken(db, 'noc', act);
    ledger.hear([{ ...ledger.get('token/noc'), node: 'b' }]);
    await ledger.settle();
    if (anew) revokeToken(db, 'noc', act);
    const expected = anew ? [hashToken(createToken(db, grant, act))] : [];
    await ledger.settle();
    expect(select(db, selectTokens()).map(({ hash }) => hash)).toEqual(expected);
    expect(ledger.get('token/noc').state?.hash).toBe(expected[0]);
  },
);

// Notices to answering points while the configuration asks for them.
import { isDeepStrictEqual } from 'node:util';
import { longestLag } from '../../rules/cluster/agreement.ts';
import type { JournalEvent } from '../../rules/monitoring/changes.ts';
import { sharingOf, type Membership, type Sharing } from '../../rules/notices/sharing.ts';
import { selectEvents, selectLatestEvents } from '../../state/events.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { Announcer, type PreparedEvent } from './announcer.ts';
import { ContactOutbox, selectWaitingNotices } from './contact-outbox.ts';
import { MailThread, type MailSetup } from './mail-thread.ts';

/** The cluster, as far as notices need it. */
export interface NoticeCluster {
  readonly caughtUp: boolean;
  follow(follower: () => void): () => void;
  status(): { readonly cluster: Membership };
}

export interface NoticeParts {
  readonly alarms: Alarms;
  readonly fleet: Fleet;
  readonly cluster: NoticeCluster | undefined;
}

export interface Notices {
  hear(event: JournalEvent): void;
  configure(setup: MailSetup): void;
  status(): { readonly backlog: number; readonly lastError: string | null };
  stop(): Promise<void>;
}

export async function openNotices(
  env: Env,
  { alarms, fleet, cluster }: NoticeParts,
  setup: MailSetup,
): Promise<Notices> {
  const [waiting, prepared, windows] = await Promise.all([
    env.store.read(selectWaitingNotices()),
    env.store.read(selectLatestEvents<PreparedEvent>(['notice-prepared'])),
    env.store.read(selectEvents<PreparedEvent>({ kinds: ['notice-window-prepared'] })),
  ]).catch(() => {
    env.log.error(
      'the notices from before the start cannot be read; contacts may be told of a fault or a window again',
    );
    return [[], [], []] as const;
  });
  let thread = new MailThread(setup);
  const sharing = (): Sharing | undefined =>
    cluster && sharingOf(cluster.status().cluster, cluster.caughtUp, longestLag(env.config().timings));
  const outbox = new ContactOutbox(env, { alarms, thread: () => thread, sharing }, waiting);
  const distrusted = (): boolean => fleet.cutOff && cluster?.status().cluster.role === 'follower';
  const announcer = new Announcer(env, { fleet, outbox, distrusted }, [...prepared, ...windows]);
  const unfollow = cluster?.follow(() => outbox.wake());

  function clearFormerContacts(): void {
    const contacts = new Set(env.config().connections.flatMap((each) => each.contacts));
    alarms.clearWhere(
      ({ alarm, subject }) => alarm === 'notices-failing' && subject !== null && !contacts.has(subject),
    );
  }
  clearFormerContacts();

  return {
    hear: (event) => announcer.hear(event),
    configure(next) {
      if (!isDeepStrictEqual(next, thread.setup)) {
        thread.retire();
        thread = new MailThread(next);
      }
      clearFormerContacts();
      announcer.reviewAll();
    },
    status: () => ({ backlog: outbox.size, lastError: outbox.problem }),
    async stop() {
      unfollow?.();
      announcer.stop();
      await outbox.stop();
      thread.close();
    },
  };
}

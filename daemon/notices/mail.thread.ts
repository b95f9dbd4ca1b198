// The thread behind `MailThread`. It words and sends several mails at once, and reads the other nodes' records.
import { letterOf } from '../../rules/notices/letter.ts';
import { needless, toldByAnother, waitForSilence, type Accepted, type Sharing } from '../../rules/notices/sharing.ts';
import type { ContactNotice } from '../../rules/notices/record.ts';
import { DAY_MS } from '../../rules/time-units.ts';
import { readAccepted } from '../../state/notices.ts';
import { outcomeOf } from '../alerts/attempt.ts';
import { mailer, mailId } from '../alerts/receivers/email.ts';
import { serveThread } from '../runtime/thread.ts';
import type { MailOrder, MailResult, MailSetup, Numbered } from './mail-thread.ts';

const READ_EVERY_MS = 500;
const READ_BACK_MS = 7 * DAY_MS;

interface Others {
  readonly readAt: number;
  readonly lastSentAt: number;
  readonly told: (notice: ContactNotice) => boolean;
}

await serveThread<Numbered<MailOrder>, Numbered<MailResult>, MailSetup>(({ carrier, sender, stateDir }, reply) => {
  const send = mailer(carrier);
  let known: Others | undefined;

  function others({ present, lag }: Sharing): Others {
    if (known && performance.now() - known.readAt < READ_EVERY_MS) return known;
    let accepted: Accepted[] = [];
    try {
      accepted = readAccepted(stateDir, Date.now() - READ_BACK_MS);
    } catch {
      // A failed disk has its own alarm. Without the records, a mail is better sent twice than not at all.
    }
    const lastSentAt = accepted.findLast(({ node }) => node !== null)?.at ?? -Infinity;
    return (known = { readAt: performance.now(), lastSentAt, told: toldByAnother(accepted, present, lag) });
  }

  async function work({ recipient, notices, due, sharing }: MailOrder): Promise<MailResult> {
    const seen = sharing && others(sharing);
    const dropped = new Set(seen && needless(notices, seen.told));
    const result = { needless: [...dropped].map(({ id }) => id) };
    const ours = notices.slice(0, due).filter((each) => !dropped.has(each));
    const anotherSends = seen && Math.abs(Date.now() - seen.lastSentAt) < waitForSilence(sharing.turn);
    if (ours.length === 0 || anotherSends) return result;
    const id = mailId(ours);
    const outcome = await outcomeOf(send({ id, ...letterOf(ours, sender), recipients: [recipient] }));
    return { ...result, mail: { id, notices: ours.map((each) => each.id), outcome } };
  }

  return (order) => void work(order).then((result) => reply({ ...result, number: order.number }));
});

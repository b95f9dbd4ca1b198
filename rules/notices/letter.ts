// One mail for all the notices that wait for one address.
import { clip } from '../text.ts';
import type { ProfileName } from '../profiles/profile.ts';
import type { ContactNotice } from './record.ts';
import { WATCHING_WORDS } from './watching-words.ts';
import { LANGUAGE_OF, WORDS, type Phrase } from './words.ts';

export interface Letter {
  readonly subject: string;
  readonly text: string;
}

export interface Sender {
  readonly profile: ProfileName;
  readonly timeZone: string;
  /** Whom to ring. */
  readonly contact: string;
  readonly watchesOnly?: boolean;
}

interface Paragraph {
  readonly title: Phrase;
  readonly sentences: readonly Phrase[];
}

const MAX_SUBJECT = 200;
const LOCALES: Readonly<Record<ProfileName, string>> = { de: 'de-DE', pt: 'pt-PT', ie: 'en-IE', us: 'en-US' };
/** A mail leads with what matters most. */
const URGENCY: readonly Phrase[] = ['titleNobody', 'titleFault', 'titleUpdate', 'titleTaking', 'titleFollowUp'];

/** `notices` are oldest first. */
export function letterOf(notices: readonly ContactNotice[], sender: Sender): Letter {
  const { profile, timeZone, contact, watchesOnly } = sender;
  const language = LANGUAGE_OF[profile];
  const watching = watchesOnly ? WATCHING_WORDS[language] : undefined;
  const words = { ...WORDS[language], ...watching };
  const dateStyle = language === 'pt' ? 'long' : 'medium';
  const format = new Intl.DateTimeFormat(LOCALES[profile], { timeZone, dateStyle, timeStyle: 'short' });
  const time = (at: number): string => format.format(at) + (language === 'de' ? ' Uhr' : '');
  const say = (phrase: Phrase, values: Readonly<Record<string, string | undefined>>): string =>
    words[phrase].replace(/\{(\w+)\}/g, (_, key: string) => oneLine(values[key] ?? ''));

  const rank = ({ title }: Paragraph): number =>
    URGENCY.includes(title) ? URGENCY.indexOf(title) : URGENCY.length + Number(title === 'titleEarlier');
  const parts = paragraphsOf(notices)
    .sort((one, other) => rank(one) - rank(other))
    .map(({ notice: { name, since, until, taker, substitute, reason }, title, sentences }) => {
      const values = {
        ...{ name, reason, substitute: substitute?.name, taker: 'name' in taker ? taker.name : undefined },
        ...{ since: time(since), until: until === undefined ? undefined : time(until) },
      };
      return { title: say(title, values), text: sentences.map((each) => say(each, values)).join('\n') };
    });

  const more = new Set(notices.map(({ connection }) => connection)).size - 1;
  const title = clip(parts[0]?.title ?? '', MAX_SUBJECT);
  const ring = (watching ? `${watching.caveat}\n` : '') + say('contact', { contact });
  const asOf = say('asOf', { at: time(notices.at(-1)?.at ?? 0) });
  const texts = parts.map(({ text }) => text);
  // In a long mail, whom to ring must not be at the far end.
  const body = [...texts.slice(0, 1), ring, ...texts.slice(1), `${asOf}\n${say('automatic', { zone: timeZone })}`];
  return {
    subject: more > 0 ? say('titleMore', { title, count: String(more) }) : title,
    text: `${body.join('\n\n')}\n`,
  };
}

/** Of one outage or window only the latest notice is still true, and of one connection only the latest outage. */
function paragraphsOf(notices: readonly ContactNotice[]): (Paragraph & { readonly notice: ContactNotice })[] {
  const lineOf = ({ connection, substitute }: ContactNotice): string => JSON.stringify([connection, substitute?.id]);
  const latest = new Map<string, ContactNotice>();
  const lastOutage = new Map<string, number>();
  notices.forEach((each, index) => {
    latest.set(`${lineOf(each)} ${each.window ?? each.since}`, each);
    if (each.window === undefined) lastOutage.set(lineOf(each), index);
  });
  return [...latest.values()].flatMap((notice) => {
    const paragraph = { notice, ...paragraphOf(notice) };
    if (notices.indexOf(notice) >= (lastOutage.get(lineOf(notice)) ?? 0)) return [paragraph];
    if (paragraph.title === 'titleEnded') return [{ ...paragraph, sentences: ['ended'] }];
    if (notice.window !== undefined) return [paragraph];
    const over = notice.notice === 'recovery' && notice.cause !== 'maintenance';
    return over ? [{ notice, title: 'titleEarlier', sentences: ['earlier'] }] : [];
  });
}

function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, ' ');
}

function paragraphOf(given: ContactNotice): Paragraph {
  const { notice, substitute, unsteady } = given;
  if (notice === 'maintenance' || notice === 'maintenance-cancelled') return ofWindow(given);
  const caveat: Phrase[] = unsteady ? ['unsteady'] : [];
  if (substitute) {
    const taking = isTaking(given);
    const sentences: Phrase[] = [opening(given), taking ? 'taking' : 'released', ...caveat];
    return { title: taking ? 'titleTaking' : 'titleReleased', sentences };
  }
  return { title: titleOf(given), sentences: [opening(given), ...consequences(given), ...caveat] };
}

function isTaking({ substitute, taker }: ContactNotice): boolean {
  return taker.kind === 'substitute' && taker.id === substitute?.id;
}

function ofWindow(given: ContactNotice): Paragraph {
  const { notice, until, substitute, taker } = given;
  if (notice === 'maintenance-cancelled') {
    if (until === undefined) return { title: 'titleCancelled', sentences: ['cancelled'] };
    const now = !substitute ? taker.kind : isTaking(given) ? 'taking' : 'released';
    return { title: 'titleEnded', sentences: ['ended', now] };
  }
  const where =
    taker.kind === 'substitute' ? 'willSubstitute' : taker.kind === 'default' ? 'willDefault' : 'willNobody';
  return { title: 'titlePlanned', sentences: ['planned', substitute ? 'willTake' : where, 'reason'] };
}

function titleOf({ notice, cause, taker }: ContactNotice): Phrase {
  if (taker.kind === 'nobody' || taker.kind === 'unknown') return 'titleNobody';
  if (cause === 'maintenance' || notice === 'update') return 'titleUpdate';
  return notice === 'recovery' ? 'titleRecovery' : notice === 'follow-up' ? 'titleFollowUp' : 'titleFault';
}

function opening({ notice, cause, taker }: ContactNotice): Phrase {
  if (notice === 'recovery') return cause === 'maintenance' ? 'onPlan' : 'recovered';
  if (cause === 'maintenance') return 'offPlan';
  return taker.kind === 'unknown' && cause === 'fault' ? 'unseen' : cause;
}

function consequences({ notice, cause, taker: { kind } }: ContactNotice): Phrase[] {
  if (notice === 'recovery') return kind === 'own' ? ['back'] : ['stillAway', kind];
  if (cause === 'maintenance') return [kind];
  if (kind === 'own') return ['onTrial'];
  return notice === 'follow-up' ? ['still', kind] : [kind];
}

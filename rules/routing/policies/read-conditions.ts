import { shown, type Members } from './members.ts';
import type { Condition, Test } from './policy.ts';
import { readMediaWanted } from './sdp-offer.ts';
import { QUEUE_STATES, SERVICE_STATES } from './states.ts';
import { readTimePeriod } from './time-period.ts';

/** The test, and whether its operator is NE. */
type Reader = (members: Members) => readonly [Test, boolean?];

function comparison(kind: Extract<Test, { operator: 'EQ' | 'SS' }>['kind'], substrings = true): Reader {
  return (members) => {
    const operator = members.choice('operator', substrings ? ['EQ', 'SS', 'NE'] : ['EQ', 'NE']);
    const text = members.text('content');
    const content = kind === 'next-hop' && operator !== 'SS' ? text : text.toLowerCase();
    return [{ kind, operator: operator === 'SS' ? 'SS' : 'EQ', content }, operator === 'NE'];
  };
}

const unequal = (members: Members): boolean => members.choice('condition', ['EQ', 'NE']) === 'NE';

const READERS: Readonly<Record<string, Reader>> = {
  TimePeriodCondition: (members) => [{ kind: 'time', period: readTimePeriod(members) }],
  SipHeaderCondition(members) {
    const field = members.parsed('field', 'the name of a header', (text) => /^([\w.!%*+`'~-]+):?$/.exec(text)?.[1]);
    const operator = members.choice('operator', ['EQ', 'SS', 'IS']);
    const content = operator === 'IS' ? members.choice('content', ['missing', 'erroneous']) : members.text('content');
    return [{ kind: 'header', field: field.toLowerCase(), operator, content: content.toLowerCase() }];
  },
  CallSourceCondition: comparison('source'),
  RequestUriCondition: comparison('request-uri'),
  NormalNextHopCondition: comparison('next-hop'),
  IncomingQueueCondition: comparison('incoming-queue'),
  CallingNumberVerificationStatusCondition: comparison('verification', false),
  QueueStateCondition: (members) => [
    { kind: 'queue-state', name: members.text('queue'), state: members.choice('value', QUEUE_STATES) },
    unequal(members),
  ],
  ServiceStateCondition: (members) => [
    { kind: 'service-state', name: members.text('service'), state: members.choice('value', SERVICE_STATES) },
    unequal(members),
  ],
  MimeBodyCondition: (members) => [{ kind: 'body', types: members.words('mimeList') }],
  SdpOfferCondition: (members) => [{ kind: 'offer', wanted: readMediaWanted(members) }],
};

const BY_NAME = new Map(Object.entries(READERS).map(([name, reader]) => [name.toLowerCase(), reader]));

/** A condition that we lack is refused: to take it as false would quietly send calls where their owner did not mean. */
export function readCondition(members: Members): Condition {
  const type = members.text('conditionType');
  const reader =
    BY_NAME.get(type.toLowerCase()) ??
    members.refuse(`the condition ${shown(type)} is not supported; use one of ${Object.keys(READERS).join(', ')}`);
  const [test, inverted = false] = reader(members);
  return { ...test, negated: members.flag('negation') !== inverted };
}

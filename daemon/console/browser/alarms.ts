import { json, messageOf } from './api.ts';
import { badge, note, pageOf, targetName, type Condition } from './condition.ts';
import { firstOf, h, listOf, panel, show } from './dom.ts';
import type { Live } from './live.ts';
import { tell } from './page.ts';
import { age } from './time.ts';
import type { Alarm } from './types.ts';

/** Worst first, each with the condition whose look it borrows. */
const LOOKS: Readonly<Record<Alarm['severity'], Condition>> = {
  critical: 'down',
  major: 'degraded',
  minor: 'unknown',
  warning: 'unknown',
};
const SEVERITIES = Object.keys(LOOKS);

function worstFirst(a: Alarm, b: Alarm): number {
  return (
    Number(a.acknowledged !== null) - Number(b.acknowledged !== null) ||
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    // One of the daemon itself may explain all the others.
    Number(a.connection !== null) - Number(b.connection !== null) ||
    Number(b.alarm === 'no-target-left') - Number(a.alarm === 'no-target-left') ||
    Date.parse(b.since) - Date.parse(a.since)
  );
}

export function alarmPanel(live: Live): { element: HTMLElement; set: (alarms: Alarm[]) => void } {
  const title = h('span');
  const list = h('ul', { class: 'alarms' });
  const none = h('p', { class: 'empty' }, 'No alarm is open.');
  const shown = firstOf<Alarm>(
    30,
    listOf(list, (alarm) => item(alarm, live)),
  );
  return {
    element: panel(title, none, list, shown.more),
    set(alarms) {
      const waiting = alarms.filter(({ acknowledged }) => !acknowledged).length;
      show(title, 'Alarms ', alarms.length > 0 && note(`${alarms.length} open, ${waiting} not acknowledged`));
      none.hidden = alarms.length > 0;
      shown.set(alarms.sort(worstFirst));
    },
  };
}

function item(alarm: Alarm, live: Live): HTMLElement {
  const { id, severity, connection, acknowledged } = alarm;
  const key = `ack ${id}`;
  const onclick = (): void => void acknowledge(id);
  const action = acknowledged
    ? h('small', { 'data-key': key, tabindex: -1 }, `Acknowledged by ${acknowledged.by}`)
    : live.identity.role === 'operator' &&
      h(
        'button',
        { type: 'button', class: 'acts', 'data-key': key, 'aria-describedby': `alarm-${id}`, onclick },
        'Acknowledge',
      );
  return h(
    'li',
    { class: `${LOOKS[severity]} ${acknowledged ? 'acknowledged' : ''}` },
    h(
      'p',
      { class: 'head' },
      badge(LOOKS[severity], severity),
      connection === null
        ? h('strong', {}, alarm.alarm)
        : h('a', { href: pageOf(connection), 'data-key': `alarm ${id}` }, targetName(connection, live)),
      age(alarm.since),
    ),
    h('p', { class: 'text', id: `alarm-${id}` }, connection !== null && h('b', {}, `${alarm.alarm}: `), alarm.text),
    action,
  );
}

async function acknowledge(id: string): Promise<void> {
  try {
    const { warning } = await json<{ warning?: string }>(`alarms/${encodeURIComponent(id)}/ack`, { method: 'POST' });
    tell(warning === undefined ? 'The alarm is acknowledged.' : messageOf(warning));
  } catch (error) {
    tell(messageOf(error));
  }
}

import { messageOf, request } from './api.ts';
import { choice, field, h, panel, show } from './dom.ts';
import type { Live } from './live.ts';
import type { Page } from './page.ts';
import { dateTime, now, thisYear } from './time.ts';

/** A report may have to wait for others. */
export const REPORT_MS = 600_000;

const FORMATS = { pdf: 'PDF', xlsx: 'Excel', csv: 'CSV', json: 'JSON', text: 'Text' };
const LANGUAGES = { '': 'The default', de: 'Deutsch', pt: 'Português', en: 'English' };

export function reportsPage({ identity }: Live): Page {
  const year = (): HTMLInputElement =>
    h('input', { type: 'number', required: true, min: 1970, max: thisYear(), value: thisYear() });
  const connection = h('input', { type: 'text', placeholder: 'all', autocomplete: 'off' });
  const lastMonth = new Date(Date.parse(dateTime(now()).slice(0, 7)) - 1).toISOString().slice(0, 7);
  const month = h('input', { type: 'month', required: true, pattern: '\\d{4}-\\d\\d', value: lastMonth });
  const element = h(
    'div',
    { class: 'reports' },
    h('h1', {}, 'Reports'),
    panel(
      'Annual availability',
      h('p', {}, 'Each connection against the target of its type, with every outage (TR Notruf 6.1).'),
      form('availability', { year: ['Year', year()], connection: ['Connection ids', connection] }),
    ),
    identity.role !== 'answering-point' &&
      panel(
        'Location quality',
        h('p', {}, "A year's share of calls without a usable location (TR Notruf 5.2.3.4)."),
        form('location', { year: ['Year', year()] }),
      ),
    identity.role !== 'answering-point' &&
      panel(
        'Calls over TDM',
        h('p', {}, 'Calls to 112 and 117 that still came over TDM in a month, by operator (ANACOM).'),
        form('tdm', { month: ['Month', month] }),
      ),
  );
  return { element, update: () => undefined };
}

type Controls = Record<string, readonly [label: string, control: HTMLInputElement | HTMLSelectElement]>;

function form(kind: string, own: Controls): HTMLElement {
  const controls: Controls = { ...own, format: ['Format', choice(FORMATS)], lang: ['Language', choice(LANGUAGES)] };
  const outcome = h('p', { role: 'status' });
  let busy = false;

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (busy) return;
    busy = true;
    const given = Object.entries(controls).map(([name, [, { value }]]) => [
      name,
      value
        .split(/[\s,]+/)
        .filter(Boolean)
        .join(),
    ]);
    show(outcome, 'Making the report…');
    try {
      const query = new URLSearchParams(given.filter(([, value]) => value !== ''));
      show(outcome, `Downloaded ${await download(`reports/${kind}?${query.toString()}`)}.`);
    } catch (error) {
      show(outcome, h('span', { class: 'problem' }, messageOf(error)));
    }
    busy = false;
  }

  const fields = Object.values(controls).map(([label, control]) => field(label, control));
  return h('form', { onsubmit: submit }, ...fields, h('button', { class: 'primary' }, 'Download'), outcome);
}

/** Returns the file's name. */
async function download(path: string): Promise<string> {
  const response = await request(path, { signal: AbortSignal.timeout(REPORT_MS) });
  const name = /filename="(.+?)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'report';
  const href = URL.createObjectURL(await response.blob());
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), REPORT_MS);
  return name;
}

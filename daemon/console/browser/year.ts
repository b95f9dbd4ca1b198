// A connection's year, from the availability report: the console works out no figure of its own.
import { json, messageOf } from './api.ts';
import { note } from './condition.ts';
import { counted, facts, h, panel, show, svg } from './dom.ts';
import { oneAtATime } from './page.ts';
import { REPORT_MS } from './reports.ts';
import { dateTime, duration, thisYear } from './time.ts';
import type { ConnectionYear, Span } from './types.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const VERDICTS = { met: 'met', missed: 'missed', undetermined: 'undetermined: too much time was not watched' };
const WIDTH = 1000;
/** An outage of seconds must still be seen. */
const THINNEST = 2.5;

export function yearPanel(id: string): { element: HTMLElement; refresh: () => void } {
  let year = thisYear();
  const title = h('span');
  const body = h('div', {}, h('p', { class: 'empty' }, 'Working out the year…'));

  const refresh = oneAtATime(async () => {
    const asked = year;
    show(title, `Availability in ${asked}`);
    try {
      const query = new URLSearchParams({ year: String(asked), connection: id });
      const signal = AbortSignal.timeout(REPORT_MS);
      const { connections } = await json<{ connections: ConnectionYear[] }>(
        `reports/availability?${query.toString()}`,
        { signal },
      );
      if (connections.length === 0) show(body, h('p', { class: 'empty' }, `It has no time in service in ${asked}.`));
      else show(body, ...connections.map(figures), timeline(asked, connections));
    } catch (error) {
      show(body, h('p', { class: 'problem' }, messageOf(error)));
    }
  });

  const step = (by: number, text: string): HTMLElement => {
    const onclick = (): void => {
      year = Math.min(thisYear(), year + by);
      refresh();
    };
    return h('button', { type: 'button', onclick }, text);
  };
  return {
    element: panel(title, h('p', { class: 'tools' }, step(-1, 'Earlier year'), step(1, 'Later year')), body),
    refresh,
  };
}

/** Rounded down, so that a miss never reads as the target met. */
const percent = (share: number): string => `${(Math.floor(share * 1e5) / 1000).toFixed(3)} %`;

function figures(period: ConnectionYear): HTMLElement {
  const { type, target, availability, verdict, downSeconds, unmonitoredSeconds, outages, allowance } = period;
  const allowed = allowance?.allowedSeconds ?? period.allowedSeconds;
  const left = allowance?.leftSeconds ?? allowed - downSeconds;
  const surely = allowance?.surelyLeftSeconds ?? left - unmonitoredSeconds;
  const big = (text: string): HTMLElement => h('strong', {}, text);
  return facts(
    [
      'Downtime left',
      big(left < 0 ? `None: ${duration(-left)} over` : duration(left)),
      h('meter', { min: 0, max: Math.max(1, allowed), value: Math.max(0, left), 'aria-label': 'Downtime left' }),
      note(
        `of ${duration(allowed)}`,
        left >= 0 && surely < left && `; ${surely < 0 ? 'none' : duration(surely)} if unwatched time was down`,
      ),
    ],
    [
      'Availability while watched',
      big(availability === null ? 'Not watched' : percent(availability)),
      note(
        `type ${type} needs more than ${(target * 100).toFixed(1)} %; ${allowance ? 'so far ' : ''}${VERDICTS[verdict]}`,
      ),
    ],
    ['Down', big(duration(downSeconds)), note(counted(outages.length, 'outage'))],
    ['Not watched', big(duration(unmonitoredSeconds)), note('never counted as up')],
  );
}

function timeline(year: number, periods: readonly ConnectionYear[]): HTMLElement {
  /** Each month has a twelfth of the width. */
  const x = (at: string): number => {
    const local = new Date(`${dateTime(at).replace(' ', 'T')}Z`);
    const [y, month] = [local.getUTCFullYear(), local.getUTCMonth()];
    const part = (local.getTime() - Date.UTC(y, month)) / (Date.UTC(y, month + 1) - Date.UTC(y, month));
    return (WIDTH * ((y - year) * 12 + month + part)) / 12;
  };
  const bar = (kind: string, { began, ended }: Span, words: string): SVGElement => {
    const width = Math.max(THINNEST, x(ended) - x(began));
    const [y, height] = kind === 'outage' ? [0, 40] : kind === 'unwatched' ? [17, 6] : [10, 20];
    const place = { x: Math.min(x(began), WIDTH - width).toFixed(2), width: width.toFixed(2) };
    const title = svg('title', {}, `${dateTime(began)} to ${dateTime(ended)}: ${words}`);
    // A gap is cut out of the bar first, so that it differs in shape too.
    const gap = kind === 'unwatched' && svg('rect', { ...place, class: 'gap', y: 9, height: 22 });
    return svg('g', {}, title, gap, svg('rect', { ...place, class: kind, y, height }));
  };
  const outages = periods.flatMap((period) => period.outages);
  const label = `The year ${year}, with ${outages.length} outages`;
  return h(
    'figure',
    { class: 'timeline' },
    svg(
      'svg',
      { viewBox: `0 0 ${WIDTH} 40`, preserveAspectRatio: 'none', role: 'img', 'aria-label': label },
      svg('path', {
        class: 'grid',
        d: `${[...MONTHS, ''].map((_, index) => `M${(WIDTH * index) / 12} 0V40`).join('')}M0 20H${WIDTH}`,
      }),
      ...periods.flatMap(({ inService }) => inService.map((span) => bar('up', span, 'in service'))),
      ...periods.flatMap(({ unmonitored }) => unmonitored.map((span) => bar('unwatched', span, 'not watched'))),
      ...outages.map((outage) => bar('outage', outage, `down for ${duration(outage.seconds)}, ${outage.cause}`)),
    ),
    h('div', { class: 'months', 'aria-hidden': 'true' }, ...MONTHS.map((month) => h('span', {}, month))),
    h(
      'figcaption',
      {},
      ...Object.entries({ up: 'Up', outage: 'Outage', unwatched: 'Not watched' }).map(([kind, word]) =>
        h('span', {}, h('i', { class: kind }), word),
      ),
    ),
  );
}

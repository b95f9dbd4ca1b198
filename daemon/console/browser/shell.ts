// What is around every page: the way to the others, the clock, and whether the daemon is still heard.
import { forgetToken, messageOf } from './api.ts';
import { icon, note } from './condition.ts';
import { connectionPage } from './connection.ts';
import { h, show } from './dom.ts';
import type { Live } from './live.ts';
import { overviewPage } from './overview.ts';
import { toast, type Page } from './page.ts';
import { reportsPage } from './reports.ts';
import { byCondition, headline } from './summary.ts';
import { age, dateTime, now, shortTime, tickAges, timeZone } from './time.ts';
import type { Cluster } from './types.ts';

const REDRAW_MS = 200;

export function signOut(): void {
  forgetToken();
  location.reload();
}

/** Resolves when the token is no longer valid. */
export async function runConsole(live: Live): Promise<void> {
  const nav = h('nav', { 'aria-label': 'Pages' });
  const contact = h('span', { class: 'contact' });
  const node = h('span', { class: 'who', hidden: true });
  const clock = h('span', { class: 'clock' });
  const lost = h('div', { class: 'lost', role: 'alert' });
  const spoken = h('p', { class: 'unseen', role: 'status' });
  const main = h('main', { tabindex: -1 }, h('h1', {}, 'Connecting…'));
  const { name, role } = live.identity;
  const who = h('span', { class: 'who' }, `${name} `, note(role));
  const out = h('button', { type: 'button', onclick: signOut }, 'Sign out');
  const header = h(
    'header',
    {},
    h('a', { class: 'brand', href: '#/' }, 'notrufd'),
    nav,
    contact,
    node,
    clock,
    who,
    out,
  );
  show(document.body, header, lost, main, h('footer', {}, spoken, toast));

  let overview: Page | undefined;
  let page: Page | undefined;
  let shownFor: string | undefined;

  function pageFor(hash: string): Page {
    const id = /^#\/connections\/(.+)$/.exec(hash)?.[1];
    // Unlike decodeURIComponent, this takes a malformed escape.
    if (id !== undefined) return connectionPage(live, new URLSearchParams(`id=${id}`).get('id') ?? id);
    return hash === '#/reports' ? reportsPage(live) : (overview ??= overviewPage(live));
  }

  function draw(): void {
    const { hash } = location;
    document.body.className = live.contact === 'live' ? '' : 'stale';
    show(
      contact,
      ...{ live: [icon('working'), 'Live'], lost: [icon('down'), 'No contact'], connecting: [] }[live.contact],
    );
    node.hidden = !live.cluster;
    if (live.cluster) show(node, `Node ${live.cluster.node} `, note(clusterWords(live.cluster)));
    if (lost.childElementCount > 0 !== (live.contact === 'lost')) show(lost, ...lostWords(live));
    const { text } = headline(live, byCondition(live));
    document.title = { live: `${text} · notrufd`, lost: 'NO CONTACT · notrufd', connecting: 'notrufd' }[live.contact];
    show(spoken, text);
    if (live.lastHeard === undefined) return;
    if (hash !== shownFor) {
      page = pageFor(hash);
      main.replaceChildren(page.element);
      const link = (href: string, words: string, current: boolean): HTMLElement =>
        h('a', { href, 'aria-current': current && 'page' }, words);
      show(nav, link('#/', 'Overview', page === overview), link('#/reports', 'Reports', hash === '#/reports'));
      if (shownFor !== undefined) main.focus({ preventScroll: true });
      scrollTo(0, 0);
      shownFor = hash;
    }
    page?.update();
  }

  let pending: number | undefined;
  function changed(): void {
    pending ??= window.setTimeout(() => {
      pending = undefined;
      draw();
    }, REDRAW_MS);
  }

  const ticker = setInterval(() => {
    if (live.lastHeard !== undefined) show(clock, h('strong', {}, dateTime(now()).slice(11)), ' ', note(timeZone()));
    tickAges();
  }, 500);
  const listening = new AbortController();
  addEventListener('hashchange', draw, listening);
  addEventListener('keydown', searchOnSlash, listening);

  await live.follow(changed);
  listening.abort();
  clearInterval(ticker);
  clearTimeout(pending);
}

function clusterWords({ role, nodes }: Cluster): string {
  if (role === 'alone') return 'alone, without etcd';
  return [role, ...nodes.map(({ node, present }) => `${node} ${present ? 'present' : 'absent'}`)].join(', ');
}

function lostWords({ contact, lastHeard, refusal }: Live): HTMLElement[] {
  if (contact !== 'lost') return [];
  const since = lastHeard === undefined ? '' : ` since ${shortTime(lastHeard)}`;
  // Not spoken, or a screen reader would say the whole alert every second.
  const ago =
    lastHeard !== undefined && h('span', { 'aria-hidden': 'true' }, ' (', age(new Date(lastHeard).toISOString()), ')');
  return [
    h('strong', {}, icon('down'), h('span', {}, `No contact with notrufd${since}`, ago)),
    h(
      'p',
      {},
      'What you see is out of date, and calls may not be routed. Trying again every second. ',
      refusal && messageOf(refusal),
    ),
  ];
}

function searchOnSlash(event: KeyboardEvent): void {
  const search = document.getElementById('search');
  if (event.key !== '/' || !search || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  search.focus();
}

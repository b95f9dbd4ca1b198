// Planning a maintenance window.
import { json, messageOf, statusOf } from './api.ts';
import { nameOf } from './condition.ts';
import { askFirst, reasonInput } from './dialog.ts';
import { field, h, listOf, matcher, show, tickBox, verbatim } from './dom.ts';
import type { Live } from './live.ts';
import { outcomeOf } from './page.ts';
import { timeZone } from './time.ts';
import type { Connection, Durability } from './types.ts';
import { MAINTENANCE } from './words/maintenance.ts';
import { OVERVIEW } from './words/overview.ts';
import { COMMON } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';

/** The search finds the others. */
const OFFERED = 50;

export function askToPlan(live: Live, ids: readonly string[], planned?: () => void): void {
  const all = [...live.connections.values()];
  const chosen = new Set(ids);
  const sites = [...new Set(all.flatMap((each) => each.site ?? []))].sort();
  const site = h(
    'select',
    {},
    h('option', { value: '' }, MAINTENANCE.noSite),
    ...sites.map((value) => h('option', { value }, value)),
  );
  const from = h('input', { type: 'datetime-local' });
  const until = h('input', { type: 'datetime-local', required: true });
  const reason = reasonInput();
  const force = h('input', { type: 'checkbox' });
  const refusal = h('div', { class: 'refusal', role: 'alert' });
  // Force answers one refusal, and must not carry over to another plan.
  const oninput = (): void => {
    force.checked = false;
    show(refusal);
  };

  const plan = h(
    'div',
    { class: 'plan', oninput },
    sites.length > 0 && field(COMMON.site, site),
    picker(all, chosen),
    h('div', { class: 'fields' }, field(MAINTENANCE.fromOrNow, from), field(`${COMMON.to} (${timeZone()})`, until)),
  );
  askFirst(live, {
    action: MAINTENANCE.confirmPlan,
    content: [
      h('p', {}, live.watchesOnly ? WATCHING.switching : MAINTENANCE.consequence),
      plan,
      field(MAINTENANCE.publicReason, reason),
      refusal,
    ],
    async act() {
      if (chosen.size === 0 && site.value === '') throw new Error(MAINTENANCE.chooseOne);
      const body = {
        connections: [...chosen],
        site: site.value || undefined,
        from: from.value || 'now',
        until: until.value,
        reason: reason.value.trim(),
        force: force.checked,
      };
      try {
        const answer = await json<Durability>('maintenance', { method: 'POST', body });
        planned?.();
        return outcomeOf(answer, MAINTENANCE.planned);
      } catch (error) {
        if (statusOf(error) !== 409) throw error;
        // Its last sentence tells a program how to force it.
        const cause = messageOf(error).replace(/ Choose another time.*$/, '');
        refusal.replaceChildren(
          h('strong', { class: 'alert' }, MAINTENANCE.refused),
          verbatim(cause),
          tickBox(MAINTENANCE.force, force),
        );
        force.focus();
        return undefined;
      }
    },
  });
}

/** Keeps `chosen` in line with its ticks. What is chosen stays in sight, whatever is searched for. */
function picker(all: readonly Connection[], chosen: Set<string>): HTMLElement {
  const list = h('div', { class: 'picker' });
  const draw = listOf<Connection>(list, (connection) => {
    const { id } = connection;
    const onchange = (): unknown => chosen.delete(id) || chosen.add(id);
    return tickBox(nameOf(connection), h('input', { type: 'checkbox', checked: chosen.has(id), onchange }));
  });
  function offer(): void {
    const has = matcher(search.value);
    const found = all.filter(({ id, name, number }) => !chosen.has(id) && has(id, name, number));
    draw([...all.filter(({ id }) => chosen.has(id)), ...found.slice(0, OFFERED)]);
  }
  const search = h('input', {
    type: 'search',
    placeholder: OVERVIEW.search,
    'aria-label': OVERVIEW.search,
    oninput: offer,
  });
  offer();
  return h('fieldset', {}, h('legend', {}, MAINTENANCE.connections), search, list);
}

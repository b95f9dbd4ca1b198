// Switching a redirect on request (TR Notruf 6.4.2) takes a reason and a confirmation.
import { connectionPath, json, messageOf } from './api.ts';
import { keepsItsCalls, nameOf, targetName } from './condition.ts';
import { choice, field, h, show } from './dom.ts';
import type { Live } from './live.ts';
import { tell } from './page.ts';
import type { Connection } from './types.ts';

const ENDS = {
  '': 'When it is switched off',
  '30m': 'After 30 minutes',
  '1h': 'After 1 hour',
  '4h': 'After 4 hours',
  '12h': 'After 12 hours',
  '24h': 'After 24 hours',
};

interface Switched {
  readonly connection: Connection;
  readonly warning?: string;
  readonly spread?: boolean;
}

export function askToSwitch(connection: Connection, live: Live): void {
  const on = connection.request === null;
  const reason = h('input', { type: 'text', required: true, maxlength: 1000, pattern: '.*\\S.*', autocomplete: 'off' });
  const until = choice(ENDS);
  const problem = h('p', { class: 'problem', role: 'alert' });
  const confirm = h('button', { class: 'primary acts' }, on ? 'Redirect the calls' : 'End the redirect');

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (live.contact !== 'live') {
      show(problem, 'There is no contact with notrufd, so nothing was switched.');
      return;
    }
    confirm.disabled = true;
    const body = { reason: reason.value.trim(), until: on && until.value !== '' ? until.value : undefined };
    try {
      const path = `${connectionPath(connection.id)}/redirect`;
      const answer = await json<Switched>(path, { method: on ? 'PUT' : 'DELETE', body });
      dialog.close();
      tell(outcome(answer, on));
    } catch (error) {
      show(problem, messageOf(error));
      confirm.disabled = false;
    }
  }

  // The button that opened it may be drawn anew meanwhile, and then the browser has nowhere to put the focus back.
  const opener = document.activeElement?.getAttribute('data-key');
  function onclose(): void {
    dialog.remove();
    if (opener) document.querySelector<HTMLElement>(`[data-key="${CSS.escape(opener)}"]`)?.focus();
  }

  const dialog: HTMLDialogElement = h(
    'dialog',
    { 'aria-labelledby': 'dialog-title', onclose },
    h(
      'form',
      { onsubmit: submit },
      h('h2', { id: 'dialog-title' }, `${on ? 'Redirect the calls' : 'End the redirect'} of ${nameOf(connection)}?`),
      h('p', {}, consequence(connection, live)),
      field('Reason, for the journal', reason),
      on && field('It ends', until),
      problem,
      h('p', { class: 'buttons' }, h('button', { type: 'button', onclick: () => dialog.close() }, 'Cancel'), confirm),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}

function outcome({ connection, warning, spread }: Switched, on: boolean): string {
  const where = spread === false ? ', on this node only until etcd is back' : '';
  const done = warning === undefined ? `The redirect on request is ${on ? 'on' : 'off'}${where}.` : messageOf(warning);
  return keepsItsCalls(connection) ? `${done} No substitute is usable, so its calls still go to its own line.` : done;
}

function consequence({ request, recovery, substitute }: Connection, live: Live): string {
  if (request && recovery) return 'It has a fault, so its calls stay redirected until it has recovered.';
  if (request) return 'New emergency calls will go to its own line again. Calls in progress are not touched.';
  if (substitute === null)
    return 'It has no substitute, so it will keep its calls while it works, and an alarm will be raised.';
  const other = live.connections.get(substitute);
  const name = other ? targetName(substitute, live) : 'its substitute';
  if (other?.redirect) {
    return `Its substitute, ${name}, is itself redirected. Calls will go to the next usable one, and stay here if there is none.`;
  }
  return `New emergency calls will go to ${name}. Calls in progress are not touched.`;
}

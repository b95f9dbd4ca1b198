// Signing in.
import { ApiError, forgetToken, json, keepToken, messageOf, storedToken } from './api.ts';
import { field, h, show } from './dom.ts';
import { Live } from './live.ts';
import { runConsole, signOut } from './shell.ts';
import type { Identity } from './types.ts';

const RETRY_MS = 2000;
const NOT_VALID = 'The token is not valid, or has been revoked.';

/** A fragment never reaches a server. It is taken out of the address bar and the tab's history at once. */
function takeTokenFromLink(): boolean {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return false;
  keepToken(token, false);
  history.replaceState(null, '', location.pathname + location.search);
  return true;
}

/** Runs the console for as long as the stored token lets it, and returns why another is needed. */
async function useToken(): Promise<string | undefined> {
  const token = storedToken();
  if (token === null) return undefined;
  if (!/^[!-~]+$/.test(token)) return NOT_VALID;
  for (;;) {
    let refusal: string | undefined;
    try {
      const identity = await json<Identity>('token');
      if (identity.role === 'switch') return "A switch's token cannot use the console.";
      await runConsole(new Live(identity));
      return 'Signed out: the token has been revoked.';
    } catch (error) {
      const status = error instanceof ApiError ? error.status : 0;
      if (status === 401) return NOT_VALID;
      // It may be the answer to a good token or to a bad one, so the token is kept, and can be given up by hand.
      if (status === 429) refusal = messageOf(error);
    }
    // A wall screen must find its way back by itself.
    const words = [h('h1', {}, 'No contact with notrufd'), h('p', {}, 'Trying again.')];
    const out = h('button', { type: 'button', onclick: signOut }, 'Sign out');
    show(
      document.body,
      h('main', { class: 'lost', role: 'alert' }, ...words, refusal && h('p', {}, refusal, ' ', out)),
    );
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

function enter(): void {
  void useToken().then(askForToken);
}

function askForToken(problem?: string): void {
  forgetToken();
  const token = h('input', { type: 'password', required: true, autocomplete: 'current-password' });
  const lasting = h('input', { type: 'checkbox' });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    keepToken(token.value.trim(), lasting.checked);
    enter();
  };
  document.title = 'Sign in · notrufd';
  document.body.className = '';
  const form = h(
    'form',
    { class: 'panel', onsubmit },
    h('h1', {}, 'notrufd'),
    h('p', { class: 'problem', role: 'alert' }, problem),
    field('Token', token),
    h('label', {}, lasting, ' Stay signed in on this screen'),
    h('button', { class: 'primary' }, 'Sign in'),
    h('small', {}, 'Make one with ', h('code', {}, 'notrufd token create NAME --role operator')),
  );
  document.body.replaceChildren(h('main', { class: 'sign-in' }, form));
  token.focus();
}

addEventListener('hashchange', () => takeTokenFromLink() && location.reload());
takeTokenFromLink();
enter();

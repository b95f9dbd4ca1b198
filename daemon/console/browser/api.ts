// The token travels in a header and never in a cookie or a URL, so no other site can act with it.
import { COMMON, SIGN_IN } from './words/shell.ts';

const KEY = 'notrufd-token';
const TIMEOUT_MS = 15_000;

class ApiError extends Error {
  /** 0 when the daemon did not answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function messageOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

export const statusOf = (error: unknown): number => (error instanceof ApiError ? error.status : 0);

export function storedToken(): string | null {
  return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
}

/** Unless it is `lasting`, it goes with the tab. */
export function keepToken(token: string, lasting: boolean): void {
  sessionStorage.setItem(KEY, token);
  if (lasting) localStorage.setItem(KEY, token);
}

export function forgetToken(): void {
  if (localStorage.getItem(KEY) === storedToken()) localStorage.removeItem(KEY);
  sessionStorage.removeItem(KEY);
}

interface Asking {
  readonly method?: string;
  readonly body?: object;
  readonly signal?: AbortSignal;
}

export async function request(path: string, { method = 'GET', body, signal }: Asking = {}): Promise<Response> {
  const token = storedToken();
  const response = await fetch(`v1/${path}`, {
    method,
    signal: signal ?? AbortSignal.timeout(TIMEOUT_MS),
    // Without a token, a reverse proxy may vouch for us. Its redirect leads to its sign-in page.
    redirect: 'manual',
    headers: {
      ...(token !== null && { authorization: `Bearer ${token}` }),
      ...(method !== 'GET' && { 'content-type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new ApiError(0, COMMON.noAnswer + (method === 'GET' ? '' : COMMON.unconfirmed));
  });
  if (response.ok) return response;
  if (response.type === 'opaqueredirect') throw new ApiError(401, SIGN_IN.ended);
  const refusal = (await response.json().catch(() => ({}))) as { message?: string };
  throw new ApiError(response.status, refusal.message ?? `HTTP ${response.status}`);
}

export async function json<Answer>(path: string, asking?: Asking): Promise<Answer> {
  return (await (await request(path, asking)).json()) as Answer;
}

export function connectionPath(id: string): string {
  return `connections/${encodeURIComponent(id)}`;
}

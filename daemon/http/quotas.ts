// Streams and reports are limited in number. The quotas always leave the centre some.
import type { FastifyReply } from 'fastify';
import type { Store } from '../../state/storage/store.ts';
import type { Token } from '../../state/tokens.ts';
import { Refusal, unavailable } from './refusal.ts';

export interface Quota {
  /** In the plural. */
  readonly what: string;
  readonly all: number;
  readonly perToken: number;
  readonly perAnsweringPoint: number;
}

const PATIENCE_MS = 600_000;

type Holder = Pick<Token, 'hash' | 'role'>;

/** Throws unless `token` may have one more. `holders` has an entry for each stream or report under way. */
export function checkQuota(
  { what, all, perToken, perAnsweringPoint }: Quota,
  holders: readonly Holder[],
  token: Holder,
): void {
  const check = (most: number, whose: string, counts: (holder: Holder) => boolean): void => {
    if (!counts(token) || holders.filter(counts).length < most) return;
    throw new Refusal(429, `too many ${what}: ${whose} may have ${most} at a time; try again when one has ended`, 5);
  };
  check(
    token.role === 'answering-point' ? perAnsweringPoint : perToken,
    'this token',
    ({ hash }) => hash === token.hash,
  );
  check(all / 2, 'the answering points together', ({ role }) => role === 'answering-point');
  check(Math.floor((all * 3) / 4), 'those who are not operators', ({ role }) => role !== 'operator');
  check(all, 'all tokens together', () => true);
}

/** Returns the way to do long work on the stored records, within a quota and without the request timing out. */
export function longWork(
  quota: Quota,
  store: Pick<Store, 'synced'>,
): <Result>(reply: FastifyReply, token: Holder, work: () => Promise<Result>) => Promise<Result> {
  const asking: Holder[] = [];
  return async (reply, token, work) => {
    checkQuota(quota, asking, token);
    asking.push(token);
    reply.raw.setTimeout(PATIENCE_MS);
    try {
      // Here, so that a failing disk is not taken for a bad request.
      await store.synced().catch(unavailable);
      return await work();
    } finally {
      reply.raw.setTimeout(reply.server.server.timeout);
      asking.splice(asking.indexOf(token), 1);
    }
  };
}

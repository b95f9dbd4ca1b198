import type { FastifyReply } from 'fastify';
import { NotStored } from '../monitor/requests.ts';

/** A change that holds but is not on disk is no failure: a script must not think that it has to be made again. */
export async function whenStored(reply: FastifyReply, change: Promise<unknown>): Promise<{ warning?: string }> {
  try {
    await change;
    return {};
  } catch (error) {
    if (!(error instanceof NotStored)) throw error;
    reply.code(202);
    return { warning: error.message };
  }
}

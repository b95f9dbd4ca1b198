// Every error leaves as { error, message }.
import { STATUS_CODES } from 'node:http';
import type { FastifyReply } from 'fastify';
import { codeOf, Failure } from '../../rules/failure.ts';

export class Refusal extends Failure {
  readonly status: number;
  /** In seconds. */
  readonly retryAfter: number | undefined;

  constructor(status: number, message: string, retryAfter?: number) {
    super(message);
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

const REWORDED: Readonly<Record<string, string>> = {
  FST_ERR_CTP_BODY_TOO_LARGE: 'the body is larger than this route takes',
  FST_ERR_CTP_INVALID_MEDIA_TYPE: 'send the body as JSON, with the header Content-Type: application/json',
  FST_ERR_BAD_URL: 'the path has a malformed %-escape',
};

/** Undefined for a fault of our own. */
export function refusalOf(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof Failure) return new Refusal(400, error.message);
  if (!(error instanceof Error && 'statusCode' in error) || !(Number(error.statusCode) < 500)) return undefined;
  return new Refusal(Number(error.statusCode), REWORDED[codeOf(error) ?? ''] ?? error.message);
}

/** For work whose failure is ours and not the caller's, such as reading the database. */
export function unavailable(error: unknown): never {
  throw error instanceof Failure ? new Refusal(503, error.message) : error;
}

export function refuse(reply: FastifyReply, { status, message, retryAfter }: Refusal): void {
  if (status === 401) reply.header('www-authenticate', 'Bearer realm="notrufd"');
  if (retryAfter !== undefined) reply.header('retry-after', retryAfter);
  const error = (STATUS_CODES[status] ?? 'error').toLowerCase().replaceAll(' ', '-');
  void reply.code(status).type('application/json').send({ error, message });
}

// Every error leaves as { error, message }.
import { maxHeaderSize, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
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
  FST_ERR_MAX_PARAM_LENGTH: 'the id in the path is longer than any that exists',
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

function bodyOf({ status, message }: Refusal): { error: string; message: string } {
  return { error: (STATUS_CODES[status] ?? 'error').toLowerCase().replaceAll(' ', '-'), message };
}

export function refuse(reply: FastifyReply, refusal: Refusal): void {
  const { status, retryAfter } = refusal;
  if (status === 401) reply.header('www-authenticate', 'Bearer realm="notrufd"');
  if (retryAfter !== undefined) reply.header('retry-after', retryAfter);
  void reply.code(status).type('application/json').send(bodyOf(refusal));
}

const UNREADABLE: Readonly<Record<string, readonly [status: number, message: string]>> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'the request did not arrive in time'],
  HPE_HEADER_OVERFLOW: [431, `the URL and the headers together may have ${maxHeaderSize / 1024} KiB`],
};

/** For what Node could not read as a request, so that there is no reply to send with. */
export function refuseUnreadable(error: Error, socket: Socket): void {
  const [status, message] = UNREADABLE[codeOf(error) ?? ''] ?? [400, `this is not HTTP/1.1 (${error.message})`];
  const body = JSON.stringify(bodyOf(new Refusal(status, message)));
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nContent-Type: application/json\r\nConnection: close`;
  if (socket.writable) socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  socket.destroy();
}

// Listens for mirrored SIP while the configuration has `hep`.
import { messageOf } from '../../rules/failure.ts';
import { isoTime } from '../../rules/time.ts';
import type { Env, Service } from '../journal/env.ts';
import type { CallLog } from '../routing/call-log.ts';
import type { Router } from '../routing/router.ts';
import type { Timer } from '../runtime/clock.ts';
import { hostPort } from '../sip/uri.ts';
import type { Intake } from './intake.ts';
import type { Mirror } from './mirror.ts';
import type { HepStatus } from './status.ts';

const RETRY_MS = 10_000;

interface Parts {
  readonly router: Router;
  readonly calls: CallLog;
}

export async function startHep(env: Env, parts: Parts): Promise<Hep> {
  const hep = new Hep(env, parts);
  await hep.configure();
  return hep;
}

class Hep implements Service {
  readonly #env: Env;
  readonly #parts: Parts;
  #loaded: { readonly intake: Intake; readonly mirror: Mirror } | undefined;
  #listening: { readonly at: string; readonly close: () => void } | undefined;
  #failure: string | undefined;
  #retry: Timer | undefined;

  constructor(env: Env, parts: Parts) {
    this.#env = env;
    this.#parts = parts;
  }

  /** Why mirrored calls are not seen at present. */
  get problem(): string | undefined {
    return this.#failure ?? (this.#loaded?.intake.overloaded ? 'more HEP packets come than are taken' : undefined);
  }

  async configure(): Promise<void> {
    const { hep } = this.#env.config();
    const at = hep && hostPort(hep.listen.address, hep.listen.port);
    this.#retry?.cancel();
    this.#failure = undefined;
    if (this.#listening?.at !== at) this.#close();
    if (!hep || at === undefined) return;
    const { intake } = (this.#loaded ??= await this.#load());
    intake.configure(hep);
    this.#listening ??= { at, close: await (await import('./listener.ts')).listenForHep(hep.listen, intake) };
  }

  /** The rest of the configuration is in force by now, so an address that cannot be had is tried again. */
  async reload(): Promise<void> {
    const earlier = this.#failure;
    await this.configure().catch((error: unknown) => {
      this.#failure = messageOf(error);
      if (this.#failure !== earlier) this.#env.log.error(this.#failure);
      this.#retry = this.#env.clock.after(RETRY_MS, () => void this.reload());
    });
  }

  status(): { hep?: HepStatus } {
    const { hep } = this.#env.config();
    if (!hep || !this.#loaded) return {};
    const { packets, dropped, lastPacketAt } = this.#loaded.intake;
    return {
      hep: {
        listen: hostPort(hep.listen.address, hep.listen.port),
        problem: this.problem ?? null,
        packets,
        lastPacketAt: lastPacketAt === undefined ? null : isoTime(lastPacketAt),
        dropped: { ...dropped },
        openCalls: this.#loaded.mirror.openCalls,
      },
    };
  }

  stop(): void {
    this.#retry?.cancel();
    this.#close();
    this.#parts.calls.flush();
  }

  #close(): void {
    this.#listening?.close();
    this.#listening = undefined;
    this.#loaded?.mirror.flush();
  }

  async #load(): Promise<{ intake: Intake; mirror: Mirror }> {
    const mirror = new (await import('./mirror.ts')).Mirror(this.#env, this.#parts);
    return { mirror, intake: new (await import('./intake.ts')).Intake(this.#env, (captured) => mirror.take(captured)) };
  }
}

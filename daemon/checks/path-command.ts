// Tells routers which path to use, by the command in `transport.onPathSwitch`.
import { isDeepStrictEqual } from 'node:util';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import type { Command } from '../runtime/programs/command.ts';
import { Launcher } from '../runtime/programs/launcher.ts';
import { CommandQueue } from '../runtime/programs/queue.ts';
import { formatUri } from '../sip/uri.ts';

export class PathCommand {
  readonly #env: Env;
  readonly #fleet: Fleet;
  readonly #alarms: Alarms;
  readonly #unfollow: () => void;
  #command: Command | undefined;
  #queue: CommandQueue | undefined;

  constructor(env: Env, { fleet, alarms }: { fleet: Fleet; alarms: Alarms }) {
    this.#env = env;
    this.#fleet = fleet;
    this.#alarms = alarms;
    this.#unfollow = env.journal.follow(({ kind, connection }) => {
      if (kind === 'path-switched' && connection !== null) this.#tell(connection, true);
    });
  }

  /** A command that is new is told of every connection, since nobody knows what its routers last heard. */
  async configure(): Promise<void> {
    const { config, clock } = this.#env;
    const command = config().transport.onPathSwitch;
    if (!isDeepStrictEqual(command, this.#command)) {
      await this.#queue?.stop();
      this.#command = command;
      this.#queue = command && new CommandQueue(command, new Launcher(), clock, (id) => this.#review(id));
    }
    const ours = (id: string): boolean => command !== undefined && (this.#fleet.connection(id)?.paths.length ?? 0) > 1;
    this.#queue?.retain(ours);
    this.#alarms.clearWhere(
      ({ alarm, connection }) => alarm === 'path-command-failing' && !ours(connection ?? ''),
      ['path-command-failing'],
    );
    for (const { id } of this.#fleet.all()) if (ours(id)) this.#tell(id, false);
  }

  async stop(): Promise<void> {
    this.#unfollow();
    await this.#queue?.stop();
  }

  #tell(id: string, urgent: boolean): void {
    const connection = this.#fleet.connection(id);
    const path = connection?.route?.config;
    if (!connection || !path) return;
    const facts = {
      NOTRUFD_EVENT: 'path-switched',
      NOTRUFD_CONNECTION: id,
      NOTRUFD_NUMBER: connection.config.number ?? '',
      NOTRUFD_PATH: path.name,
      NOTRUFD_PATH_URI: formatUri(path.target.uri),
    };
    this.#queue?.want(id, facts, urgent || path !== connection.config.paths[0]);
  }

  #review(connection: string): void {
    const problem = this.#queue?.failing.get(connection);
    if (problem === undefined && this.#queue?.behind.has(connection)) return;
    const text = `${connection}: its routers may be on the wrong path: ${this.#command?.command.program ?? ''}`;
    this.#alarms.set({ alarm: 'path-command-failing', connection }, problem ? `${text} ${problem}` : null);
  }
}

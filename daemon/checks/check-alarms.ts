// Raises check-unknown: once for a tool that fails, not once for each of its thousand paths.
import { conditionKey, type Condition } from '../../rules/monitoring/alarms.ts';
import type { Blindness } from '../../rules/monitoring/transport-level.ts';
import { someOf } from '../../rules/text.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { PathCheck } from '../monitor/path-check.ts';
import { HOST, TRAPS } from './tool.ts';

export interface Watched {
  readonly connection: string;
  readonly path: string;
  readonly check: PathCheck;
}

const NAMED = 3;

export class CheckAlarms {
  readonly #alarms: Alarms;
  #watched: readonly Watched[] = [];
  /** Those that were blind at some time since the last review. */
  readonly #blinded = new Map<PathCheck, Blindness>();
  #open = new Map<string, Condition>();

  constructor(alarms: Alarms) {
    this.#alarms = alarms;
    for (const open of alarms.open()) {
      const others = open.connection === null && (open.subject === TRAPS || open.subject === HOST);
      if (open.alarm === 'check-unknown' && !others) this.#open.set(conditionKey(open), open);
    }
  }

  configure(watched: readonly Watched[]): void {
    this.#watched = watched;
    this.review();
  }

  noteBlind(check: PathCheck, blindness: Blindness): void {
    this.#blinded.set(check, blindness);
  }

  review(): void {
    const groups = new Map<string, { condition: Condition; cause: string; paths: string[] }>();
    for (const { connection, path, check } of this.#watched) {
      const blind = check.level.blind ?? this.#blinded.get(check);
      if (!blind) continue;
      const about = blind.tool === undefined ? { connection, subject: path } : { subject: blind.tool };
      const condition: Condition = { alarm: 'check-unknown', ...about };
      const group = groups.get(conditionKey(condition)) ?? {
        condition,
        cause: `${blind.tool ?? check.name}: ${blind.cause}`,
        paths: [],
      };
      group.paths.push(`${connection}/${path}`);
      groups.set(conditionKey(condition), group);
    }
    this.#blinded.clear();

    const alarms = this.#alarms;
    for (const [key, { condition, cause, paths }] of groups) {
      alarms.set(condition, `the transport level of ${someOf(paths, NAMED)} is unknown: ${cause}`);
      this.#open.set(key, condition);
    }
    // An alarm from before a restart lasts until every check has said something.
    if (this.#watched.some(({ check }) => !check.heard)) return;
    for (const [key, condition] of this.#open)
      if (!groups.has(key) && this.#open.delete(key)) alarms.set(condition, null);
  }
}

// The members of the API's answers that the console reads.
import type { AlarmJson, IncidentJson } from '../../../rules/alerting/json.ts';
import type { CallAttempt } from '../../../rules/calls/attempt.ts';
import type { Fate } from '../../../rules/calls/fate.ts';
import type { Severity } from '../../../rules/monitoring/alarms.ts';
import type { Quality } from '../../../rules/monitoring/quality.ts';
import type { State } from '../../../rules/monitoring/service-level.ts';

export type { Fate, Quality, Severity };
export type Alarm = AlarmJson;
export type Incident = IncidentJson;
export type Outcome = CallAttempt['outcome'];

export interface Identity {
  readonly name: string;
  readonly role: string;
  readonly signedInBy: 'token' | 'proxy';
  readonly signOutUrl: string | null;
}

export interface Check {
  readonly kind: string;
  readonly target: string;
  readonly state: 'up' | 'down' | 'unknown';
  readonly problem: string | null;
  readonly recovering: boolean;
  readonly quality: Quality | null;
}

export interface Path {
  readonly name: string;
  readonly uri: string;
  readonly state: State;
  readonly usable: boolean;
  readonly lastResponse: number | null;
  readonly lastError: string | null;
  readonly misses: number;
  readonly check: Check | null;
  readonly quality: Quality;
}

export interface RecentCall {
  readonly at: string;
  readonly callHash: string;
  readonly fate: Fate;
  readonly own: boolean;
  readonly outcome: Outcome | null;
  readonly status: number | null;
  readonly test: boolean;
}

export interface TestResult {
  readonly at: string;
  readonly result: 'succeeded' | 'failed' | 'inconclusive';
  readonly text: string;
  readonly by: string | null;
  readonly callHash: string;
}

export interface WindowStatus {
  readonly id: string;
  readonly state: 'coming' | 'active' | 'ended' | 'cancelled';
  readonly from: string;
  readonly until: string;
  readonly reason: string;
  readonly by: string;
}

export interface MaintenanceWindow extends WindowStatus {
  readonly connections: readonly string[];
  readonly site: string | null;
  readonly forced: boolean;
}

export interface ConnectionStatus {
  readonly id: string;
  readonly name: string | null;
  readonly number: string | null;
  readonly type: number;
  readonly substitute: string | null;
  readonly state: State;
  readonly since: string;
  readonly cause: string;
  readonly redirect: { readonly to: string | null; readonly reason: 'fault' | 'request' } | null;
  readonly request: { by: string; reason: string; since: string; until: string | null } | null;
  readonly recovery: { readonly answers: number; readonly needed: number } | null;
  readonly activePath: string | null;
  readonly paths: readonly Path[];
  readonly site: string | null;
  readonly maintenance: readonly WindowStatus[];
  readonly calls: { readonly failingSince: string | null; readonly recent: readonly RecentCall[] };
  readonly testCall: { readonly to: string; readonly nextAt: string | null; readonly last: TestResult | null } | null;
  /** Only for an answering point. */
  readonly names?: { readonly callsGoTo: string | null; readonly getsCallsOf: readonly (string | null)[] };
}

/** With its open alarms. It is replaced when they change. */
export interface Connection extends ConnectionStatus {
  readonly alarms: readonly Alarm[];
}

/** What the answer to a change says of how far it has come. */
export interface Durability {
  readonly warning?: string;
  readonly spread?: boolean;
}

/** What the daemon can see. An answering point is not told. */
export interface Coverage {
  readonly traffic?: {
    readonly outcomes: 'all' | 'some' | 'none';
    readonly state: 'off' | 'learning' | 'paused' | 'watching';
  };
  readonly hep?: { readonly lastPacketAt: string | null };
  readonly hasMap?: boolean;
}

export interface Cluster {
  readonly node: string;
  readonly role: 'leader' | 'follower' | 'alone';
  readonly nodes: readonly { readonly node: string; readonly present: boolean }[];
}

export interface Update {
  readonly watchesOnly?: true;
  readonly cluster?: Cluster;
  readonly timeZone: string;
  readonly at: string;
  readonly incidents?: readonly Incident[];
  readonly coverage?: Coverage;
  readonly connections: readonly ConnectionStatus[];
  readonly removed: readonly string[];
  readonly alarms: readonly Alarm[];
  readonly cleared: readonly string[];
  readonly complete: boolean;
}

export interface Attempt {
  readonly target: string;
  readonly path: string | null;
  readonly address: string | null;
  readonly outcome: Outcome;
  readonly status: number | null;
  readonly at: string;
  readonly durationMs: number;
  readonly rangMs: number | null;
}

export interface Call {
  readonly at: string;
  readonly callHash: string;
  readonly source: string;
  readonly trunk: string;
  readonly called: string;
  readonly addressed: string | null;
  readonly delivered: string | null;
  readonly status: number;
  readonly rule: string | null;
  readonly fate: Fate;
  readonly test: boolean;
  readonly attempts: readonly Attempt[];
  readonly durationMs: number | null;
  readonly endedBy: 'caller' | 'answering-point' | null;
  readonly chosenBy: string | null;
  readonly callIdentifier: string | null;
  readonly incidentIdentifier: string | null;
}

export interface Area {
  readonly properties: {
    readonly key: string;
    readonly name: string | null;
    readonly service: string | null;
    readonly connection: string | null;
  };
  /** Polygons, their rings, and their corners as longitude and latitude. */
  readonly geometry: { readonly coordinates: readonly (readonly (readonly [number, number])[])[][] };
}

export interface JournalEvent {
  readonly seq: number;
  readonly at: string;
  readonly kind: string;
  readonly cause: string;
  readonly author: string | null;
}

export interface PathProbes {
  readonly name: string;
  readonly probes: readonly { readonly at: string; readonly rttMs: number | null }[];
}

export interface Span {
  readonly began: string;
  readonly ended: string;
}

export interface ConnectionYear {
  readonly type: number;
  readonly target: number;
  readonly availability: number | null;
  readonly verdict: 'met' | 'missed' | 'undetermined';
  readonly downSeconds: number;
  readonly unmonitoredSeconds: number;
  readonly allowedSeconds: number;
  readonly allowance: { allowedSeconds: number; leftSeconds: number; surelyLeftSeconds: number } | null;
  readonly inService: readonly Span[];
  readonly unmonitored: readonly Span[];
  readonly outages: readonly (Span & { seconds: number; cause: string; ongoing: boolean })[];
}

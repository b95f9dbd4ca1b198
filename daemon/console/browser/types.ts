// The members of the API's answers that the console reads.
export interface Identity {
  readonly name: string;
  readonly role: string;
}

export type State = 'available' | 'unavailable' | 'unknown';

export interface Quality {
  readonly meanRttMs: number | null;
  readonly jitterMs: number | null;
  readonly loss: number | null;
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

export interface Connection {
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
}

export interface Alarm {
  readonly id: string;
  readonly alarm: string;
  readonly connection: string | null;
  readonly severity: 'critical' | 'major' | 'minor' | 'warning';
  readonly since: string;
  readonly text: string;
  readonly acknowledged: { readonly by: string; readonly at: string } | null;
}

export interface Cluster {
  readonly node: string;
  readonly role: 'leader' | 'follower' | 'alone';
  readonly nodes: readonly { readonly node: string; readonly present: boolean }[];
}

export interface Update {
  readonly cluster?: Cluster;
  readonly timeZone: string;
  readonly at: string;
  readonly connections: readonly Connection[];
  readonly removed: readonly string[];
  readonly alarms: readonly Alarm[];
  readonly cleared: readonly string[];
  readonly complete: boolean;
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

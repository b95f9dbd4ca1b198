// Every node learns of each test call, so that all show its result and a new leader does not place it again.
import type { TestCallResult } from '../../rules/test-calls/result.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import { recordAdopted, type DecisionKind } from './decision-kind.ts';

export function testCalls(env: Env, alarms: Pick<Alarms, 'set'>): DecisionKind {
  return {
    kinds: ['test-call-placed', 'test-call'],
    keyOf: ({ kind, connection }) => `${kind}/${connection ?? ''}`,
    adopt(decision) {
      const { connection, detail } = decision.event;
      recordAdopted(env, decision);
      // A node that no longer leads places no call that could end its own alarm.
      if (connection !== null && (detail as Partial<TestCallResult>).result === 'succeeded')
        alarms.set({ alarm: 'test-call-failed', connection }, null);
    },
  };
}

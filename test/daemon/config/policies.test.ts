import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { policy, policyFile, to } from '../../support/calls.ts';
import { Site } from '../../support/site.ts';

function warningsOf(...policies: object[]) {
  const site = new Site();
  const connections = [{ id: 'koeln', number: '221CC12', type: 1, uri: 'sip:198.51.100.10' }];
  const { warnings } = loadConfig(site.configure({ connections, ...policyFile(site.dir, ...policies) }).file);
  return warnings.filter((each) => each.includes('policies.json'));
}

const night = { conditionType: 'TimePeriodCondition', timeStart: '18:00' };
const busy = { id: 'r1', priority: 1, actions: [{ actionType: 'BusyAction' }] };

test.for([
  ['rule "r1": the unknown member "condition" is ignored; did you mean "conditions"?', { condition: [night] }],
  [
    'conditions[0]: the unknown member "timeend" is ignored; did you mean "timeEnd"?',
    { conditions: [{ ...night, timeend: '05:00' }] },
  ],
  [
    'actions[0]: the unknown member "rna" is ignored, with 1 more in the file',
    { actions: [to('koeln', { rna: 5, b: 1 })] },
  ],
] as const)('a misspelt member, which changes what a rule means, is warned of: %s', ([words, members]) => {
  expect(warningsOf({ ...policy({}), policyRules: [{ ...busy, ...members }] })).toEqual([
    expect.stringContaining(words),
  ]);
});

test("NENA's members that change nothing, and empty ones, are not warned of", () => {
  const head = { description: 'a', policyId: null, policyLastModificationTime: '2026-01-01T00:00:00Z' };
  const notify = { actionType: 'NotifyAction', eventCode: 'a', recipient: 'sip:noc@192.0.2.9' };
  const rule = [[{ ...night, description: 'b', negation: false }], to('koeln', { cause: 'c' }), notify];
  expect(warningsOf(policy(head, rule))).toEqual([]);
});

test('an origination policy for a queue that no call can be sent to is warned of', () => {
  const queues = ['koeln', '*', 'sip:192.0.2.1', 'urn:service:sos', 'tel:112'];
  const policies = queues.map((policyQueueName) => policy({ policyType: 'OriginationRoutePolicy', policyQueueName }));
  expect(warningsOf(...policies)).toEqual([expect.stringContaining('koeln of koeln.example runs for no call')]);
});

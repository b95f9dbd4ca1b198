import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { scratchDir } from '../../support/processes.ts';

const flow = (text: string) => `  - { kind: webhook, url: "http://127.0.0.1/", ${text} }`;
const block = (text: string) => `  - kind: webhook\n    url: http://127.0.0.1/\n    ${text}`;

function errorOf(receiver: string): string {
  const file = join(scratchDir(), 'notrufd.yaml');
  writeFileSync(file, `profile: us\nstateDir: state\nalerts:\n${receiver}\n`);
  try {
    loadConfig(file);
    return '';
  } catch (error) {
    return error.message;
  }
}

test.for([
  ...['abc,HUSH123', 'a,b,HUSH', 'abc, HUSH', 'abc,HUSH: 1', 'a,[HUSH]', 'a}HUSH'].map((each) =>
    flow(`secret: ${each}`),
  ),
  ...['secret:HUSH123', 'secret HUSH', 'secrte=HUSH', 'token:ab,HUSH'].map(flow),
  ...['!HUSH!123', '|HUSH123', '>HUSH', '*HUSH', '"a"HUSH', '"\\UHUSH1234"', ']HUSH'].map((each) =>
    block(`secret: ${each}`),
  ),
  block('secret:HUSH123'),
  block('name: noc\n      secret:HUSH'),
  block('name: https://noc:HUSH@127.0.0.1/'),
])('a mistake is placed, and the secret is not shown: %j', (receiver) => {
  expect(errorOf(receiver)).toMatch(/notrufd\.yaml:\d+: error: /);
  expect(errorOf(receiver)).not.toContain('HUSH');
});

test.for([flow('secret: abc, nmae: noc'), flow('secret: "abc",nmae: noc'), flow('nmae'), block('nmae: noc')])(
  'an ordinary unknown key is named: %j',
  (receiver) => expect(errorOf(receiver)).toContain('unknown key "nmae" in alerts[0]; did you mean "name"?'),
);

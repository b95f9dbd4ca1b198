import { expect, test } from 'vitest';
import { beginTransport, holds, stepTransport } from '../../../rules/monitoring/transport-level.ts';

const KINDS = { '.': 'answer', x: 'lost', F: 'fault', '?': 'blind' };

/** One reading a second, and a space for none. Returns the state after each: up, Down, unknown, or unknown and held. */
function states(readings: string, record = 'new', stableFor = 5000) {
  let level = beginTransport(record, 0);
  return [...readings]
    .map((sign, second) => {
      if (sign === ' ') return sign;
      level = stepTransport(level, { kind: KINDS[sign], at: second * 1000, cause: 'why' }, stableFor);
      return { up: 'u', down: 'D', unknown: holds(level) ? 'h' : '?' }[level.state];
    })
    .join('');
}

test.each([
  ['a new check is up at its first answer', 'xx..', '??uu'],
  ['two lost are no fault, and three are', '.xx.xxx', 'uuuuuuD'],
  ['it is up again once it has lasted', '.xxx......', 'uuuDDDDDDu'],
  ['a lost packet does not restart that time', '.xxx.xx...', 'uuuDDDDDDu'],
  ['going down again does', '.xxx.xxx......', 'uuuDDDDDDDDDDu'],
  ['a reported fault needs no counting', '.F', 'uD'],
  ['what has never been up never goes down', 'xxxxFF.', '??????u'],
  ['a blind check is unknown, and up at its next answer', '.??.', 'u??u'],
  ['losses on both sides of blindness are not in a row', '.xx?xx.', 'uuu???u'],
  ['nor are those on both sides of a freeze', '.xx    xx.', 'uuu    uuu'],
  ['a fault that cannot be seen is unknown, and still keeps calls away', '.F????????', 'uDhhhhhhhh'],
  ['blindness does not count towards recovery', '.F..???......', 'uDDDhhhhhhhhu'],
  ['a fault that is seen again is one again', '.F?xxx?F', 'uDhhhDhD'],
])('%s', (_, readings, expected) => expect(states(readings)).toBe(expected));

test('what was up before a restart can go down after it, and what was down stays so', () => {
  expect(states('xxx', 'up')).toBe('??D');
  expect(states('......', 'down')).toBe('DDDDDu');
});

test('a poll that a trap has overtaken does not end its fault', () => {
  const down = stepTransport(beginTransport('up', 0), { kind: 'fault', at: 1000, cause: 'trap' }, 0);
  expect(stepTransport(down, { kind: 'answer', at: 990 }, 0).state).toBe('down');
  expect(stepTransport(down, { kind: 'answer', at: 1990 }, 0).state).toBe('up');
});

import { expect, test } from 'vitest';
import { Contact } from '../../../daemon/cluster/contact.ts';

function ticking(contact: Contact, from: number, to: number) {
  for (let now = from; now <= to; now += 100) contact.tick(now);
  return contact.problem;
}

test('etcd is out of reach after 5 s, of which a standstill of our own is at most one', () => {
  const contact = new Contact(['one'], 0);
  contact.trying('one');
  expect(ticking(contact, 0, 1000)).toBeUndefined();
  contact.reached('one', 1000);
  expect(ticking(contact, 60_000, 64_000)).toBeNull();
  expect(ticking(contact, 64_100, 64_100)).toBe('one: no answer');
});

test('a dead member does not hide why the others refuse us, and a cause that is over is not told', () => {
  const contact = new Contact(['one', 'two', 'three'], 0);
  contact.failed('three', 'wrong password');
  contact.failed('one', 'wrong password');
  contact.failed('two', 'refused');
  expect(ticking(contact, 0, 5100)).toBe('one, three: wrong password. two: refused');
  contact.reached('three', 5100);
  expect(contact.problem).toBeNull();
  expect(ticking(contact, 5100, 10_200)).toBe('three: no answer');
});

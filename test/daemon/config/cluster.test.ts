import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { Site } from '../../support/site.ts';

const load = (cluster, more = {}) =>
  loadConfig(new Site({ cluster: { node: 'a', etcd: ['https://192.0.2.7:2379'], ...cluster }, ...more }).file);

test("a member's port defaults to etcd's, and a prefix ends in a slash", () => {
  const etcd = ['https://etcd.example.net/', 'https://[2001:db8::1]:443'];
  expect(load({ etcd, prefix: 'east' }).config.cluster).toMatchObject({
    etcd: ['https://etcd.example.net:2379', 'https://[2001:db8::1]:443'],
    prefix: 'east/',
  });
});

test.for([
  [{ etcd: [] }, 'names no member'],
  [{ etcd: ['192.0.2.7:2379'] }, 'must be a URL without user, password or path'],
  [{ etcd: ['https://root:hush@192.0.2.7'] }, /^(?!.*hush).*must be a URL/s],
  [{ node: '../b' }, 'cluster.node is "../b", but must be'],
  [{ user: 'notrufd' }, 'cluster.user and cluster.password go together'],
  [{ etcd: 'http://192.0.2.7', tls: {} }, 'write https'],
])('%j is refused', ([cluster, message]) => {
  expect(() => load(cluster)).toThrow(message);
});

test('a password without TLS is warned of', () => {
  expect(load({ etcd: 'http://192.0.2.7', user: 'u', password: 'p' }).warnings.join()).toContain('in the clear');
});

test('in a cluster, a switch must say whether it is shared', () => {
  const switches = [{ name: 'sbc', kind: 'command', command: '/bin/true' }];
  expect(() => load({}, { switches })).toThrow('switch sbc must say whose it is');
});

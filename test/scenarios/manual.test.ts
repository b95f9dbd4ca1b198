import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { configSchema } from '../../daemon/config/config.ts';
import { ALARM_SEVERITIES } from '../../rules/monitoring/alarms.ts';
import { notrufd } from '../support/site.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TOPICS = readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? [`docs/${name}`] : []));
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

function anchors(page: string) {
  return [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title!
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link leads to a file, and to a heading in it', () => {
  const broken = ['README.md', ...TOPICS].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchors(target).includes(anchor))
        ? []
        : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  expect(TOPICS.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('every command, top-level key and alarm is on its page', async () => {
  const commands = [...(await notrufd('--help')).stdout.matchAll(/^ {2}(?!help)([a-z-]+) /gm)]
    .map(([, name]) => name!)
    .filter((name) => !name.startsWith('-'));
  const absent = (page: string, names: string[]) =>
    names.filter((name) => !new RegExp(`\`${name}[\` .]`).test(read(page)));
  expect(commands.length).toBeGreaterThan(10);
  expect(absent('docs/commands.md', commands)).toEqual([]);
  expect(absent('docs/configuration.md', Object.keys(configSchema('.').shape))).toEqual([]);
  expect(absent('docs/alarms.md', Object.keys(ALARM_SEVERITIES))).toEqual([]);
});

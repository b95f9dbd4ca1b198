import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { suggest } from '../../rules/suggest.ts';
import { Failure } from '../../rules/failure.ts';
import { readDocumentFile } from '../runtime/text-file.ts';
import { CHECKS, configSchema, resolveConfig, type Config } from './config.ts';
import { cellOf, connectionTablesSection, onlyNamed, readConnectionTables } from './connection-tables.ts';
import type { Cell, TableConnections, TableFindings } from './connection-tables.ts';
import { readDocument, type KeyPath } from './document.ts';
import type { Findings } from './findings.ts';
import { ProblemList } from './problem-list.ts';

export interface Loaded {
  readonly config: Config;
  readonly warnings: readonly string[];
}

/** Throws a Failure with a line for each mistake: `file:line: error: cause; fix`. `onTable` hears how each table was read. */
export function loadConfig(file: string, onTable?: (note: string) => void): Loaded {
  const dir = dirname(resolve(file));
  const { text: source, misread } = readDocumentFile(file);
  const document = readDocument(source);
  const [errors, warnings] = [new ProblemList(), new ProblemList()];
  if (misread) warnings.add(() => misread.line, misread.problem);
  const failure = (): Failure => new Failure(errors.show(file, 'error').join('\n'));
  for (const { line, text } of document.problems) errors.add(() => line, text);
  if (document.problems.length > 0) throw failure();

  let value = document.value ?? {};
  const listed = [memberOf(value, 'connections') ?? []].flat();
  let tables: TableConnections = { rows: [], notes: [] };
  const cellAt = ([section, index, ...rest]: KeyPath): Cell | undefined => {
    const row = section === 'connections' && typeof index === 'number' ? tables.rows[index - listed.length] : undefined;
    return row && cellOf(row, rest);
  };
  const addTo = (list: ProblemList) => (path: KeyPath, text: string) => {
    const cell = cellAt(path);
    if (cell) list.addIn(cell, text);
    else list.add(() => document.lineOf(path), text);
  };
  const findings: Findings & TableFindings = {
    written: (path) => path.reduce(memberOf, value),
    lineOf: (path) => document.lineOf(path),
    placeOf(path) {
      const cell = cellAt(path);
      if (cell) return `in ${cell.table.at(cell.line)}`;
      return `on line ${document.lineOf(path)}${tables.rows.length > 0 ? ` of ${file}` : ''}`;
    },
    error: addTo(errors),
    warning: addTo(warnings),
    errorIn: (cell, text) => errors.addIn(cell, text),
    warningIn: (cell, text) => warnings.addIn(cell, text),
  };

  function report(issue: z.core.$ZodIssue): void {
    const inTable = cellAt(issue.path) !== undefined;
    const name = nameOf(issue.path.slice(inTable ? 2 : 0));
    if (issue.code !== 'unrecognized_keys') return findings.error(issue.path, `${name} ${issue.message}`);
    const where = issue.path.length > 0 ? ` in ${name}` : '';
    for (const key of issue.keys) {
      const path = [...issue.path, key];
      const text =
        !inTable && (errors.isFull || document.maybeSecret(path))
          ? `unknown key${where}, not shown as it may hold a secret; put a space after each key's colon, and quote values that hold a comma`
          : `unknown key "${key}"${where}; ${suggest(key, issue.message.split(', '))}`;
      findings.error(path, text);
    }
  }

  // The whole schema names any mistake in this section.
  const named = memberOf(value, 'connectionTables');
  const given = named === undefined ? undefined : connectionTablesSection(dir).safeParse(named).data;
  if (given) {
    tables = readConnectionTables(given, dir, listed, findings);
    value = { ...value, connections: [...listed, ...tables.rows.map((row) => row.value)] };
  }
  const schema = configSchema(dir);
  const parsed = schema.safeParse(value);
  parsed.error?.issues.forEach(report);
  // A wrong or repeated code must be named with the other mistakes, as the rows that refer to it are called wrong too.
  if (parsed.error?.issues.every(({ path }) => cellAt(path))) {
    const faulty = new Set(parsed.error.issues.map(({ path }) => path[1]));
    const rows = tables.rows.map((row, index) =>
      faulty.has(listed.length + index) ? onlyNamed(row, index) : row.value,
    );
    const rest = schema.safeParse({ ...value, connections: [...listed, ...rows] }).data;
    if (rest) resolveConfig(rest, findings);
  }
  // Without a table's connections, whatever names one of them would be called a mistake too.
  const config =
    parsed.data && (!given || errors.isEmpty || tables.rows.length > 0)
      ? resolveConfig(parsed.data, findings)
      : undefined;
  if (config) for (const check of CHECKS) check(config, findings);
  if (!config || !errors.isEmpty) throw failure();
  for (const note of tables.notes) onTable?.(note);
  return { config, warnings: warnings.show(file, 'warning') };
}

/** A single value counts as a list of one, as in `list`. */
function memberOf(value: unknown, key: PropertyKey): unknown {
  return key === 0 && !Array.isArray(value) ? value : (Object(value) as Record<PropertyKey, unknown>)[key];
}

function nameOf(path: KeyPath): string {
  return (
    path
      .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
      .join('')
      .slice(1) || 'the file'
  );
}

// The keys that choose a connection by the caller's location: `areas`, `lost` and `held`. No map is read here.
import { extname } from 'node:path';
import { createSecureContext } from 'node:tls';
import type { z } from 'zod';
import { suggest } from '../../rules/suggest.ts';
import { messageOf } from '../../rules/failure.ts';
import { PLACE_MEMBERS } from '../../rules/location/place-keys.ts';
import { serviceUrn } from '../../rules/location/services.ts';
import { parseTime } from '../../rules/time.ts';
import type { KeyPath } from './document.ts';
import { duration, field, integer, list, path, section, text } from './fields.ts';
import type { Findings } from './findings.ts';
import type { SipConfig } from './sip.ts';
import { tlsFileFields, type GivenTlsFiles } from './tls.ts';

export const MAP_EXTENSIONS = ['.shp', '.geojson', '.json', '.gpkg'] as const;

const service = field('an emergency number such as 112 or 110, or a URN such as urn:service:sos.fire', serviceUrn);

const serverUrl = field('an https:// or http:// URL without a user or a password', (value) => {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  return url && /^https?:$/.test(url.protocol) && url.username + url.password === '' ? url.href : undefined;
});

const heldHost = field('a host name or an IP address, perhaps with a port, such as lis.example.net:8443', (value) => {
  const [, host = '', port] = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i.exec(value) ?? [];
  if (!URL.canParse(`http://${host}:${port ?? ''}`)) return undefined;
  return new URL(`http://${host}`).hostname + (port === undefined ? '' : `:${Number(port)}`);
});

const domainName = field('a domain name such as esrp.example.net', (value) =>
  /^[a-z\d]([a-z\d.-]{0,126}[a-z\d])?$/i.test(value) ? value : undefined,
);

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function areasFields(dir: string) {
  const tls = section(tlsFileFields(dir)).prefault({});
  return {
    areas: list(
      section({
        file: path(dir).optional(),
        key: list(text),
        table: path(dir).optional(),
        service: service.optional(),
        from: text.optional(),
        until: text.optional(),
        layer: text.optional(),
        sheet: text.optional(),
        crs: text.optional(),
        name: text.optional(),
        tolerance: integer(0, 1e12).default(100),
      }),
    ),
    // The timers of ATIS-0500032 clause 15.
    lost: section({ urls: list(serverUrl), timeout: duration(50, 5000).default(300), tls }).optional(),
    held: section({ hosts: list(heldHost), timeout: duration(50, 5000).default(1000), tls }).optional(),
    elementId: domainName.optional(),
  };
}

type Fields = ReturnType<typeof areasFields>;
export type AreasConfig = z.output<Fields['areas']>[number];
export type LostConfig = NonNullable<z.output<Fields['lost']>>;
export type HeldConfig = NonNullable<z.output<Fields['held']>>;

interface Located {
  readonly areas: readonly AreasConfig[];
  readonly lost?: LostConfig | undefined;
  readonly held?: HeldConfig | undefined;
  readonly sip: Pick<SipConfig, 'trunks'>;
}

/** Whether a connection may get calls that do not name it. */
export function choosesConnections({ areas, lost, sip }: Located): boolean {
  return areas.length > 0 || lost !== undefined || sip.trunks.some((trunk) => trunk.defaultConnection !== undefined);
}

interface Checked extends Located {
  readonly timeZone: string;
  readonly connections: readonly { readonly id: string }[];
  readonly fallbacks: ReadonlyMap<string, unknown>;
}

export function checkAreas(config: Checked, findings: Findings): void {
  const { areas, lost, held, sip, connections, fallbacks } = config;
  areas.forEach((entry, index) => checkEntry(entry, ['areas', index], config.timeZone, findings));
  sip.trunks.forEach(({ defaultConnection: wanted }, index) => {
    if (wanted === undefined || connections.some(({ id }) => id === wanted)) return;
    const ids = connections.map(({ id }) => id);
    const at = ['sip', 'trunks', index, 'defaultConnection'];
    findings.error(at, `unknown defaultConnection "${wanted}": no connection has that id; ${suggest(wanted, ids)}`);
  });
  if (lost?.urls.length === 0) findings.error(['lost'], 'lost has no server; list them under urls');
  if (held?.hosts.length === 0) findings.error(['held'], 'held has no server; list them under hosts');
  if (lost) checkTls(lost.tls, ['lost', 'tls'], findings);
  if (held) checkTls(held.tls, ['held', 'tls'], findings);
  if (areas.length === 0 && !lost) {
    if (held) findings.warning(['held'], 'no location is fetched, as nothing routes by it; add areas or lost');
  } else if (!fallbacks.has('defaultDestination') && !sip.trunks.some((trunk) => trunk.defaultConnection)) {
    const fix = 'set defaultDestination, or defaultConnection on each trunk';
    findings.warning([lost ? 'lost' : 'areas'], `a call without a usable location has no default; ${fix}`);
  }
}

function checkEntry(entry: AreasConfig, at: KeyPath, zone: string, findings: Findings): void {
  const { file, table, key } = entry;
  if (key.length === 0) findings.error(at, 'key is missing; name the attributes or columns that tell areas apart');
  if (file !== undefined) {
    if (!MAP_EXTENSIONS.some((extension) => extension === extname(file).toLowerCase())) {
      findings.error([...at, 'file'], `a map must end in ${MAP_EXTENSIONS.join(', ')}; unpack or convert it`);
    }
    if (table === undefined && key.length > 1) {
      findings.error([...at, 'key'], 'without a table, key is the one attribute that names the connection');
    }
  } else if (table === undefined) findings.error(at, 'give a map as file, or a table of addresses or cells as table');
  else {
    for (const name of key.filter((each) => !PLACE_MEMBERS.includes(each))) {
      const fault = `without a file, key names parts of an address or a cell, and "${name}" is none`;
      findings.error([...at, 'key'], `${fault}; ${suggest(name, PLACE_MEMBERS)}`);
    }
  }
  const [from, until] = (['from', 'until'] as const).map((name) => {
    const written = entry[name];
    const time = written === undefined ? undefined : parseTime(written, zone);
    if (time && 'problem' in time) findings.error([...at, name], `${name}: ${time.problem}`);
    return time && 'at' in time ? time.at : NaN;
  });
  if (Number(from) >= Number(until)) findings.error([...at, 'until'], 'until is not after from; correct one of them');
}

function checkTls({ cert, key }: GivenTlsFiles, at: KeyPath, findings: Findings): void {
  if ((cert === undefined) !== (key === undefined)) return findings.error(at, 'give both cert and key, or neither');
  try {
    if (cert !== undefined) createSecureContext({ cert, key });
  } catch (error) {
    findings.error(at, `the TLS files cannot be used (${messageOf(error)}); name a certificate and its own key`);
  }
}

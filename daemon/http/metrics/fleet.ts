// A series for each connection and path. They are written out in slices, which prom-client cannot do.
import { prometheusLabels } from '../../../rules/alerting/place.ts';
import { quality, shownQuality, type Quality } from '../../../rules/monitoring/quality.ts';
import type { State } from '../../../rules/monitoring/service-level.ts';
import type { Connection } from '../../monitor/connection.ts';
import type { Fleet } from '../../monitor/fleet.ts';
import type { Path } from '../../monitor/path.ts';
import { callAlarms, shownSince, shownState, type Monitoring } from '../../monitor/shown-status.ts';
import { slices } from '../../runtime/slices.ts';

/** A name, its help, and its value. What is not known has no sample, and so passes for neither up nor down. */
type Gauge<Subject> = readonly [string, string, (subject: Subject, monitoring: Monitoring) => number | boolean | null];

const seconds = (ms: number | null): number | null => (ms === null ? null : Math.round(ms * 1000) / 1e6);
const up = ({ state }: { state: State }, monitoring: Monitoring): boolean | null =>
  shownState(monitoring, state) === 'unknown' ? null : state === 'available';
const figures = ({ samples, level }: Path, { monitoredTime }: Monitoring): Quality =>
  shownQuality(quality(monitoredTime.watching ? samples : []), level.state);

const OF_CONNECTIONS: readonly Gauge<Connection>[] = [
  [
    'available',
    'Whether the connection is available. Absent while it is unknown.',
    ({ standing }, monitoring) => up(standing, monitoring),
  ],
  ['since_timestamp_seconds', 'When its state began.', (each, monitoring) => shownSince(monitoring, each) / 1000],
  ['fault', 'Whether a fault keeps its calls away, which lasts until it is stable again.', ({ fault }) => fault],
  [
    'calls_alarmed',
    'Whether an alarm says that its calls go wrong, whatever its probes say.',
    (each, monitoring) => callAlarms(monitoring, each).length > 0,
  ],
  ['redirect_requested', 'Whether a redirect on request is on.', ({ requested }) => requested],
  [
    'usable_paths',
    'How many of its paths calls may take. Absent for a connection with one path.',
    ({ paths }) => (paths.length > 1 ? paths.filter(({ usable }) => usable).length : null),
  ],
];

const OF_PATHS: readonly Gauge<Path>[] = [
  [
    'available',
    'Whether the path is available. Absent while it is unknown.',
    ({ level }, monitoring) => up(level, monitoring),
  ],
  [
    'round_trip_seconds',
    'The mean round trip of its latest probes.',
    (path, monitoring) => seconds(figures(path, monitoring).meanRttMs),
  ],
  [
    'jitter_seconds',
    'The mean difference between successive round trips.',
    (path, monitoring) => seconds(figures(path, monitoring).jitterMs),
  ],
  [
    'loss_ratio',
    'The share of its latest probes that went unanswered.',
    (path, monitoring) => figures(path, monitoring).loss,
  ],
  [
    'check_up',
    'Whether its transport-level check is up. Absent without one, and while it is unknown.',
    ({ check }) => (!check || check.level.state === 'unknown' ? null : check.level.state === 'up'),
  ],
  [
    'check_round_trip_seconds',
    'The mean round trip of its latest ICMP packets.',
    ({ check }) => seconds(check?.quality ? shownQuality(check.quality, check.level.state).meanRttMs : null),
  ],
  [
    'check_loss_ratio',
    'The share of its latest ICMP packets that were lost, or of the polls of its ISDN line that found errors.',
    ({ check }) => check?.quality?.loss ?? null,
  ],
];

export async function* fleetMetrics(fleet: Fleet, monitoring: Monitoring): AsyncGenerator<string> {
  const connections = [...fleet.all()];

  async function* family(
    name: string,
    help: string,
    samples: (connection: Connection) => Sample[],
  ): AsyncGenerator<string> {
    yield `# HELP ${name} ${help}\n# TYPE ${name} gauge\n`;
    for await (const slice of slices(connections)) {
      let text = '';
      for (const connection of slice) {
        for (const [labels, value] of samples(connection)) {
          if (value !== null) text += `${name}{connection="${connection.id}"${labels}} ${Number(value)}\n`;
        }
      }
      if (text !== '') yield text;
    }
  }

  yield* family('notrufd_connection_info', 'How the connection is configured.', ({ config }) => [
    [
      label('name', config.name) +
        label('type', String(config.type)) +
        label('substitute', config.substitute) +
        prometheusLabels(config)
          .map(([name, value]) => label(name, value))
          .join(''),
      1,
    ],
  ]);
  for (const [name, help, value] of OF_CONNECTIONS) {
    yield* family(`notrufd_connection_${name}`, help, (connection) => [['', value(connection, monitoring)]]);
  }
  yield* family(
    'notrufd_connection_recent_calls',
    'Its last five calls by fate, as in its status.',
    ({ recentCalls }) => {
      const counts = new Map<string, number>();
      for (const { fate, test } of recentCalls) {
        const labels = label('fate', fate) + label('test', String(test));
        counts.set(labels, (counts.get(labels) ?? 0) + 1);
      }
      return [...counts];
    },
  );
  yield* family(
    'notrufd_path_active',
    'Whether calls take it. Absent for the only path of a connection.',
    ({ paths }) => {
      const active = paths.find(({ usable }) => usable);
      return paths.length > 1 ? paths.map((path) => [label('path', path.config.name), path === active]) : [];
    },
  );
  for (const [name, help, value] of OF_PATHS) {
    yield* family(`notrufd_path_${name}`, help, ({ paths }) =>
      paths.map((path) => [label('path', path.config.name), value(path, monitoring)]),
    );
  }
}

/** Labels beyond `connection`, and the value. */
type Sample = readonly [string, number | boolean | null];

function label(name: string, value = ''): string {
  return `,${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

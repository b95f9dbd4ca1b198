// How well `traffic-missing` does. Usage: node test/bench/traffic.js [HOURLY.csv [SEEDS]]
// The table has the lines `2017-01-01 00:00,25`, in Seattle's time. Without it only the simulated carrier is run.
// It fails if that carrier's year has more than 5 false alarms.
import { readFileSync } from 'node:fs';
import { holidaysOf } from '../../dist/daemon/traffic/holidays.js';
import { localTime, timeReader } from '../../dist/rules/time.js';
import { replay } from '../../dist/rules/traffic/replay.js';
import { ALL_CALLS } from '../../dist/rules/traffic/subjects.js';
import { carrier, dueAtDetection, median, random, spread } from '../support/traffic.js';

const [file, seeds = '1'] = process.argv.slice(2);
const zone = 'America/Los_Angeles';

for (let seed = 1; seed <= Number(seeds); seed++) {
  const next = random(seed);
  if (file) {
    const read = timeReader(zone, { repeatedHour: 'first' });
    const times = spread(next, readFileSync(file, 'utf8'), (hour) => read(hour).at);
    const span = { began: times[0], ended: times.at(-1) };
    const holidays = await holidaysOf('us', span.began, span.ended);
    const alarmsOf = (some) => {
      const calls = some.map((at) => ({ at, trunk: null, connection: null }));
      return replay({ zone, subjects: [ALL_CALLS], holidays, ...span, calls }).alarms;
    };
    for (const { raisedAt, text } of alarmsOf(times)) console.log(`seed ${seed}: ${localTime(raisedAt, zone)} ${text}`);
    for (const lost of [1, 0.75]) {
      const due = dueAtDetection(next, times, lost, alarmsOf);
      console.log(
        `seed ${seed}: ${due.length} losses of ${lost}, seen at ${median(due)} calls, at most ${Math.max(...due)}`,
      );
    }
  }
  const year = carrier(next, Date.UTC(2025, 0, 1), 365);
  const before = process.cpuUsage();
  const { alarms, learntAt } = replay({ zone: 'UTC', holidays: new Set(), ...year });
  const seconds = (process.cpuUsage(before).user / 1e6).toFixed(1);
  const size = `${year.calls.length} calls, ${learntAt.size} subjects learnt, ${seconds} s of CPU`;
  console.log(`seed ${seed}: ${alarms.length} false alarms in the carrier's year (${size})`);
  for (const { raisedAt, text } of alarms) console.log(`  ${localTime(raisedAt, 'UTC')} ${text}`);
  if (alarms.length > 5) process.exitCode = 1;
}

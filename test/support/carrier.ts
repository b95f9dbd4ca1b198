// A site with connections and call record sources, for the reports.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loopback } from './loopback.ts';
import { Site } from './site.ts';

export const GW = {
  format: 'csv',
  timeZone: 'UTC',
  columns: { id: 'id', time: 'start', calling: 'a', called: 'b', trunk: 'tg' },
};
export const TRUNKS = [
  { match: 'TDM-A-*', operator: 'Alfa Comunicações', interface: 'tdm' },
  { match: 'IP-*', operator: 'Beta', interface: 'ip' },
];
export const OUTAGES = `connection,began,ended,cause,note
köln,2024-03-31 01:00:00,2024-03-31 04:00:00,"Störung, Süd",
bonn,2024-05-02 10:00:00,2024-05-02 10:00:30,=1+1,@SUM(A1)
`;
export const CALLS = `id,start,a,b,tg
c1,2026-03-02 10:00:00,912345678,112210,TDM-A-1
c2,2026-03-13 10:00:00,912345679,+351117,TDM-A-1
c3,2026-03-14 10:00:00,912345670,213456789,TDM-A-1
c4,2026-03-14 10:00:00,912345671,112,IP-1
c5,2026-03-14 11:00:00,912345672,112,Évora
`;

export class Carrier extends Site {
  configure(config) {
    const connections = ['köln', 'bonn'].map((id, n) => ({ id, type: n + 1, uri: `sip:${loopback()}:5060` }));
    return super.configure({ connections, cdr: { sources: { gw: GW }, trunks: TRUNKS }, ...config });
  }

  put(name, content) {
    writeFileSync(join(this.dir, name), content);
    return join(this.dir, name);
  }

  outages(content, ...args) {
    return this.cli(
      'import',
      'outages',
      this.put('outages.csv', content),
      '--covers',
      '2024-01-01..2024-12-31',
      ...args,
    );
  }

  calls(content, ...args) {
    return this.cli('import', 'cdr', this.put('calls.csv', content), '--source', 'gw', ...args);
  }

  async year(year = 2024) {
    return JSON.parse((await this.cli('report', 'availability', '--year', String(year), '--format', 'json')).stdout);
  }

  async month(month = '2026-03') {
    return JSON.parse((await this.cli('report', 'tdm', '--month', month, '--format', 'json')).stdout);
  }
}

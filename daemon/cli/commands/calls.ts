import type { Command } from 'commander';
import { isoTime, localTime } from '../../../rules/time.ts';
import { selectCalls } from '../../../state/calls.ts';
import { select } from '../../../state/storage/statement.ts';
import { addListingOptions, readListing, sayIfCut, type ListingOptions } from '../listing.ts';
import { printJson, table } from '../output.ts';
import { withDatabase } from '../state.ts';

export function callsCommand(program: Command): void {
  addListingOptions(program.command('calls').description('show the records of calls, oldest first')).action(
    async (options: ListingOptions) => {
      const listing = await readListing(options);
      const calls = await withDatabase(listing.stateDir, (db) => select(db, selectCalls(listing)));
      if (options.json) printJson(calls.map((call) => ({ ...call, at: isoTime(call.at) })));
      else {
        const rows = calls.map(
          ({ at, trunk, called, service, origin, location, addressed, delivered, reason, status, setupMs }) => [
            localTime(at, listing.timeZone),
            ...[trunk, called, service, origin, location, addressed, delivered, reason, status].map((value) =>
              String(value ?? '-'),
            ),
            setupMs === null ? '-' : `${setupMs} ms`,
          ],
        );
        console.log(
          table([
            [
              'TIME',
              'TRUNK',
              'CALLED',
              'SERVICE',
              'ORIGIN',
              'LOCATION',
              'ADDRESSED',
              'DELIVERED',
              'WHY',
              'STATUS',
              'SET-UP',
            ],
            ...rows,
          ]),
        );
      }
      sayIfCut(options, calls.length);
    },
  );
}

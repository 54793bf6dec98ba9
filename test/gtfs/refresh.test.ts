import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { keepFresh, loadAgency } from '../../src/pipeline/agency.js';
import { withCleanup } from '../../src/common/cleanup.js';
import { DAY, HOUR } from '../../src/common/time.js';
import { timeZone } from '../../src/common/time-zone.js';
import { localPathOf } from '../../src/gtfs/locate.js';
import { agencyOn } from '../../src/processors/runs/index.js';
import { addDays } from '../../src/tables/days.js';
import { manualClock } from '../support/clock.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';
import { FEED, lines, WEEK, zipBytes } from './support.js';

/** Its one stop bears its name. */
const edition = (name, from, to = '2024-12-31') =>
  zipBytes({
    ...FEED,
    'stops.txt': lines('stop_id,stop_name', `1,${name}`),
    'calendar.txt': lines(WEEK, `daily,1,1,1,1,1,1,1,${from},${to}`.replaceAll('-', '')),
  });

async function following(first) {
  vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
  const site = { bytes: first };
  const server = createServer((_request, response) => response.end(site.bytes));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  const [url, log] = [`http://127.0.0.1:${server.address().port}/gtfs.zip`, recordingLog()];
  const agency = await loadAgency({ gtfs: [url] }, { log, withSchedule: true });
  return {
    site,
    url,
    log,
    agency,
    nameOn: (day) => agencyOn(agency, day).gtfs.stops.get('1').name,
    refresh(today, bytes = site.bytes) {
      site.bytes = bytes;
      return agency.refresh(today, new AbortController().signal);
    },
  };
}

it('uses a replaced schedule on the days that only it covers, until they are over', async () => {
  const { agency, refresh, nameOn } = await following(edition('winter', '2024-01-01'));
  await refresh('2024-03-01', edition('spring', '2024-03-15'));
  expect(['2024-03-14', '2024-03-15'].map(nameOn)).toEqual(['winter', 'spring']);
  await refresh('2024-03-02', edition('mended', '2024-03-15'));
  expect(['2024-03-14', '2024-03-15'].map(nameOn)).toEqual(['winter', 'mended']);
  await refresh('2024-03-15');
  expect(agency.older).toHaveLength(1);
  await refresh('2024-03-16');
  expect(agency.older).toEqual([]);
});

it('prefers the later download, even if its calendar begins earlier', async () => {
  const { refresh, nameOn } = await following(edition('first', '2024-02-01'));
  await refresh('2024-03-01', edition('second', '2024-01-01'));
  expect(nameOn('2024-03-01')).toBe('second');
});

it.each([0, 14])(
  'holds few schedules when each day brings one that begins in %i days',
  async (lead) => {
    const { agency, refresh, nameOn } = await following(edition('first', '2024-01-01'));
    for (let index = 0; index < 10; index++) {
      const today = addDays('2024-03-01', index);
      await refresh(today, edition(today, addDays(today, lead)));
      expect(agency.older.length).toBeLessThanOrEqual(lead === 0 ? 1 : 3);
      expect(nameOn(today)).toBe(lead === 0 ? today : 'first');
    }
  },
);

it('keeps the schedule after a bad download, and says so', async () => {
  const { agency, refresh, log } = await following(edition('first', '2024-01-01'));
  const { gtfs } = agency;
  expect(await refresh('2024-03-01')).toBe(true);
  expect(await refresh('2024-03-02', '<html>')).toBe(false);
  expect(agency.gtfs).toBe(gtfs);
  expect(log.lines.at(-1)).toMatch(/^warn: Cannot download .*unusable.* The schedule in use stays/);
});

it('takes a schedule that another process has downloaded', async () => {
  const { site, url, log, refresh, nameOn } = await following(edition('first', '2024-01-01'));
  site.bytes = edition('second', '2024-01-01');
  await localPathOf(url, { log });
  await refresh('2024-03-01');
  expect(nameOn('2024-03-01')).toBe('second');
});

it('refreshes each day, an hour after a failure, and not after the end', async () => {
  const [clock, hours, results] = [manualClock(), [], [true, false, true, true]];
  const refresh = async () => (hours.push(clock.nowMs() / HOUR / 1000), results.shift());
  await withCleanup(async (defer) => {
    keepFresh({ refresh, zone: timeZone('UTC') }, () => 0, { defer }, clock);
    await clock.advance(4 * DAY * 1000);
  });
  await clock.advance(4 * DAY * 1000);
  expect(hours).toEqual([24, 48, 49, 73]);
});

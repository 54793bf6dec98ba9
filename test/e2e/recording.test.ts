import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { DAY } from '../../src/common/time.js';
import { createRandom } from '../../src/simulator/random.js';
import { hasCaptures, readCaptureSet } from '../support/captures.js';
import { jsonLines, startService, trackside } from '../support/cli.js';
import { serveRounds } from '../support/feed-server.js';
import { runCommand } from '../support/in-process.js';
import { runKillRound, unexplained } from '../support/kill-round.js';
import { simulatedMorning } from '../support/morning.js';
import { until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { snapshot, stands, T0 } from '../support/snapshots.js';

it('ends with a store that a replay of its recording changes only around a kill', async () => {
  const { rows, changes } = await runKillRound({
    folder: scratchFolder(),
    snapshots: (hasCaptures ? readCaptureSet('ace-rush') : simulatedMorning()).slice(0, 21),
    signals: ['SIGTERM', 'SIGKILL'],
    random: createRandom(1),
  });
  expect(rows.stop_events).toBeGreaterThan(200);
  expect(unexplained(changes)).toEqual([]);
});

/** Runs until it has polled a snapshot of each of these times. Resolves to the service, still running. */
async function poll(folder, times, args) {
  const feeds = await serveRounds(
    times.map((time) => ({ ace: snapshot(time, stands('t', 'A27N')) })),
  );
  const service = await startService(['run', ...feeds.args, '--interval', '20ms', ...args], {
    cwd: folder,
  });
  onTestFinished(() => (feeds.close(), service.stop()));
  for (let count = 1; count <= times.length; feeds.showUpTo(count++)) {
    for (const name of ['trackside_messages_total', 'trackside_recording_snapshots_total']) {
      await until(
        async () => (await service.metric(name)) >= count,
        `${name} to be ${count}`,
        20_000,
      );
    }
  }
  return service;
}

it('deletes old days as feed time passes, and is not misled by one misdated snapshot', async () => {
  const folder = scratchFolder();
  const dayOf = (days) => new Date((T0 + days * DAY) * 1000).toISOString().slice(0, 10);
  const times = [-30, -29, -28, 0, -27].flatMap((days) =>
    (days ? [0, 30, 60] : [0]).map((seconds) => days * DAY + seconds),
  );
  const args = ['--record', 'raw', '--keep', '1', '--out', 'rows.duckdb', '--out', 'rows.jsonl'];
  const service = await poll(folder, times, args);
  await service.printed(new RegExp(`before ${dayOf(-28)} from raw: .* of snapshots`));
  await service.printed(new RegExp(`before ${dayOf(-28)} from rows.duckdb: \\d+ rows? of`));
  expect(await service.stop('SIGTERM')).toBe(0);
  expect(service.stderr).toContain('--keep deletes nothing from rows.jsonl');

  const kept = [-28, -27, 0].map(dayOf);
  expect(readdirSync(join(folder, 'raw'))).toEqual(kept.map((day) => `date=${day}`));
  const sql =
    'SELECT DISTINCT feed_timestamp::DATE AS day FROM vehicle_positions_enriched ORDER BY 1';
  const { stdout } = await trackside(['query', sql, '--db', 'rows.duckdb', '--csv'], {
    cwd: folder,
  });
  expect(stdout.trim().split(/\r?\n/).slice(1)).toEqual(kept);
});

it('writes its rows when it cannot record, and counts the loss', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'raw'), '');
  const service = await poll(folder, [0], ['--record', 'raw', '--out', '-']);
  expect(jsonLines(service.stdout)).toHaveLength(1);
  expect(await service.metric('trackside_recording_snapshots_total', 'lost')).toBe(1);
  expect(await service.stop('SIGTERM')).toBe(0);
  expect(service.stderr).toContain('Cannot record 1 snapshot in raw');
});

it.each([
  ['run --keep 0', /whole number of days/],
  ['run --record ftp://host/raw', /expected a folder/],
  ['monitor archive --keep 2', /cannot go with paths/],
])('refuses `%s`', async (command, message) => {
  await expect(runCommand(command.split(' '))).rejects.toThrow(message);
});

import { once } from 'node:events';
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { cacheFolder, localPathOf, urlOf } from '../../src/gtfs/locate.js';
import { jsonLines, trackside } from '../support/cli.js';
import { recordingLog } from '../support/log.js';
import { journey, SCHEDULE } from '../support/railway.js';
import { scratchFolder } from '../support/scratch.js';
import { FEED, folderOf, zipBytes } from './support.js';

const limits = { bytes: 2 ** 20, silenceMs: 1500, totalMs: 2000 };
const [FIRST, SECOND] = [zipBytes(FEED), zipBytes(SCHEDULE)];

const serving = (bytes, etag) => (request, response) =>
  request.headers['if-none-match'] === etag
    ? response.writeHead(304).end()
    : response.writeHead(200, { etag }).end(bytes);

async function agency(answer) {
  vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
  const site = { answer, statuses: [], log: recordingLog() };
  const server = createServer((request, response) => {
    site.answer(request, response);
    site.statuses.push(response.statusCode);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  const url = `http://me:SECRET@127.0.0.1:${server.address().port}/SECRET/gtfs.zip?key=SECRET`;
  return Object.assign(site, { url, fetch: () => localPathOf(url, { log: site.log, limits }) });
}

it('downloads again only when the feed has changed, or the copy is damaged', async () => {
  const site = await agency(serving(FIRST, '"1"'));
  const path = await site.fetch();
  expect(readFileSync(await site.fetch())).toEqual(FIRST);
  site.answer = serving(SECOND, '"2"');
  expect(readFileSync(await site.fetch())).toEqual(SECOND);
  truncateSync(path, 10);
  expect(readFileSync(await site.fetch())).toEqual(SECOND);
  expect(site.statuses).toEqual([200, 304, 200, 200]);
  expect([site.log.lines, path, readFileSync(`${path}.json`)].join()).not.toContain('SECRET');
});

it.each([
  ['HTTP 503', (_request, response) => response.writeHead(503).end()],
  ['neither a zip nor a folder', serving('<html>', '"2"')],
  ['no stop_name column', serving(zipBytes({ 'stops.txt': 'stop_id\n1\n' }), '"2"')],
  ['more than 1 MiB', serving(Buffer.alloc(2 ** 21), '"2"')],
  ['other side closed', (request) => request.socket.end()],
  ['sent nothing for 1.5 s', (_request, response) => response.write('PK')],
  [
    'took more than 2 s',
    (_request, response) => {
      const drip = setInterval(() => response.write('PK'), 50);
      response.on('close', () => clearInterval(drip));
    },
  ],
])('keeps and uses the copy after: %s', async (cause, answer) => {
  const site = await agency(serving(FIRST, '"1"'));
  await site.fetch();
  site.answer = answer;
  const path = await site.fetch();
  expect(readFileSync(path)).toEqual(FIRST);
  expect(readdirSync(dirname(path))).toHaveLength(2);
  expect(site.log.lines.at(-1)).toMatch(new RegExp(`^warn: .*${cause}.* Using the copy of`));
  expect(site.log.lines.join()).not.toContain('SECRET');
});

it('stops when there is no copy to use', async () => {
  const site = await agency((_request, response) => response.writeHead(404).end());
  await expect(site.fetch()).rejects.toThrow(
    /^Cannot download the GTFS from 127.0.0.1:\d+: it answered HTTP 404.$/,
  );
});

it('tells URLs from paths', () => {
  expect(urlOf('subway').pathname).toBe('/gtfs_subway.zip');
  expect(urlOf('C://feeds/gtfs.zip')).toBeUndefined();
  expect(() => urlOf('ftp://me:SECRET@127.0.0.1/gtfs.zip')).toThrow(/^--gtfs takes [^@]*$/);
  const before = process.cwd();
  onTestFinished(() => process.chdir(before));
  process.chdir(folderOf({ subway: FIRST }));
  expect(urlOf('subway')).toBeUndefined();
  process.chdir(before);
});

it("uses each platform's cache folder", () => {
  expect(cacheFolder({ XDG_CACHE_HOME: 'relative' }, 'linux')).toBe(
    join(homedir(), '.cache/trackside'),
  );
  expect(cacheFolder({}, 'darwin')).toBe(join(homedir(), 'Library/Caches/trackside'));
  expect(cacheFolder({ LOCALAPPDATA: '/local' }, 'win32')).toBe('/local/trackside');
});

it.each(['vehicle_positions_enriched', 'stop_events'])(
  'fetches once for a replay, and finds the platform in %s',
  async (table) => {
    const site = await agency(serving(SECOND, '"2"'));
    const snapshots = journey({
      moved: { stop_time_properties: { assigned_stop_id: 'central-4' } },
    });
    const archive = folderOf(
      Object.fromEntries(
        snapshots.map(({ feed, bytes }, at) => [`${feed}-${1700000000 + at}.json`, bytes]),
      ),
    );
    const { stdout, stderr } = await trackside(
      ['replay', archive, '--gtfs', site.url, '--out', '-', '--table', table],
      { env: { XDG_CACHE_HOME: process.env.XDG_CACHE_HOME } },
    );
    const tracks = jsonLines(stdout).map((row) => `${row.scheduled_track} ${row.actual_track}`);
    expect([...new Set(tracks)], stderr).toEqual(['2 null', '1 4', '3 null']);
    expect(site.statuses).toEqual([200]);
    expect(stderr).not.toContain('SECRET');
  },
);

it('names a cache folder that cannot be made, in plain words', async () => {
  const site = await agency(serving(FIRST, '"1"'));
  vi.stubEnv('XDG_CACHE_HOME', join(folderOf({ file: '' }), 'file'));
  await expect(site.fetch()).rejects.toThrow(
    /cannot write in .*gtfs \(not a directory\); set XDG_CACHE_HOME/,
  );
});

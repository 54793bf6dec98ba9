import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SetupError } from '../../src/common/errors.js';
import { FEED, fileOf, folderOf, load, loadPath, zipBytes, zipOf } from './support.js';

const renamed = (rename) =>
  Object.fromEntries(Object.entries(FEED).map(([name, text]) => [rename(name), text]));

describe.each([
  ['a folder', folderOf],
  ['a zip', zipOf],
])('%s', (_kind, pathOf) => {
  it.each([
    ['at the top', FEED],
    ['in a subfolder', renamed((name) => `google transit/${name}`)],
    ['in upper case', renamed((name) => name.toUpperCase())],
    ['above an older feed', { ...FEED, 'old/stops.txt': 'nonsense' }],
    [
      'among macOS litter',
      { ...renamed((name) => `a/${name}`), '__MACOSX/stops.txt': '\0', 'a/._stops.txt': '\0' },
    ],
  ])('is read with its files %s', async (_where, files) => {
    const gtfs = await loadPath(pathOf(files));
    expect(gtfs.timeZone.name).toBe('America/New_York');
    expect(gtfs.stops.get('1').name).toBe('Canal St');
    expect([...gtfs.trips]).toMatchObject([['t0', { routeId: 'A' }]]);
    expect(gtfs.warnings).toEqual([]);
  });

  it.each([
    [{ 'readme.txt': 'hello' }, 'it has none of agency.txt, routes.txt'],
    [{ 'bus/stops.txt': '', 'rail/stops.txt': '' }, 'it has a feed in each of bus, rail'],
  ])('of %j is refused', async (files, cause) => {
    const path = pathOf(files);
    await expect(loadPath(path)).rejects.toThrow(`Cannot read GTFS ${path}: ${cause}`);
  });
});

it.each(Object.keys(FEED))('reads a feed without %s', async (absent) => {
  const gtfs = await load(Object.fromEntries(Object.entries(FEED).filter(([n]) => n !== absent)));
  expect(gtfs.timeZone === undefined).toBe(absent === 'agency.txt');
  expect(gtfs.routes.size).toBe(absent === 'routes.txt' ? 0 : 1);
  expect(gtfs.stops.size).toBe(absent === 'stops.txt' ? 0 : 1);
  expect(gtfs.trips.size).toBe(absent === 'trips.txt' ? 0 : 1);
});

it('leaves the schedule unread when it is not wanted', async () => {
  const gtfs = await load({ ...FEED, 'stop_times.txt': 'nonsense' }, false);
  expect([gtfs.routes.size, gtfs.stops.size, gtfs.trips.size]).toEqual([1, 1, 0]);
});

it('says that a path does not exist', async () => {
  const loading = loadPath(join(folderOf({}), 'absent'));
  await expect(loading).rejects.toThrow(SetupError);
  await expect(loading).rejects.toThrow('absent: there is no such file or folder.');
});

describe('a faulty zip', () => {
  const altered = (from, to) =>
    fileOf(
      Buffer.from(zipBytes(FEED, { method: 0 }).toString('latin1').replace(from, to), 'latin1'),
    );

  it.each([
    ['a web page', () => fileOf('<html>Not found</html>'), 'feed.zip: it is neither a zip nor'],
    ['an empty file', () => fileOf(''), 'feed.zip: it is neither a zip nor'],
    [
      'a cut',
      () => fileOf(zipBytes(FEED).subarray(0, 400)),
      'feed.zip: the zip is corrupt or trun',
    ],
    ['a changed value', () => altered('Canal', 'Camel'), 'stops.txt: the zip is corrupt'],
    ['a changed header', () => altered('stop_id', 'stop_xx'), 'stops.txt: the zip is corrupt'],
    [
      'bad deflate',
      () => fileOf(zipBytes(FEED).fill(0xff, 40, 50)),
      'agency.txt: the zip is corrupt',
    ],
    ['a changed name', () => altered(/stops(?!.*stops)/s, 'stoqs'), 'two names for stoqs.txt'],
    ['a password', () => zipOf(FEED, { flags: 1 }), 'agency.txt: it is encrypted'],
    ['bzip2', () => zipOf(FEED, { method: 12 }), 'agency.txt: its compression is not deflate'],
    ['rival names', () => zipOf({ ...FEED, 'Stops.txt': '' }), 'both stops.txt and Stops.txt'],
  ])('is refused for %s', async (_fault, path, message) => {
    await expect(loadPath(path())).rejects.toThrow(message);
  });
});

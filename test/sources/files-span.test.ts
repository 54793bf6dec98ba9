import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { DAY, HOUR } from '../../src/common/time.js';
import { periodOfFile } from '../../src/sources/files/name-time.js';
import {
  dateOf,
  dayArchive,
  folderWith,
  lines,
  pb,
  range,
  replayWith,
  T0,
  tar,
} from './files-support.js';

const between = (from, before) => ({ span: { from: T0 + from, before: T0 + before } });
/** Whatever opens it reports a failure. */
const TRAP = Buffer.from('PK\x03\x04 is all there is of this zip');

describe('the time in a name', () => {
  const at = (time) => Date.parse(time) / 1000;
  const [noon, midnight] = [at('2024-02-08T13:03:03Z'), at('2024-02-08T00:00Z')];
  const exact = [noon, noon + 1];
  const inAnyZone = (from, before) => [from - 14 * HOUR, before + 12 * HOUR];
  const day = inAnyZone(midnight, midnight + DAY);

  test.each([
    ['nycsubway_ACE_20240208T130303.123Z_a20190101bcd.gtfsrt', exact],
    ['vp/date=2024-02-08/hour=2024-02-08T13:00:00Z/base64url=aH/2024-02-08T13:03:03.1Z.pb', exact],
    ['dt=2024-02-08/ts=2024-02-08T13:03:03+00:00/base64_url=aHR0/feed', exact],
    ['ace-2024-02-08T08%3A03%3A03-05:00_uN1QuE', exact],
    ['2025-01-01/ace-1707397383.pb', exact],
    ['1707397383123.pb.gz', exact],
    ['hour=2024-02-08T13:03:03Z/feed', [noon, noon + HOUR]],
    ['ace_20240208_130303.pb', inAnyZone(...exact)],
    ['ace-1707397383.tar.gz', [noon - DAY, noon + 1 + DAY]],
    ['subwaydatanyc_2024-02-08_gtfsrt.tar.xz', day],
    ['2024-02/subwaydatanyc_2024-02-08_gtfsrt_1707397383ab.tar.xz', day],
    ['year=2024/month=2/day=8/ace/1.pb', day],
    ['2024/02/08/13/1.pb', day],
    ['20240208-20240210.zip', inAnyZone(midnight, midnight + 3 * DAY)],
    ['2024-02-08_2024-02-10.zip', inAnyZone(midnight, midnight + 3 * DAY)],
    ['copied-2025-01-01/1.pb'],
    ['2024-02.tar'],
    ['20241399.pb'],
    ['0000000001.pb'],
    ['20240208-aaaa-4bbb-8ccc-1707397383aa.bin'],
  ])('%s', (name, expected) => {
    const period = periodOfFile(name);
    expect(period && [period.from, period.before]).toEqual(expected);
  });
});

describe('a span', () => {
  test('gives exactly its snapshots, from every kind of file', async () => {
    const folder = folderWith({
      'a.pb': pb(9),
      'b.pb': pb(10),
      'c.jsonl.gz': gzipSync(lines(8, 11, 21, 12, 20)),
      'd.tgz': gzipSync(await tar({ 'a.pb': pb(19), 'b.pb': pb(7), 'c.pb': pb(13) })),
      day: gzipSync(await dayArchive([6, 14, 15, 22])),
    });
    const progress = [];
    const options = { ...between(10, 20), onProgress: (share) => progress.push(share) };
    const { seconds, failures } = await replayWith(options, folder);
    expect({ seconds, failures }).toEqual({ seconds: [10, 11, 12, 13, 14, 15, 19], failures: [] });
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect(progress.at(-1)).toBe(1);
  });

  test('leaves what is dated outside it untouched', async () => {
    const folder = folderWith({
      [`ace-${T0}.pb`]: pb(0),
      [`ace-${T0 - 2 * HOUR}.pb`]: TRAP,
      [`ace-${T0 + 2 * HOUR}.pb`]: TRAP,
      [`subwaydatanyc_${dateOf(2 * DAY)}_gtfsrt.tar.xz`]: TRAP,
      [`date=${dateOf(-2 * DAY)}/a.pb`]: TRAP,
      'year=2023/month=10/a.pb': TRAP,
      'earlier.tgz': gzipSync(await dayArchive([-2 * DAY], { TRAP })),
      'later.tgz': gzipSync(await dayArchive([DAY], { TRAP })),
    });
    // Listing its folder is enough to report it.
    symlinkSync('nowhere', join(folder, 'year=2023/month=10', `ace-${T0}.pb`));
    const operands = readdirSync(folder).map((name) => join(folder, name));

    for (const paths of [[folder], operands]) {
      const { seconds, failures, log } = await replayWith(between(0, 60), ...paths);
      expect({ seconds, failures }).toEqual({ seconds: [0], failures: [] });
      expect(JSON.stringify(log)).toContain('Did not read 7 paths dated outside');
    }
    const { failures } = await replayWith({}, folder);
    expect(failures.length).toBeGreaterThanOrEqual(8);
  });

  test("stops reading a day's archive after its end", async () => {
    const day = await dayArchive(
      range(2300).map((n) => 20 * n),
      { TRAP },
    );
    const folder = folderWith({ day: gzipSync(day) });
    expect(await replayWith(between(20, 60), folder)).toMatchObject({
      seconds: [20, 40],
      failures: [],
    });
    expect((await replayWith({}, folder)).failures).not.toEqual([]);
  });

  test('may be empty, though the input may not', async () => {
    for (const name of ['a.pb', `${T0}.pb`]) {
      const { seconds, log } = await replayWith(
        between(DAY, 2 * DAY),
        folderWith({ [name]: pb(0) }),
      );
      expect(seconds).toEqual([]);
      expect(JSON.stringify(log)).toContain('The input has no snapshot from 2023-11-15T22:13:20');
    }
    await expect(replayWith(between(0, DAY), folderWith({}))).rejects.toThrow('Found no snapshots');
  });
});

import { describe, expect, it, onTestFinished } from 'vitest';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { byId, sample, samples, SAMPLES, stopEvent, TODAY, unsettled } from './samples.js';

const HOSTILE_TEXTS = [
  '',
  ' padded ',
  `'); DROP TABLE samples; -- "quoted" \`ticks\``,
  'line\nbreak\r\n\ttab \u2028',
  'back\\slash \\ud800 \\',
  'Ünïcödé 地下鉄 🚇',
  '{{projectId}} $1 ? %s',
  'null',
  '2024-01-01',
  '{"a":[1]}',
];

/**
 * What every sink promises. A harness has:
 * - `create(tables)`, called inside a test, which gives `{ sink, read }`: an unopened sink on an
 *   empty destination, and `read(table)`, its rows in `Row` form and any order. `read` is called
 *   only after the sink is flushed and closed.
 * - `deduplicates`: whether a repeated `row_id` is stored once and counted in `alreadyStored`.
 * - `nul`, optional: what stands for U+0000 in a destination that cannot hold it.
 */
export function describeSinkContract(name, harness) {
  async function opened(tables = [SAMPLES]) {
    const { sink, read } = await harness.create(tables);
    let closing;
    const close = () => (closing ??= sink.close());
    onTestFinished(close);
    await sink.open(tables);
    return {
      async write(rows, table = tables[0]) {
        const result = await sink.write(table, Object.freeze(rows.map(Object.freeze)));
        expect(result.refused ?? []).toEqual([]);
        expect(result.deferred).toBeUndefined();
        return result;
      },
      async stored(table = tables[0]) {
        if (!closing) await sink.flush?.();
        if (!closing) await sink.finish?.();
        await close();
        return byId(await read(table));
      },
    };
  }

  async function roundTrip(rows, table = SAMPLES) {
    const { write, stored } = await opened([table]);
    await write(rows);
    return stored();
  }

  describe(`${name}, as any sink`, () => {
    it('keeps a value of every type', async () => {
      const time = '2024-03-10T07:30:00.000Z';
      const periods = [
        { start: time, end: null },
        { start: null, end: time },
      ];
      const rows = [
        sample(1, { text: 'A', count: 7, ratio: 0.1, flag: true, day: '2024-02-29', end: time }),
        sample(2, { count: 0, ratio: 0, flag: false, end: '1970-01-01T00:00:00.000Z' }),
        sample(3, { count: -Number.MAX_SAFE_INTEGER, ratio: -1.5e300 }),
        sample(4, { tags: ['b', 'a', 'b'], periods, place: { stop: 'A27N' } }),
      ];
      expect(await roundTrip(rows)).toEqual(rows);
    });

    it('keeps nulls and empty lists', async () => {
      expect(await roundTrip([sample(1)])).toEqual([sample(1)]);
    });

    it('keeps microseconds', async () => {
      const at = `${TODAY}T23:59:59.999999Z`;
      const rows = [sample(1, { at, periods: [{ start: at, end: `${TODAY}T00:00:00.000001Z` }] })];
      expect(await roundTrip(rows)).toEqual(rows);
    });

    it('keeps hostile text as text', async () => {
      const rows = HOSTILE_TEXTS.map((text, id) => sample(id, { text, tags: [text] }));
      expect(await roundTrip(rows)).toEqual(rows);
    });

    it('takes a NUL', async () => {
      const [row] = await roundTrip([sample(1, { text: 'a\0b' })]);
      expect(row.text).toBe(`a${harness.nul ?? '\0'}b`);
    });

    it('replaces lone surrogates, and leaves pairs alone', async () => {
      const rows = [sample(1, { text: '\ud83d 🚇', tags: ['\ude87'] }), sample(2)];
      expect(await roundTrip(rows)).toEqual([
        sample(1, { text: '\ufffd 🚇', tags: ['\ufffd'] }),
        sample(2),
      ]);
    });

    it('takes an empty batch', async () => {
      expect(await roundTrip([])).toEqual([]);
    });

    it('takes a large batch', async () => {
      const rows = samples(10_000, { text: 'x'.repeat(100) });
      expect(await roundTrip(rows)).toEqual(rows);
    });

    it.each(['select', 'Two Words-é', `a"b'c.d; --`])('takes a table named %s', async (name) => {
      expect(await roundTrip([sample(1)], { ...SAMPLES, name })).toEqual([sample(1)]);
    });

    it('adds each batch to its own table', async () => {
      const other = { ...SAMPLES, name: 'others' };
      const { write, stored } = await opened([SAMPLES, other, ARRIVALS, ALERTS]);
      await write([sample(1)]);
      await write([sample(2)], other);
      await write([sample(3)]);
      expect(await stored()).toEqual([sample(1), sample(3)]);
      expect(await stored(other)).toEqual([sample(2)]);
      expect(await stored(ARRIVALS)).toEqual([]);
    });

    it(harness.deduplicates ? 'stores a repeat once' : 'passes repeats on', async () => {
      const { write, stored } = await opened();
      await write([sample(1)]);
      const { alreadyStored = 0 } = await write([sample(1), sample(2), sample(2)]);
      expect(alreadyStored).toBe(harness.deduplicates ? 2 : 0);
      const ids = harness.deduplicates ? [1, 2] : [1, 1, 2, 2];
      expect(await stored()).toEqual(ids.map((id) => sample(id)));
    });

    it('keeps stop events of several days', async () => {
      const yesterday = new Date(Date.parse(TODAY) - 1).toISOString().slice(0, 10);
      const rows = [stopEvent(1, { service_date: yesterday }), stopEvent(2), unsettled(3, 30)];
      expect(await roundTrip(rows, STOP_EVENTS)).toEqual(rows);
    });

    it.each(['one batch', 'a batch each'])('keeps the winning copy, in %s', async (how) => {
      const { write, stored } = await opened([STOP_EVENTS]);
      const copy = (id, seen, values) => stopEvent(id, { snapshots_seen: seen, ...values });
      const notFinal = { is_final: false };
      // Each is the older copy, the newer one, and the place of the winner.
      const pairs = [
        [copy(1, 5), copy(1, 6, { dwell_seconds: 20 }), 1],
        [copy(2, 6), copy(2, 5, { dwell_seconds: 20 }), 0],
        [copy(3, 5), copy(3, 5, { dwell_seconds: 20 }), 1],
        [copy(4, 5, notFinal), copy(4, 5), 1],
        [copy(5, 5), copy(5, 5, notFinal), 0],
        [copy(6, 9, notFinal), copy(6, 2), 0],
        [copy(7, null), copy(7, 720, { dwell_seconds: 20 }), 0],
        [copy(8, null, notFinal), copy(8, 1), 1],
      ];
      const rounds = [0, 1].map((place) => pairs.map((pair) => pair[place]));
      for (const rows of how === 'one batch' ? [rounds.flat()] : rounds) await write(rows);
      const expected = harness.deduplicates ? pairs.map((pair) => pair[pair[2]]) : rounds.flat();
      const rows = await stored();
      expect(rows).toHaveLength(expected.length);
      expect(rows).toEqual(expect.arrayContaining(expected));
    });

    it('can be closed without having been opened', async () => {
      const { sink } = await harness.create([SAMPLES]);
      await expect(sink.close()).resolves.toBeUndefined();
    });
  });
}

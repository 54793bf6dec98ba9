import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openJournal } from '../../../src/sinks/parquet/journal.js';
import {
  fileList,
  layoutOf,
  parquetFilesIn,
  readParquet,
} from '../../../src/store/parquet/layout.js';
import { createParquetSink, PUBLISH_EVERY_MS } from '../../../src/sinks/parquet/sink.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { addedIn, nullable } from '../../../src/tables/table.js';
import { recordingLog } from '../../support/log.js';
import { scratchFolder } from '../../support/scratch.js';
import { describeSinkContract } from '../contract.js';
import { query, readRows } from '../duckdb/support.js';
import { byId, sample, SAMPLES, stopEvent, unsettled } from '../samples.js';

const scratchLake = () => join(scratchFolder(), `it's [a] lake*`);
const filesOf = (path, table = SAMPLES) => parquetFilesIn(layoutOf(path, table.name).folder);

async function published(path, table = SAMPLES) {
  const files = filesOf(path, table);
  return files.length === 0 ? [] : byId(await readRows(':memory:', table, readParquet(files)));
}

async function opened(path, table = SAMPLES, log = recordingLog()) {
  const sink = createParquetSink({ path, log });
  onTestFinished(() => sink.close());
  await sink.open([table]);
  return sink;
}

async function writeAndClose(path, rows, table = SAMPLES) {
  const sink = await opened(path, table);
  return sink.write(table, rows).finally(() => sink.close());
}

function holdTheClock() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
}

describeSinkContract('Parquet', {
  deduplicates: true,
  create() {
    const path = scratchLake();
    const sink = createParquetSink({ path, log: recordingLog() });
    return { sink, read: (table) => published(path, table) };
  },
});

describe('Parquet', () => {
  it('files rows by UTC day, compressed, with their format', async () => {
    const path = scratchLake();
    const times = ['2023-12-31T23:59:59.999999Z', '2024-01-01T00:00:00.000Z'];
    await writeAndClose(
      path,
      times.map((at, id) => sample(id, { at })),
    );
    const files = filesOf(path);
    expect(files.map((file) => relative(path, file).replace(/w\d{17}-\w{8}\./, 'X.'))).toEqual([
      'samples/year=2023/month=12/day=31/X.parquet',
      'samples/year=2024/month=01/day=01/X.parquet',
    ]);
    expect(
      await query(
        ':memory:',
        `SELECT DISTINCT compression, decode(key) AS key, decode(value) AS value
         FROM parquet_metadata(${fileList(files)}), parquet_kv_metadata(${fileList(files)})`,
      ),
    ).toEqual([{ compression: 'ZSTD', key: 'trackside_format', value: '1' }]);
  });

  it('adds nothing that an earlier run published, and changes no file', async () => {
    const path = scratchLake();
    await writeAndClose(path, [sample(1), sample(2)]);
    const [first] = filesOf(path);
    const bytes = readFileSync(first);
    rmSync(layoutOf(path, SAMPLES.name).workFolder, { recursive: true });
    expect(await writeAndClose(path, [sample(1), sample(2)])).toEqual({ alreadyStored: 2 });
    expect(filesOf(path)).toEqual([first]);
    expect(await writeAndClose(path, [sample(2), sample(3)])).toEqual({ alreadyStored: 1 });
    expect(await published(path)).toEqual([1, 2, 3].map((id) => sample(id)));
    expect(readFileSync(first)).toEqual(bytes);
  });

  it('publishes each replacement in a file that sorts later, until one is final', async () => {
    const path = scratchLake();
    const versions = [unsettled(1, 10), unsettled(1, 20), unsettled(1, 10), stopEvent(1)];
    for (const row of [...versions, unsettled(1, 30), stopEvent(1)]) {
      await writeAndClose(path, [row], STOP_EVENTS);
    }
    const read = (file) => readRows(':memory:', STOP_EVENTS, readParquet([file]));
    expect((await Promise.all(filesOf(path, STOP_EVENTS).map(read))).flat()).toEqual(versions);
  });

  it('makes one file a quarter of an hour, however many writes there were', async () => {
    holdTheClock();
    const path = scratchLake();
    const sink = await opened(path);
    for (let id = 0; id < 60; id++) {
      await sink.write(SAMPLES, [sample(id)]);
      vi.advanceTimersByTime(PUBLISH_EVERY_MS / 20);
    }
    await expect.poll(() => filesOf(path)).toHaveLength(3);
    expect(await published(path)).toHaveLength(60);
  });

  it('keeps rows, and says so, while it cannot publish', async () => {
    holdTheClock();
    const [path, log] = [scratchLake(), recordingLog()];
    const sink = await opened(path, SAMPLES, log);
    await sink.write(SAMPLES, [sample(1)]);
    writeFileSync(join(path, 'samples'), 'in the way');
    vi.advanceTimersByTime(PUBLISH_EVERY_MS);
    await expect.poll(() => log.lines.join()).toMatch(/wait in its journal/);
    rmSync(join(path, 'samples'));
    await sink.close();
    expect(await published(path)).toEqual([sample(1)]);
  });

  it('publishes what a dead process left, once, wherever it died', async () => {
    const path = scratchLake();
    const { workFolder, draft } = layoutOf(path, SAMPLES.name);
    const journal = await openJournal(path, SAMPLES);
    await journal.add([sample(1)]);
    const left = join(scratchFolder(), 'left');
    cpSync(workFolder, left, { recursive: true });
    journal.close();

    // The second time round the file exists, as after a death just before the journal is emptied.
    for (let death = 0; death < 2; death++) {
      cpSync(left, workFolder, { recursive: true });
      writeFileSync(draft, 'PAR1 half a file');
      await (await opened(path)).close();
      expect(await published(path)).toEqual([sample(1)]);
      expect(existsSync(draft)).toBe(false);
    }
  });

  it('refuses a bad row, and stores the others', async () => {
    const [path, bad] = [scratchLake(), sample(2, { day: 'never' })];
    const { refused } = await writeAndClose(path, [sample(1), bad]);
    expect(refused.map(({ row }) => row)).toEqual([bad]);
    expect(await published(path)).toEqual([sample(1)]);
  });

  it('names a damaged file, and blames no row for it', async () => {
    const path = scratchLake();
    await writeAndClose(path, [sample(1)]);
    const sink = await opened(path);
    writeFileSync(filesOf(path)[0], 'not Parquet at all');
    await expect(sink.write(SAMPLES, [sample(2)])).rejects.toThrow(/\w{8}\.parquet/);
  });

  it('reads older files beside a newer format, and refuses to add to a newer one', async () => {
    const path = scratchLake();
    const columns = [...SAMPLES.columns, ...addedIn(2, nullable('added', 'STRING', ''))];
    const newer = { ...SAMPLES, version: 2, columns };
    await writeAndClose(path, [sample(1, { at: '2024-01-01T00:00:00.000Z' })]);
    await writeAndClose(path, [sample(2, { added: 'x' })], newer);
    expect((await published(path, newer)).map(({ added }) => added)).toEqual([null, 'x']);
    await expect(opened(path)).rejects.toThrow(/\.parquet has format 2.*Upgrade/);
  });

  it('is examined without a trace', async () => {
    const path = scratchLake();
    const examine = (at) => createParquetSink({ path: at }).examine([SAMPLES]);
    expect(await examine(path)).toMatchObject({ level: 'ok' });
    expect(existsSync(path)).toBe(false);
    mkdirSync(path);
    writeFileSync(join(path, 'file'), '');
    await expect(examine(join(path, 'file', 'lake'))).rejects.toThrow(
      /must be a folder that can be written to/,
    );
  });
});

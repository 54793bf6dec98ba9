import { expect, it, vi } from 'vitest';
import { SetupError } from '../../src/common/errors.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { createSinkWriter } from '../../src/pipeline/sink-writer.js';
import { createRetrier } from '../../src/common/retry.js';
import { recordingLog } from '../support/log.js';

const [a, b, c] = ['a', 'b', 'c'].map((row_id) => ({ row_id }));

function writeThrough(patienceMs, ...writes) {
  const log = recordingLog();
  const retrier = createRetrier({ patienceMs, signal: new AbortController().signal, log });
  const sinks = writes.map((write, index) => ({
    sink: { name: `sink ${index}`, write },
    tables: [ARRIVALS],
  }));
  return createSinkWriter({ sinks, retrier, observe() {}, log }).write([[ARRIVALS, [a, b, c]]]);
}

it('retries only the sink that failed, with only the rows that it lacks', async () => {
  const steady = vi.fn().mockResolvedValue({});
  const shaky = vi
    .fn()
    .mockRejectedValueOnce(new Error('down'))
    .mockResolvedValueOnce({
      refused: [{ row: a, reason: 'too old' }],
      deferred: { rows: [c], cause: new Error('busy') },
    })
    .mockResolvedValue({});
  const refusals = await writeThrough(Infinity, steady, shaky);
  expect(steady).toHaveBeenCalledOnce();
  expect(shaky.mock.calls.map(([, rows]) => rows)).toEqual([[a, b, c], [a, b, c], [c]]);
  expect([...refusals.values()]).toEqual([
    { table: ARRIVALS.name, reason: 'sink 1: too old', row: a },
  ]);
});

it('a job gives up on an outage in the end, and on a fault of the set-up at once', async () => {
  const down = vi.fn().mockRejectedValue(new Error('down'));
  await expect(writeThrough(300, down)).rejects.toThrow('sink 0 failed: down');
  const missing = vi.fn().mockRejectedValue(new SetupError('no table'));
  await expect(writeThrough(60_000, missing)).rejects.toThrow('no table');
  expect(missing).toHaveBeenCalledOnce();
});

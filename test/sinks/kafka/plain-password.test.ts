import { expect, it } from 'vitest';
import { parseDestination } from '../../../src/cli/options/destination.js';
import { recordingLog } from '../../support/log.js';
import { SAMPLES } from '../samples.js';

async function logOf(query) {
  const log = recordingLog();
  await parseDestination(`kafka://me:hunter2@127.0.0.1/nyc${query}`).createSink({
    table: SAMPLES,
    log,
  });
  return log.lines;
}

it.each(['', '?sasl=PLAIN&tls=false'])('warns of the password with "%s"', async (query) => {
  const lines = await logOf(query);
  expect(lines).toEqual([expect.stringMatching(/^warn: .*unencrypted.*tls=true/)]);
  expect(lines[0]).not.toContain('hunter2');
});

it.each(['?tls=true', '?ca=ca.pem', '?sasl=scram-sha-256'])('is quiet with "%s"', async (query) => {
  expect(await logOf(query)).toEqual([]);
});

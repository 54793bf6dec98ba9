import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ARRIVALS } from '../../../src/tables/arrivals.js';
import { MONITOR_TABLES } from '../../../src/tables/monitor/index.js';
import { capturePath, expectedLine, expectedLines, hasCaptures } from '../../support/captures.js';
import { startTrackside, trackside } from '../../support/cli.js';
import { failingItems, failure, startCluster } from '../../support/elasticsearch/cluster.js';
import { scratchFolder } from '../../support/scratch.js';

const replay = (url) => ['replay', capturePath('ace-rush'), '--out', url];

async function succeed(args) {
  const run = await trackside(args);
  expect(run.code, run.stderr).toBe(0);
  return run;
}

async function expectAceRush(cluster) {
  const rows = await cluster.rows(ARRIVALS.name);
  expect([rows.length, rows.filter((row) => row.actual_track).length]).toEqual([6631, 5968]);
  expect(rows.map(expectedLine).sort()).toEqual(expectedLines('ace-rush'));
}

/** Resolves when the server has stored a second bulk request, whose reply never comes. */
const secondBulkUnanswered = (cluster) =>
  new Promise((resolve) => {
    cluster.intercept = async (request, forward) => {
      if (cluster.bulks().length < 2) return undefined;
      cluster.intercept = undefined;
      resolve(await forward(request));
      return new Promise(() => undefined);
    };
  });

describe.skipIf(!hasCaptures)('a replay into Elasticsearch', () => {
  it('has ace-rush once after two runs', async () => {
    const cluster = await startCluster();
    await succeed(replay(cluster.url()));
    const stopEvents = await cluster.rows('stop_events');
    await succeed(replay(cluster.url().replace('elasticsearch:', 'opensearch:')));
    await expectAceRush(cluster);
    expect(stopEvents.length).toBeGreaterThan(0);
    expect(await cluster.rows('stop_events')).toHaveLength(stopEvents.length);
  });

  it("has every row of the monitor's tables", async () => {
    const cluster = await startCluster();
    const { stderr } = await succeed(['monitor', capturePath('ace-rush'), '--out', cluster.url()]);
    for (const { name } of MONITOR_TABLES) {
      const [, count] = stderr.match(`Wrote ([\\d,]+) rows to ${name} `);
      await cluster.call('POST', `/${cluster.prefix}-${name}-*/_refresh`);
      const request = { size: 0, track_total_hits: true };
      const { hits } = await cluster.call('POST', `/${cluster.prefix}-${name}-*/_search`, request);
      expect(hits.total.value, name).toBe(Number(count.replace(',', '')));
    }
  });

  it('sends throttled rows again, and a refused one to the dead letters', async () => {
    const [cluster, folder] = [await startCluster(), scratchFolder()];
    const seen = new Set();
    let refused;
    cluster.intercept = failingItems(({ row_id: id, enrichment }) => {
      if (enrichment && id === (refused ??= id)) return failure(400, 'document_parsing_exception');
      const isThrottled = !seen.has(id) && seen.size % 1000 === 500;
      seen.add(id);
      return isThrottled && failure(429, 'es_rejected_execution_exception');
    });
    const { stderr } = await trackside([...replay(cluster.url()), '--dead-letter', folder]);
    expect(stderr).toMatch(/es_rejected_execution_exception.*Trying again/);
    expect(await cluster.rows(ARRIVALS.name)).toHaveLength(6630);
    const reasons = readdirSync(folder).filter((name) => name.endsWith('.reason.json'));
    expect(reasons).toHaveLength(1);
    const letter = readFileSync(join(folder, reasons[0]), 'utf8');
    expect(letter).toContain(refused);
    expect(letter).toContain('document_parsing_exception');
  });

  it('waits out an outage that begins in mid-request', async () => {
    const cluster = await startCluster();
    const run = startTrackside(replay(cluster.url()));
    await secondBulkUnanswered(cluster);
    cluster.goDown();
    await run.printed(/Cannot reach.*Trying again/);
    await cluster.comeBack();
    expect(await run.exited, run.stderr).toBe(0);
    await expectAceRush(cluster);
  });

  it('loses nothing to a kill in mid-request', async () => {
    const cluster = await startCluster();
    const run = startTrackside(replay(cluster.url()));
    await secondBulkUnanswered(cluster);
    expect(await run.stop('SIGKILL')).toBe('SIGKILL');
    expect((await cluster.rows(ARRIVALS.name)).length).toBeLessThan(6631);
    await succeed(replay(cluster.url()));
    await expectAceRush(cluster);
  });

  it.each([
    ['password', { login: 'me:hunter2@' }, {}],
    ['key in the URL', { query: '?api_key=hunter2' }, {}],
    ['key in the environment', {}, { ELASTICSEARCH_API_KEY: 'hunter2' }],
  ])('stops at a wrong %s, and logs no secret', async (_, options, env) => {
    const cluster = await startCluster();
    cluster.intercept = ({ headers }) => failure(401, 'security_exception', headers.authorization);
    const args = [...replay(cluster.url(options)), '--log-level', 'debug'];
    const { code, stdout, stderr } = await trackside(args, { env });
    expect(code).toBe(1);
    expect(stderr).toMatch(/travel unencrypted.*did not accept the credentials/s);
    const [, token] = cluster.requests[0].headers.authorization.split(' ');
    for (const secret of ['hunter2', token]) expect(stdout + stderr).not.toContain(secret);
  });
});

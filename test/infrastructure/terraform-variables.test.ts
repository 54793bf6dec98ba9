/** Every validation, by a value that it refuses. */
import { copyFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { blocksOf } from './terraform-source.js';
import { init, lacksTerraform, messagesIn, MOCK, runBlock, withCopy } from './terraform.js';

const push = { delivery: 'push' };
const monitor = { monitor: true };
const daily = { daily_stop_events: true, job_image: 'trackside:gs' };
const backfill = {
  backfill: true,
  backfill_image: 'trackside:gs',
  backfill_input: ['gs://archive'],
  backfill_from: '2023-01-01',
  backfill_to: '2023-12-31',
};

/** The variable, its value, a part of the message, and the other variables. */
const REFUSED = [
  ['project', 'My Project', "project's id"],
  ['region', 'us-east1-b', 'not a zone'],
  ['image', '', 'Give an image'],
  ['job_image', '', 'WITH=gs', daily],
  ['delivery', 'poll', 'pull or push'],
  ['delivery', 'push', 'nothing can be pushed', { standalone: true }],
  ['delivery', 'push', 'CPU between', { settings: { TRACKSIDE_STOP_EVENTS: 'true' } }],
  ['feeds', ['ace,g'], 'no commas'],
  ['instances', 0, 'set paused'],
  ['instances', 2, 'Run one instance', { use_redis: false }],
  ['instances', 2, 'Run one instance', { standalone: true }],
  ['memory', '256Mi', 'Give 512Mi'],
  ['settings', { ROUTES: 'A' }, 'must start with'],
  ['settings', { TRACKSIDE_PORT: '9000' }, 'default host and port'],
  ['redis_tier', 'HA', 'BASIC or'],
  ['redis_memory_gb', 0.5, 'whole number'],
  ['max_delivery_attempts', 4, 'from 5'],
  ['grant_wait_seconds', -1, 'from 0'],
  ['alert_emails', ['a@example.com, b@example.com'], 'one e-mail address'],
  ['max_backlog_seconds', 604800, 'less than'],
  ['min_coverage_percent', 0.9, 'percentage'],
  ['subscriptions', {}, 'at least one'],
  ['subscriptions', { 'a,b': 'ace' }, 'is a letter'],
  ['dead_letter_topic', 'gtfs-rt-ace', 'that the worker reads'],
  ['dataset', 'my-project.subway', 'name alone'],
  ['arrivals_table', 'a b', 'up to 48'],
  ['alerts_table', 'a b', 'up to 48'],
  ['alerts_table', 'Vehicle_Positions_Enriched', 'different names'],
  ['service_name', 'Trackside', 'up to 49'],
  ['service_account', 'ab', 'before the @'],
  ['push_service_account', 'ab', 'before the @'],
  ['push_service_account', 'trackside-worker', 'of their own', push],
  ['monitor', true, 'a feed with vehicles', { standalone: true, feeds: ['alerts'] }],
  ['stop_events', true, 'Set monitor = true'],
  ['monitor_subscriptions', {}, 'at least one', monitor],
  ['monitor_subscriptions', { 'a,b': 'ace' }, 'is a letter'],
  ['monitor_subscriptions', { 'gtfs-rt-ace-dataflow-test': 'ace' }, 'cannot share', monitor],
  ['monitor_dead_letter_topic', 'service-alerts', 'neither an input', monitor],
  ['monitor_dead_letter_topic', 'trackside-dead-letters', 'neither an input', monitor],
  ['monitor_service_name', 'Monitor', 'up to 49'],
  ['monitor_service_name', 'trackside', 'two services', monitor],
  ['monitor_service_account', 'ab', 'before the @'],
  ['monitor_service_account', 'trackside-worker', 'two accounts', monitor],
  ['monitor_memory', '256Mi', 'Give 512Mi'],
  ['monitor_settings', { STALL: '5m' }, 'must start with'],
  ['monitor_settings', { TRACKSIDE_HOST: '::1' }, 'default host and port'],
  ['backfill_image', '', 'WITH=gs', backfill],
  ['backfill_input', [], 'at least one', backfill],
  ['backfill_input', ['s3://archive'], 'gs://BUCKET'],
  ['backfill_out', 'out.duckdb', 'gs://BUCKET'],
  ['backfill_from', '2023-02-30', 'Give a day', backfill],
  ['backfill_to', '', 'Give a day', backfill],
  ['backfill_to', '2022-12-31', 'before the first', backfill],
  ['backfill_tasks', 1.5, 'whole number'],
  ['backfill_parallelism', 0, 'whole number'],
  ['backfill_retries', 11, 'whole number'],
  ['backfill_timeout_seconds', 59, 'whole number'],
  ['backfill_memory', '16Gi', 'Give 1Gi'],
  ['backfill_settings', { ROUTES: 'A' }, 'must start with'],
  ['backfill_settings', { TRACKSIDE_SHARD: '0/2' }, 'the same days'],
  ['backfill_job_name', 'Backfill', 'up to 49'],
  ['backfill_service_account', 'ab', 'before the @'],
  ['backfill_service_account', 'trackside-worker', 'of its own', backfill],
  ['daily_stop_events', true, 'no topics', { ...daily, standalone: true }],
  ['daily_stop_events', true, 'one writer', { ...daily, ...monitor, stop_events: true }],
  ['daily_memory', '16Gi', 'Give 1Gi'],
  ['daily_settings', { ROUTES: 'A' }, 'must start with'],
  ['daily_job_name', 'Daily', 'up to 49'],
  ['daily_job_name', 'trackside-backfill', 'two jobs', { ...daily, ...backfill }],
  ['daily_service_account', 'ab', 'before the @'],
  ['daily_service_account', 'trackside-worker', 'of its own', daily],
  ['archive_subscriptions', {}, 'at least one', daily],
  ['archive_subscriptions', { 'a,b': 'ace' }, 'is a letter'],
  ['archive_subscriptions', { 'gtfs-rt-ace-monitor': 'ace' }, 'cannot share', daily],
  ['archive_subscriptions', { one: 'ace', two: 'projects/other/topics/ace' }, 'must differ'],
  ['archive_subscriptions', { one: 'progress' }, 'none can be progress'],
  ['archive_bucket', 'gs://archive', 'name alone'],
  ['archive_days', 3, 'at least 4'],
];

describe.skipIf(lacksTerraform)('the variables', () => {
  let diagnostics;

  // A failed run ends its file, so each case has one. Without the resources, a run takes no time.
  beforeAll(() =>
    withCopy(async (folder, terraform) => {
      for (const name of readdirSync(folder).filter((each) => /^(?!variables).*\.tf$/.test(each)))
        rmSync(join(folder, name));
      const write = (name, variables) =>
        writeFileSync(
          join(folder, `${name}.tftest.hcl`),
          `${MOCK}\n${runBlock(name, variables, 'command = plan')}\n`,
        );
      REFUSED.forEach(([name, value, , others], at) =>
        write(`case${at}`, { ...others, [name]: value }),
      );
      write('example', {});
      copyFileSync(join(folder, 'terraform.tfvars.example'), join(folder, 'terraform.tfvars'));
      await init(terraform);
      diagnostics = messagesIn((await terraform('test', '-json')).stdout).filter(
        ({ diagnostic }) => diagnostic,
      );
    }),
  );

  const errorsOf = (run) =>
    diagnostics
      .filter((each) => each['@testfile'] === `${run}.tftest.hcl`)
      .map(({ diagnostic }) => diagnostic.detail);

  test.each(REFUSED.map(([name, value, message], at) => [name, value, message, at]))(
    'refuse %s = %j, with "%s"',
    (name, value, message, at) => {
      expect(errorsOf(`case${at}`)).toEqual([expect.stringContaining(message)]);
    },
  );

  test('have no validation that is not tried here', () => {
    const untried = Object.entries(blocksOf('variable')).flatMap(([variable, body]) =>
      [...body.matchAll(/error_message = "(.*)"/g)]
        .map(([, message]) => message)
        .filter(
          (text) => !REFUSED.some(([name, , part]) => name === variable && text.includes(part)),
        ),
    );
    expect(untried).toEqual([]);
  });

  test('take the example', () => {
    expect(errorsOf('example')).toEqual([]);
    expect(diagnostics).toHaveLength(REFUSED.length);
  });
});

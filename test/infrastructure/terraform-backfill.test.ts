import { describe, expect, test } from 'vitest';
import { replay } from '../../src/cli/commands/replay.js';
import { resolveOption, settingsOf, variablesOf } from '../../src/cli/options/option.js';
import { LOGGING } from '../../src/cli/options/shared.js';
import { planner } from './terraform-plan.js';
import { grantsIn } from './terraform-rehearsal.js';

const JOB = 'google_cloud_run_v2_job';

const plan = await planner();
const backfill = (variables) =>
  plan({
    backfill: true,
    backfill_image: 'trackside:gs',
    backfill_input: ['gs://archive/2023', 'gs://archive/2024', 'gs://alerts'],
    backfill_from: '2023-01-01',
    backfill_to: '2024-12-31',
    ...variables,
  });
const executionOf = ({ all }) => all(JOB)[0].template[0];
const containerOf = (planned) => executionOf(planned).template[0].containers[0];
const envOf = (planned) =>
  Object.fromEntries(containerOf(planned).env.map(({ name, value }) => [name, value]));
const grantsOfJob = (planned) =>
  grantsIn(planned)
    .filter((grant) => grant.startsWith('trackside-backfill '))
    .map((grant) => grant.replace(/\S+ /, ''))
    .sort();

describe('the backfill job', () => {
  test('is off by default, and changes nothing else when it is on', () => {
    const others = ({ resources }) => resources.filter(({ kind }) => !kind.includes('backfill'));
    expect(others(plan())).toEqual(plan().resources);
    expect(others(backfill())).toEqual(plan().resources);
  });

  test('runs as many tasks as it is told, and never more at once than it has', () => {
    expect(executionOf(backfill({ backfill_tasks: 60, backfill_retries: 1 }))).toMatchObject({
      task_count: 60,
      parallelism: 10,
      template: [
        {
          service_account: 'trackside-backfill@my-project.iam.gserviceaccount.com',
          max_retries: 1,
          timeout: '86400s',
          containers: [{ image: 'trackside:gs', resources: [{ limits: { memory: '4Gi' } }] }],
        },
      ],
    });
    expect(executionOf(backfill({ backfill_tasks: 3 })).parallelism).toBe(3);
  });

  test('gives `replay` only what it takes, and no Redis', () => {
    const planned = backfill({ monitor: true, stop_events: true, arrivals_table: 'ours' });
    const [options, env] = [{ ...replay.options, ...LOGGING }, envOf(planned)];
    expect(containerOf(planned).args).toEqual([
      replay.name,
      'gs://archive/2023',
      'gs://archive/2024',
      'gs://alerts',
    ]);
    expect(Object.values(options).flatMap(variablesOf)).toEqual(
      expect.arrayContaining(Object.keys(env)),
    );
    expect(settingsOf(options, (option) => resolveOption(option, [], env))).toMatchObject({
      from: '2023-01-01',
      to: '2024-12-31',
      shard: undefined,
      redis: undefined,
      out: [{ id: 'bigquery my-project subway' }],
      arrivalsTable: 'ours',
      stopEvents: true,
    });
  });

  test('reads the archive and writes one bucket, with no right on the dataset', () => {
    const planned = backfill({ backfill_out: 'gs://history/subway' });
    expect(envOf(planned).TRACKSIDE_OUT).toBe('gs://history/subway');
    expect(grantsOfJob(planned)).toEqual([
      'storage.objectUser history',
      'storage.objectViewer alerts',
      'storage.objectViewer archive',
    ]);
  });

  test("or writes the deployment's tables, but none of the monitor's own", () => {
    expect(grantsOfJob(backfill({ monitor: true, stop_events: true }))).toEqual([
      'bigquery.dataEditor service_alerts_test',
      'bigquery.dataEditor stop_events',
      'bigquery.dataEditor trips_performed',
      'bigquery.dataEditor vehicle_positions_enriched',
      'bigquery.metadataViewer subway',
      'storage.objectViewer alerts',
      'storage.objectViewer archive',
    ]);
  });
});

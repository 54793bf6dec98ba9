import { describe, expect, test } from 'vitest';
import { executionOf, invocationOf } from './terraform-program.js';
import { applyInTurn, emailOf, grantsIn, lacksTerraform } from './terraform.js';

const JOB = 'trackside-backfill';
const INPUT = ['gs://archive/2023', 'gs://archive/2024', 'gs://alerts'];

const backfill = {
  backfill: true,
  job_image: 'trackside:gs',
  backfill_input: INPUT,
  backfill_from: '2023-01-01',
  backfill_to: '2024-12-31',
};
const { toTables, toBucket } = await applyInTurn({
  toTables: { ...backfill, monitor: true, stop_events: true, arrivals_table: 'ours' },
  toBucket: {
    ...backfill,
    backfill_out: 'gs://history/subway',
    backfill_image: 'own:1',
    backfill_tasks: 3,
    backfill_memory: '8Gi',
  },
});
const taskOf = (deployment) => executionOf(deployment, JOB).template[0];
const grantsOfJob = (deployment) =>
  grantsIn(deployment)
    .filter((grant) => grant.startsWith(`${JOB} `))
    .map((grant) => grant.replace(/\S+ /, ''));

describe.skipIf(lacksTerraform)('the backfill job', () => {
  test("fits a small project's quota beside the worker and the monitor", () => {
    const limitsOf = ({ containers }) => containers.map(({ resources }) => resources[0].limits);
    const limits = [
      ...Array(executionOf(toTables, JOB).parallelism).fill(taskOf(toTables)),
      // During a deploy, each service has two revisions.
      ...toTables
        .all('google_cloud_run_v2_service')
        .flatMap(({ template }) => [...template, ...template]),
    ].flatMap(limitsOf);
    const gibibytes = (size) => parseInt(size) / (size.endsWith('Mi') ? 1024 : 1);
    expect(limits.reduce((sum, { cpu }) => sum + Number(cpu), 0)).toBeLessThan(20);
    expect(limits.reduce((sum, { memory }) => sum + gibibytes(memory), 0)).toBeLessThan(40);
  });

  test('has one vCPU unless its memory needs two, and never more tasks at once than in all', () => {
    expect(taskOf(toTables)).toMatchObject({
      service_account: emailOf('backfill'),
      containers: [{ image: 'trackside:gs', resources: [{ limits: { cpu: '1', memory: '4Gi' } }] }],
    });
    expect(executionOf(toBucket, JOB)).toMatchObject({
      task_count: 3,
      parallelism: 3,
      template: [{ containers: [{ image: 'own:1', resources: [{ limits: { cpu: '2' } }] }] }],
    });
  });

  test('gives `replay` only what it takes, and no Redis', () => {
    expect(invocationOf(taskOf(toTables))).toMatchObject({
      command: 'replay',
      operands: INPUT,
      from: '2023-01-01',
      to: '2024-12-31',
      shard: undefined,
      redis: undefined,
      out: [{ id: 'bigquery my-project subway' }],
      arrivalsTable: 'ours',
      stopEvents: true,
    });
  });

  test("writes the deployment's tables, but none of the monitor's own", () => {
    expect(grantsOfJob(toTables)).toEqual([
      'bigquery.dataEditor ours',
      'bigquery.dataEditor service_alerts_test',
      'bigquery.dataEditor stop_events',
      'bigquery.dataEditor trips_performed',
      'bigquery.metadataViewer subway',
      'storage.objectViewer alerts',
      'storage.objectViewer archive',
    ]);
  });

  test('or writes one bucket, and no table', () => {
    expect(taskOf(toBucket).containers[0].env).toContainEqual(
      expect.objectContaining({ name: 'TRACKSIDE_OUT', value: 'gs://history/subway' }),
    );
    expect(grantsOfJob(toBucket)).toEqual([
      'storage.objectUser history',
      'storage.objectViewer alerts',
      'storage.objectViewer archive',
    ]);
  });
});

/**
 * Applies each release's configuration, from the repository's history, and plans today's on its state.
 * A mock never asks for a replacement, so the arguments that would force one are compared here.
 */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { hasReleases, RELEASES } from '../support/releases.js';
import { argumentOf, blocksOf, requiredVariables, sourceOf } from './terraform-source.js';
import { lacksTerraform, runBlock, runTest, withCopy } from './terraform.js';

const [FIRST, SECOND] = RELEASES;

/** BigQuery adds optional columns in place. Any other change to a schema is taken for a loss. */
function onlyAddsColumns(before, after) {
  const shapeOf = ({ name, type, mode, fields = [] }) => [name, type, mode, fields.map(shapeOf)];
  const [old, current] = [before, after].map((text) => JSON.parse(text).map(shapeOf));
  const lackedBy = (columns) => (one) => !columns.some((other) => isDeepStrictEqual(one, other));
  const added = current.filter(lackedBy(old));
  return !old.some(lackedBy(current)) && added.every(([, , mode]) => mode !== 'REQUIRED');
}

const always = () => true;

/** A change to any other argument counts as a replacement until it is looked up and listed here. */
const UPDATED_IN_PLACE = {
  google_bigquery_table: { description: always, view: always, schema: onlyAddsColumns },
  google_cloud_run_v2_job: { template: always },
  google_cloud_run_v2_service: { template: always },
  google_monitoring_alert_policy: { conditions: always, documentation: always },
  google_pubsub_subscription: {
    ack_deadline_seconds: always,
    dead_letter_policy: always,
    push_config: always,
    retry_policy: always,
  },
};

const lossesIn = ({ resource_changes: changes }) =>
  changes.flatMap(({ address, type, change: { actions, before, after } }) => {
    if (actions.includes('delete')) return `${address} is ${after ? 'replaced' : 'removed'}`;
    return Object.keys(before ?? {})
      .filter((name) => !isDeepStrictEqual(before[name], after[name]))
      .filter((name) => !UPDATED_IN_PLACE[type]?.[name]?.(before[name], after[name]))
      .map((name) => `${address} is replaced for its ${name}`);
  });

/** Plans today's configuration on the release's state, once for each set of changed variables. */
const upgrade = (release, variables, changes = {}) =>
  withCopy(async (folder, terraform) => {
    const released = join(folder, 'released');
    mkdirSync(released);
    const input = execFileSync('git', ['archive', `${release}:infrastructure`], { cwd: ROOT });
    execFileSync('tar', ['-x', '-C', released], { input });
    // The releases ask for 6.50, which conda-forge does not have.
    const versions = join(released, 'terraform/versions.tf');
    writeFileSync(versions, readFileSync(versions, 'utf8').replace('~> 6.50', '>= 6.50'));
    const state = 'state_key = "deployment"';
    const plans = await runTest(folder, terraform, [
      runBlock('released', variables, state, 'module { source = "./released/terraform" }'),
      ...Object.entries({ same: {}, ...changes }).map(([name, changed]) =>
        runBlock(name, { ...variables, ...changed }, state, 'command = plan'),
      ),
    ]);
    const kept = plans.same.resource_changes.filter(({ change }) => change.before);
    expect(kept.map(({ type }) => type)).toEqual(
      expect.arrayContaining(['google_bigquery_table', 'google_pubsub_subscription']),
    );
    return { ...plans, source: sourceOf(join(released, 'terraform')) };
  });

function expectSameInterface(source) {
  const variables = blocksOf('variable');
  for (const [name, body] of Object.entries(blocksOf('variable', source)))
    expect(argumentOf(variables[name] ?? '', 'type'), name).toBe(argumentOf(body, 'type'));
  expect(requiredVariables()).toEqual(requiredVariables(source));
  expect(Object.keys(blocksOf('output'))).toEqual(
    expect.arrayContaining(Object.keys(blocksOf('output', source))),
  );
}

describe.skipIf(lacksTerraform || !hasReleases)('an upgrade loses nothing', () => {
  test('of the first release, though a changed topic, name or delivery would', async () => {
    const { same, changed, source } = await upgrade(
      FIRST,
      { monitor: true, alert_emails: ['ops@example.com'], subscriptions: { ours: 'ace' } },
      { changed: { subscriptions: { ours: 'bdfm' }, headways_view: 'gaps', delivery: 'push' } },
    );
    expect(lossesIn(same)).toEqual([]);
    expect(lossesIn(changed).sort()).toEqual([
      'google_bigquery_table.headways is replaced for its table_id',
      'google_project_iam_member.collector["roles/logging.logWriter"] is removed',
      'google_project_iam_member.collector["roles/monitoring.metricWriter"] is removed',
      'module.input.google_pubsub_subscription.input["ours"] is replaced for its topic',
      'terraform_data.worker_grants is replaced',
    ]);
    expectSameInterface(source);
  });

  test('of the second release, with push, stop events and a backfill', async () => {
    const { same, source } = await upgrade(SECOND, {
      delivery: 'push',
      monitor: true,
      stop_events: true,
      backfill: true,
      backfill_image: 'trackside:gs',
      backfill_input: ['gs://archive'],
      backfill_from: '2023-01-01',
      backfill_to: '2023-12-31',
    });
    // The monitor waits once more, for its grant on trips_performed.
    expect(lossesIn(same)).toEqual(['terraform_data.monitor_grants[0] is replaced']);
    expectSameInterface(source);
  });

  test.each(RELEASES)('of a standalone deployment of %s', async (release) => {
    const { same } = await upgrade(release, { standalone: true, use_redis: false });
    expect(lossesIn(same)).toEqual([]);
  });
});

test('a column that is dropped, retyped or required counts as a loss', () => {
  const column = { name: 'a', type: 'STRING', mode: 'NULLABLE' };
  const isKept = (...after) => onlyAddsColumns(JSON.stringify([column]), JSON.stringify(after));
  expect(isKept({ ...column, description: 'New.' }, { ...column, name: 'b' })).toBe(true);
  expect(isKept()).toBe(false);
  expect(isKept({ ...column, type: 'INTEGER' })).toBe(false);
  expect(isKept(column, { ...column, name: 'b', mode: 'REQUIRED' })).toBe(false);
});

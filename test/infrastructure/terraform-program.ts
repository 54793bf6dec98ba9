/** Hands what Terraform made to the programs that would get it. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { resolveOption, settingsOf, variablesOf } from '../../src/cli/options/option.js';
import { LOGGING } from '../../src/cli/options/shared.js';
import { parseArguments } from '../../src/cli/program.js';
import { runProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { tools } from '../support/tools.js';

export const templateOf = ({ named }, name = 'trackside') =>
  named('google_cloud_run_v2_service', name).template[0];

export const executionOf = ({ named }, name) => named('google_cloud_run_v2_job', name).template[0];

/** What the CLI makes of a container's arguments and environment. A secret stands as its name. */
export function invocationOf({ containers: [{ args, env }] }) {
  const { command, operands } = parseArguments(COMMANDS, ['node', 'trackside', ...args]);
  const options = { ...command.options, ...LOGGING };
  const known = Object.values(options).flatMap(variablesOf);
  const given = env.map(({ name, value, value_source: [source] = [] }) => {
    if (!known.includes(name)) throw new Error(`${command.name} does not read ${name}.`);
    return [name, source?.secret_key_ref[0].secret ?? value];
  });
  return {
    ...settingsOf(options, (option) => resolveOption(option, [], Object.fromEntries(given))),
    command: command.name,
    operands,
  };
}

/** Has promtool check which queries fire at a time, on series with a sample a minute. */
export async function expectFiring(queries, time, cases) {
  const tests = cases.map(({ series, fires }) => ({
    interval: '1m',
    input_series: series,
    promql_expr_test: queries.map((query, at) => ({
      expr: `count(${query})`,
      eval_time: time,
      exp_samples: fires[at] ? [{ labels: '{}', value: 1 }] : [],
    })),
  }));
  const file = join(scratchFolder(), 'cases.yml');
  writeFileSync(file, JSON.stringify({ tests }));
  expect(await runProcess(tools.promtool.path, ['test', 'rules', file])).toMatchObject({
    code: 0,
    stderr: '',
  });
}

/** The PromQL conditions of the policies whose keys are given. */
export const conditionsOf = ({ resources }, ...keys) =>
  keys.map(
    (key) =>
      resources.find(({ address }) => address === `google_monitoring_alert_policy.worker["${key}"]`)
        .values.conditions[0].condition_prometheus_query_language[0],
  );

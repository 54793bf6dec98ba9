/** Runs Terraform on a copy of the configuration, with Google's provider mocked and no network. */
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { runProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks, tools } from '../support/tools.js';
import { MODULE } from './terraform-source.js';

export const lacksTerraform = lacks('terraform', 'unshare', 'googleProvider');

export const emailOf = (name) => `trackside-${name}@my-project.iam.gserviceaccount.com`;

const override = (target, values) =>
  `override_resource {\n target = ${target}\n values = ${JSON.stringify(values)}\n}`;

/** A mock's defaults hold for a whole type, and these must differ from one resource to the next. */
const OVERRIDES = [
  ...['worker', 'push', 'monitor', 'backfill', 'daily'].map((name) =>
    override(`google_service_account.${name}`, {
      email: emailOf(name),
      member: `serviceAccount:${emailOf(name)}`,
      name: `projects/my-project/serviceAccounts/${emailOf(name)}`,
    }),
  ),
  override('module.input.google_pubsub_topic.dead_letters', {
    id: 'projects/my-project/topics/trackside-dead-letters',
  }),
  override('module.monitor_input[0].google_pubsub_topic.dead_letters', {
    id: 'projects/my-project/topics/trackside-monitor-dead-letters',
  }),
];

export const MOCK = readFileSync(new URL('google-mock.hcl', import.meta.url), 'utf8');

/** A developer's own state and variables stay behind. */
const isSource = (path) => !/^\.terraform|\.tfstate|\.tfvars(\.json)?$/.test(basename(path));

/** Gives `use` the copy's folder, and a function that runs a Terraform command in it. */
export async function withCopy(use) {
  let remove;
  const scratch = scratchFolder((cleanUp) => (remove = cleanUp));
  const folder = join(scratch, 'infrastructure/terraform');
  const settings = join(scratch, 'terraformrc');
  cpSync(dirname(MODULE), dirname(folder), { recursive: true, filter: isSource });
  writeFileSync(
    settings,
    `provider_installation {\n filesystem_mirror { path = "${tools.googleProvider.path}" }\n}`,
  );
  const offline = process.getuid() === 0 ? ['-n'] : ['-r', '-n'];
  const terraform = (...args) =>
    runProcess(tools.unshare.path, [...offline, tools.terraform.path, ...args], {
      cwd: folder,
      env: {
        PATH: process.env.PATH,
        HOME: scratch,
        CHECKPOINT_DISABLE: '1',
        TF_CLI_CONFIG_FILE: settings,
        // Each step builds the provider's schema anew, which makes much garbage.
        GOGC: '400',
      },
    });
  try {
    return await use(folder, terraform);
  } finally {
    remove();
  }
}

export async function init(terraform) {
  const { code, stderr } = await terraform('init', '-backend=false', '-no-color');
  if (code !== 0) throw new Error(stderr);
}

/** A `run` block of a test file. `lines` are its other arguments. */
export function runBlock(name, variables, ...lines) {
  const values = Object.entries(variables).map(([key, each]) => `${key} = ${JSON.stringify(each)}`);
  return [`run "${name}" {`, ...lines, 'variables {', ...values, '}', '}'].join('\n');
}

export const messagesIn = (stdout) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** Runs the blocks in order, and gives the state or the plan of each, under its name. */
export async function runTest(folder, terraform, blocks) {
  writeFileSync(join(folder, 'main.tftest.hcl'), [MOCK, ...OVERRIDES, ...blocks, ''].join('\n'));
  await init(terraform);
  const { code, stdout, stderr } = await terraform('test', '-json', '-verbose');
  const messages = messagesIn(stdout);
  if (code !== 0) {
    const errors = messages
      .filter(({ diagnostic }) => diagnostic?.severity === 'error')
      .map(({ '@testrun': run, diagnostic: { summary, detail, range } }) =>
        [run, range?.filename, range?.start.line, summary, detail].join(': '),
      );
    throw new Error([stderr, ...errors].join('\n'));
  }
  return Object.fromEntries(
    messages
      .filter((message) => message.test_state ?? message.test_plan)
      .map((message) => [
        message['@testrun'],
        { ...(message.test_state ?? message.test_plan), provider_schemas: undefined },
      ]),
  );
}

const resourcesIn = ({ resources = [], child_modules: children = [] }) => [
  ...resources,
  ...children.flatMap(resourcesIn),
];

function deploymentOf({ root_module: root, outputs }) {
  const resources = resourcesIn(root).filter(({ mode }) => mode === 'managed');
  const matching = (start) =>
    resources.filter(({ type, name }) => `${type}.${name}.`.startsWith(`${start}.`));
  return {
    resources,
    outputs: Object.fromEntries(Object.entries(outputs).map(([name, { value }]) => [name, value])),
    /** The values of each instance of a type, or of a type and name, in whatever module. */
    all: (start) => matching(start).map(({ values }) => values),
    named: (type, name) => matching(type).find(({ values }) => values.name === name)?.values,
    /** What the first resource whose address starts so was created after. */
    after: (start) => resources.find(({ address }) => address.startsWith(start)).depends_on,
  };
}

/** Applies each set of variables on top of the one before, and gives each deployment by its name. */
export async function applyInTurn(steps) {
  if (lacksTerraform) return {};
  const blocks = Object.entries(steps).map(([name, variables]) => runBlock(name, variables));
  const states = await withCopy((folder, terraform) => runTest(folder, terraform, blocks));
  return Object.fromEntries(
    Object.entries(states).map(([name, state]) => [name, deploymentOf(state)]),
  );
}

/** Each grant of a deployment, as "WHO ROLE SUBJECT", sorted. */
export function grantsIn({ resources }) {
  const nameOf = (id) => {
    const { values } = resources.find((each) => each.values.id === id) ?? {};
    return values && (values.secret_id ?? values.name);
  };
  return resources
    .filter(({ values }) => values.role)
    .map(({ values: { member, role, ...on } }) => {
      const subject =
        on.table_id ??
        on.dataset_id ??
        on.bucket ??
        on.name ??
        on.service_account_id?.replace(/.*\/|@.*/g, '') ??
        nameOf(on.subscription ?? on.topic ?? on.secret_id) ??
        'project';
      return `${/:(.*)@/.exec(member)[1]} ${role.replace('roles/', '')} ${subject}`;
    })
    .sort();
}

/** The grants of `after` that `before` lacks. */
export const grantsAdded = (before, after) =>
  grantsIn(after).filter((grant) => !grantsIn(before).includes(grant));

export const enabledAlertsIn = ({ all }) =>
  all('google_monitoring_alert_policy')
    .filter(({ enabled }) => enabled)
    .map(({ display_name: name }) => name.replace(/.*: /, ''))
    .sort();

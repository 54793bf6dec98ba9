/**
 * Has Terraform itself apply the configuration with no provider and no network. Each of Google's
 * resources becomes a built-in `terraform_data` that holds its arguments, so that every expression,
 * validation, template, count and dependency is evaluated for real.
 */
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tools } from '../support/tools.js';
import { MODULES, parseHcl, resourcesOf, ROOT, sourceOf } from './terraform-hcl.js';

/** Unless asked to, the tests run no Terraform command but `fmt`. */
export const isRehearsed = Boolean(process.env.TEST_TERRAFORM_APPLY && tools.terraform.path);

export const PROJECT = 'my-project';
export const PASSWORD = 'the-auth-string';

/** What Google would fill in. */
export function computed(type, { name, account_id: account }, id = type) {
  const email = `${account}@${PROJECT}.iam.gserviceaccount.com`;
  const byType = {
    'data.google_project': { number: '1234' },
    google_service_account: {
      email,
      member: `serviceAccount:${email}`,
      name: `accounts/${account}`,
    },
    google_pubsub_topic: { id: `projects/${PROJECT}/topics/${name}` },
    google_pubsub_subscription: { id: `projects/${PROJECT}/subscriptions/${name}` },
    google_secret_manager_secret_version: { version: '1' },
    google_monitoring_notification_channel: { name: 'channel' },
    google_redis_instance: {
      host: '10.0.0.3',
      port: 6378,
      auth_string: PASSWORD,
      server_ca_certs: [{ cert: 'OLD' }, { cert: 'NEW' }],
    },
  };
  return { id, ...byType[type] };
}

export function mapValues(object, change) {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}

/** Turns `dynamic` blocks into lists. Their content is expressions and plain words only. */
function expand(value) {
  if (Array.isArray(value)) return value.map(expand);
  if (!value || typeof value !== 'object') return value;
  const { dynamic = {}, ...body } = value;
  const expanded = mapValues(body, expand);
  for (const [name, blocks] of Object.entries(dynamic)) {
    const lists = blocks.map(({ for_each: items, content }) => {
      const pairs = `[for key, value in ${toHcl(items)} : { key = key, value = value }]`;
      return `[for ${name} in ${pairs} : ${toHcl(expand(content[0]))}]`;
    });
    expanded[name] = `\${concat(${[toHcl(expanded[name] ?? []), ...lists].join(', ')})}`;
  }
  return expanded;
}

function toHcl(value) {
  if (Array.isArray(value)) return `[${value.map(toHcl).join(', ')}]`;
  if (typeof value !== 'object') return typeof value === 'string' ? `"${value}"` : String(value);
  const members = Object.entries(value).map(([key, each]) => `${key} = ${toHcl(each)}`);
  return `{ ${members.join(', ')} }`;
}

/** In Terraform's JSON syntax, some expressions stand without `${}`. */
const bare = (expression) => expression.slice(2, -1);
const standInName = (address) => address.replaceAll('.', '__');
const ADDRESS = /(?:data\.)?\bgoogle_\w+\.\w+/g;
const dependencies = (list) =>
  list?.map((each) =>
    bare(each).replace(ADDRESS, (address) => `terraform_data.${standInName(address)}`),
  );

function standIn(config) {
  const data = mapValues(config.resource?.terraform_data ?? {}, ([body]) => ({
    ...body,
    depends_on: dependencies(body.depends_on),
  }));
  const locals = Object.assign({}, ...(config.locals ?? []));
  for (const { type, name, body } of resourcesOf(config)) {
    if (type === 'terraform_data') continue;
    const { count, for_each, depends_on, ...own } = body;
    const id = standInName(`${type}.${name}`);
    const input = { ...expand(own), lifecycle: undefined, ...computed(type, own) };
    data[id] = { count, for_each, depends_on: dependencies(depends_on), input };
    // An output is unknown until the apply, so a count that needs one fails here as it would there.
    const all = `terraform_data.${id}`;
    locals[id] = for_each
      ? `\${{ for key, one in ${all} : key => one.output }}`
      : `\${${all}${count ? '[*]' : ''}.output}`;
  }
  const text = JSON.stringify(
    {
      variable: mapValues(config.variable, ([each]) => ({ ...each, type: bare(each.type) })),
      module:
        config.module &&
        mapValues(config.module, ([each]) => ({
          ...each,
          depends_on: dependencies(each.depends_on),
        })),
      output: config.output,
      resource: { terraform_data: data },
      locals,
    },
    null,
    1,
  );
  return text.replace(
    /(?<![\w.])(?:data\.)?google_[a-z0-9]+(?:_[a-z0-9]+)*\.\w+/g,
    (address) => `local.${standInName(address)}`,
  );
}

export function terraform(folder, ...args) {
  if (args[0] !== 'fmt' && !isRehearsed) throw new Error(`terraform ${args[0]} was not asked for`);
  const { status, stdout, stderr } = spawnSync(tools.terraform.path, args, {
    cwd: folder,
    encoding: 'utf8',
    env: {
      PATH: process.env.PATH,
      HOME: folder,
      CHECKPOINT_DISABLE: '1',
      TF_CLI_ARGS: '-no-color',
    },
  });
  if (status !== 0) throw new Error(`${stdout}${stderr}`.replaceAll(/\s+/g, ' '));
  return stdout;
}

/** Gives the function that applies a set of variables, each time on top of the state before. */
export async function rehearse(scratch) {
  const folder = join(scratch, 'terraform');
  for (const name of ['schemas', 'sql'])
    cpSync(join(ROOT, '..', name), join(scratch, name), { recursive: true });
  for (const module of MODULES) {
    mkdirSync(join(folder, module), { recursive: true });
    writeFileSync(join(folder, module, 'main.tf.json'), standIn(await parseHcl(sourceOf(module))));
  }
  terraform(folder, 'get');

  return (variables = {}, ...args) => {
    const given = { project: PROJECT, image: 'trackside:1', grant_wait_seconds: 0, ...variables };
    writeFileSync(join(folder, 'terraform.tfvars.json'), JSON.stringify(given));
    terraform(folder, 'apply', '-auto-approve', '-input=false', ...args);
    const state = JSON.parse(readFileSync(join(folder, 'terraform.tfstate'), 'utf8'));
    const resources = state.resources.flatMap(({ name, instances }) =>
      instances.map(({ index_key: key, attributes, dependencies: after = [] }) => ({
        address: name.replaceAll('__', '.'),
        key,
        // Terraform makes a new one whenever it replaces the resource.
        identity: attributes.id,
        after: after.map((each) => each.replace(/.*terraform_data\./, '').replaceAll('__', '.')),
        values: attributes.output?.value,
      })),
    );
    const matching = (start) =>
      resources.filter(({ address }) => `${address}.`.startsWith(`${start}.`));
    return {
      resources,
      outputs: mapValues(state.outputs, ({ value }) => value),
      /** The arguments of each instance of a type, or of an address. */
      all: (start) => matching(start).map(({ values }) => values),
      after: (address) => matching(address)[0].after,
    };
  };
}

/** Each grant of an apply, as "WHO ROLE SUBJECT". */
export function grantsIn({ resources }) {
  return resources
    .filter(({ values }) => values?.role)
    .map(({ values: { member, role, secret_id, ...on } }) => {
      const named =
        on.table_id ??
        on.dataset_id ??
        on.subscription ??
        on.topic ??
        on.bucket ??
        on.service_account_id ??
        on.name;
      const subject = named ?? (secret_id ? 'secret' : 'project');
      return `${/:(.*)@/.exec(member)[1]} ${role.slice(6)} ${subject.replace(/.*\//, '')}`;
    });
}

import { messageOf, SetupError } from '../../common/errors.js';
import { failure, ok, warning, type Finding } from '../../common/finding.js';
import type { Log } from '../../common/log.js';
import { counted, printable } from '../../common/printable.js';
import { decode } from '../../feed/decode.js';
import type { Dataset } from '../../clients/bigquery/errors.js';
import { isBigQuery } from '../../sinks/bigquery/destination.js';
import type { Destination } from '../../sinks/destination.js';
import type { Feed } from '../../sources/http/feeds.js';
import { fetchSnapshot, FETCH_TIMEOUT_MS } from '../../sources/http/fetch-snapshot.js';
import { examineRedis } from '../../state/redis/examine.js';
import { RUN_TABLES } from '../../tables/index.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import type { Table } from '../../tables/table.js';
import { defineCommand, type Context } from '../command.js';
import type { DeadLetterPlace } from '../options/destination.js';
import { optional, type Settings } from '../options/option.js';
import { checkPushOptions, PUSH, pushHost } from '../options/push.js';
import { WORKER } from '../options/shared.js';
import { print } from '../terminal/output.js';
import { googleAccount } from '../wiring/google-account.js';
import { enrichmentTables } from '../wiring/enrichment.js';
import {
  createDeadLetters,
  openRedis,
  polledFeeds,
  requireOneLiveInput,
} from '../wiring/adapters.js';
import { LATER_RUN_TABLES } from '../wiring/sinks.js';

function serviceAccount(given: string): string {
  if (/^[\w.+-]+@[\w.-]+$/.test(given)) return given;
  throw new Error(`expected a service account's email address, not "${given}"`);
}

const options = {
  ...WORKER,
  ...PUSH,
  account: optional(
    '--account <email>',
    "the worker's service account, whose rights on Google Cloud are checked in place of yours",
    serviceAccount,
  ),
};

export const doctor = defineCommand({
  name: 'doctor',
  summary: 'Check all that `run` would use with the same options, taking no message',
  examples: [
    'doctor --subscription gtfs-rt-ace-dataflow-test --out bigquery://my-project/subway',
    'doctor --feed ace --out bigquery://my-project/subway --account worker@my-project.iam.gserviceaccount.com',
    'doctor --feed ace --redis redis://localhost',
  ],
  options,

  async run(settings, _operands, context) {
    // Unlike `run`, it takes --subscription with --push, to examine the subscription that pushes.
    checkPushOptions({ ...settings, subscription: [] });
    if (settings.push) pushHost(settings, Boolean(process.env.K_SERVICE));
    else requireOneLiveInput(settings);
    const counts = { ok: 0, warning: 0, failure: 0 };
    // Two checks can meet one fault, such as missing credentials.
    const said = new Set<string>();
    for (const check of checksFor(settings, context)) {
      const findings = await check().catch((error: unknown) => [failure(messageOf(error))]);
      context.signal.throwIfAborted();
      for (const { level, text } of findings.filter((finding) => !said.has(finding.text))) {
        said.add(text);
        counts[level]++;
        await print(`${level.padEnd(8)} ${printable(text)}`);
      }
    }
    await print(`\n${counted(counts.failure, 'failure')}, ${counted(counts.warning, 'warning')}.`);
    return counts.failure === 0 ? 0 : 1;
  },
});

type WorkerSettings = Settings<typeof options>;

/** A rejection is a failure, and its message the advice. */
type Check = () => Promise<Finding[]>;

/** One check for each thing that `run` would use, so that no failure hides another. */
function checksFor(settings: WorkerSettings, { signal, log }: Context): Check[] {
  const { subscription, project, out, deadLetter } = settings;
  // Stop events that are only the default cannot keep `run` from starting.
  const tables = [
    ...enrichmentTables(settings),
    ...(settings.stopEvents ? RUN_TABLES : []),
    ...(settings.monitor ? MONITOR_TABLES : []),
  ];
  const google = googleAccount(settings.account, {
    pubSub: subscription.length > 0 || deadLetter?.kind === 'topic',
    bigQuery: out.some(isBigQuery),
  });
  return [
    google.describe,
    ...subscription.flat().map((name) =>
      google.use(async () => {
        const { examineSubscription } = await import('../../sources/pubsub/examine.js');
        return examineSubscription(name, { project, hasDeadLetters: deadLetter !== undefined });
      }),
    ),
    ...polledFeeds(settings).map((feed) => () => checkFeed(feed, signal)),
    () => checkState(settings),
    ...out.flatMap((destination) => {
      const checks = destinationChecks(destination, tables, log);
      if (!isBigQuery(destination)) return checks;
      return [() => checkDataset(destination), ...checks].map(google.use);
    }),
    ...(deadLetter?.kind === 'topic' ? [google.use(() => checkTopic(deadLetter.topic))] : []),
    ...(deadLetter?.kind === 'folder' ? [() => checkDeadLetterFolder(deadLetter)] : []),
  ];
}

async function checkFeed(feed: Feed, signal: AbortSignal): Promise<Finding[]> {
  const { bytes = new Uint8Array() } = await fetchSnapshot(feed, FETCH_TIMEOUT_MS, signal);
  try {
    const { tripUpdates, arrivals, alerts } = decode(bytes, { receivedAt: new Date() });
    const contents = [
      counted(tripUpdates.flatMap(({ assignments }) => assignments).length, 'track assignment'),
      counted(arrivals.length, 'arrival'),
      counted(alerts.length, 'alert'),
    ];
    return [ok(`The feed ${feed.name} answers: ${contents.join(', ')}.`)];
  } catch (error) {
    return [failure(`The feed ${feed.name} sent no snapshot: ${messageOf(error)}. Check its URL.`)];
  }
}

async function checkState(settings: WorkerSettings): Promise<Finding[]> {
  if (settings.redis) {
    const redis = await openRedis(settings.redis, settings);
    return examineRedis(redis).finally(() => redis.close());
  }
  if (settings.subscription.length === 0 && !settings.push) return [];
  return [warning('State is in memory, so run one worker only. For more, give --redis.')];
}

function destinationChecks(destination: Destination, tables: readonly Table[], log: Log): Check[] {
  // Standard output needs no check, and has no path.
  if (destination.tables === 'one' && destination.path === undefined) return [];
  async function examine(table: Table): Promise<Finding[]> {
    const sink = await destination.createSink({ table, input: 'live', log });
    if (sink.examine) return [await sink.examine([table]).finally(() => sink.close())];
    await sink.open([table]).finally(() => sink.close());
    return [ok(`${table.name} in ${sink.name} has its columns, and may be written.`)];
  }
  return tables.map(
    (table) => () =>
      examine(table).catch((error: unknown) => {
        if (!LATER_RUN_TABLES.includes(table) || !(error instanceof SetupError)) throw error;
        return [warning(`${messageOf(error)} Until then, no ${table.name} is written there.`)];
      }),
  );
}

async function checkDataset(dataset: Dataset): Promise<Finding[]> {
  return (await import('../../clients/bigquery/examine.js')).examineDataset(dataset);
}

async function checkTopic(topic: string): Promise<Finding[]> {
  return (await import('../../sources/pubsub/examine.js')).examineTopic(topic);
}

async function checkDeadLetterFolder(
  place: DeadLetterPlace & { kind: 'folder' },
): Promise<Finding[]> {
  const folder = await createDeadLetters(place);
  await folder.open().finally(() => folder.close());
  return [ok(`Dead letters can be written to ${place.path}.`)];
}

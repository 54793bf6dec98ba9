import type { Message } from 'kafka-ts';
import { pause } from '../../common/async.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { ok, warning } from '../../common/finding.js';
import type { Row, Table } from '../../tables/table.js';
import { wellFormedJson } from '../../tables/json.js';
import { inBatches } from '../../common/batches.js';
import { loadOrRefuse } from '../../store/load.js';
import type { Sink, WriteResult } from '../sink.js';
import type { KafkaAddress } from './address.js';
import { createKafka, type Kafka } from './client.js';

const REQUEST_MS = 30_000;
/** Well under the 1 MB that brokers take by default. */
const BATCH_BYTES = 256 * 1024;
/** A cluster that creates a topic on request may deny it for a moment longer. */
const CREATION_MS = 2000;
const TOO_LARGE = /MESSAGE_TOO_LARGE|RECORD_LIST_TOO_LARGE/;

/** A topic for each table. Kafka cannot tell a repeat, so consumers go by `row_id`. */
export function createKafkaSink(address: KafkaAddress, requestMs = REQUEST_MS): Sink {
  const topicOf = (table: Table): string =>
    `${address.prefix}.${table.name.replace(/[^\w.-]/g, '_')}`;
  let kafka: Kafka | undefined;

  async function release(): Promise<void> {
    const closing = kafka?.close();
    kafka = undefined;
    await closing;
  }

  /** A new connection learns the brokers and leaders afresh. */
  async function connected<T>(work: (kafka: Kafka) => Promise<T>): Promise<T> {
    try {
      return await work((kafka ??= await createKafka(address, requestMs)));
    } catch (error) {
      await release();
      throw error;
    }
  }

  const missingTopics = (tables: readonly Table[], create: boolean): Promise<string> =>
    connected(async (kafka) => {
      const missing: string[] = [];
      for (const topic of tables.map(topicOf)) {
        if (!(await kafka.hasTopic(topic, create))) missing.push(topic);
      }
      return missing.join(', ');
    });

  function send(table: Table, batch: Row[], json: Map<Row, string>): Promise<WriteResult> {
    const [topic, headers] = [topicOf(table), { trackside_format: String(table.version) }];
    const messageFor = (row: Row): Message => ({
      topic,
      headers,
      key: routeOf(row),
      value: json.get(row) ?? null,
    });
    return connected((kafka) =>
      loadOrRefuse(
        batch,
        (rows) => kafka.send(rows.map(messageFor)).then(() => rows.length),
        (error) => TOO_LARGE.exec(messageOf(error))?.[0],
      ),
    );
  }

  return {
    name: address.id,
    async open(tables) {
      if (!(await missingTopics(tables, true))) return;
      await pause(CREATION_MS);
      const missing = await missingTopics(tables, true);
      if (missing) throw new SetupError(`${address.id} does not create topics. Create ${missing}.`);
    },
    async examine(tables) {
      const missing = await missingTopics(tables, false);
      return missing
        ? warning(`${address.id} has no ${missing}. Create it, unless the cluster does so itself.`)
        : ok(`${address.id} answers, and has ${tables.map(topicOf).join(', ')}.`);
    },
    async write(table, rows) {
      const refused: WriteResult['refused'] = [];
      let done = 0;
      const json = new Map(rows.map((row) => [row, wellFormedJson(row)]));
      const bytesOf = (row: Row): number => Buffer.byteLength(json.get(row) ?? '');
      for await (const batch of inBatches(rows, bytesOf, { bytes: BATCH_BYTES })) {
        try {
          refused.push(...((await send(table, batch, json)).refused ?? []));
        } catch (error) {
          return { refused, deferred: { rows: rows.slice(done), cause: error as Error } };
        }
        done += batch.length;
      }
      return { refused };
    },
    close: release,
  };
}

/** An alert goes by the first route that it names. A row of no route has no key. */
function routeOf({ route_id: route, affected_routes: affected }: Row): string | null {
  const key: unknown = route ?? (Array.isArray(affected) ? affected[0] : null);
  return typeof key === 'string' && key !== '' ? key : null;
}

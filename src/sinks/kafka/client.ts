import { AsyncLocalStorage } from 'node:async_hooks';
import type * as KafkaTs from 'kafka-ts';
import { readTlsFiles } from '../../clients/network/tls.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { loadOptional } from '../../common/optional-package.js';
import type { KafkaAddress } from './address.js';
import { scram } from './scram.js';

const CONNECT_MS = 10_000;
const SETUP_FAULT = /AUTHORIZATION_FAILED|SASL|INVALID_TOPIC|certificate/;

/** A connection to a cluster. After a rejection that is no refusal, close it and make another. */
export interface Kafka {
  /** Resolves when every in-sync replica has the messages. */
  send(messages: KafkaTs.Message[]): Promise<void>;
  /** @param create Whether to ask for a missing topic, which a cluster may grant. */
  hasTopic(topic: string, create: boolean): Promise<boolean>;
  close(): Promise<void>;
}

/** Why a broker could not be reached is told to the library's log alone, which is global. */
const reasons = new AsyncLocalStorage<Set<string>>();

export async function createKafka(address: KafkaAddress, requestMs: number): Promise<Kafka> {
  const library = await loadLibrary();
  const { brokers, sasl, tls } = address;
  const client = library.createKafkaClient({
    clientId: 'trackside',
    bootstrapServers: brokers,
    ssl: tls && readTlsFiles(tls, 'Kafka'),
    sasl: sasl && loginOf(library, sasl),
    connectTimeout: Math.min(CONNECT_MS, requestMs),
    requestTimeout: requestMs,
  });
  const cluster = client.createCluster();
  // The producer is idempotent, so its one retry after a lost reply repeats nothing.
  const producer = client.createProducer({ allowTopicAutoCreation: true, maxRetries: 1 });

  return {
    send: (messages) => explained(address, () => producer.send(messages)),
    hasTopic: (name, allowTopicAutoCreation) =>
      explained(address, async () => {
        await cluster.ensureConnected();
        const request = { topics: [{ id: null, name }], allowTopicAutoCreation };
        return cluster.sendRequest(library.API.METADATA, request).then(
          () => true,
          (error: unknown) => {
            // A topic that has just been created has no leader yet.
            if (/^LEADER_NOT_AVAILABLE/.test(messageOf(error))) return true;
            if (/^UNKNOWN_TOPIC/.test(messageOf(error))) return false;
            throw error;
          },
        );
      }),
    async close() {
      await Promise.all([producer.close(), cluster.disconnect()]);
    },
  };
}

async function loadLibrary(): Promise<typeof KafkaTs> {
  const library = await loadOptional('kafka-ts', 'Kafka', () => import('kafka-ts'));
  const ignore = (): void => undefined;
  library.setLogger({
    debug: ignore,
    info: ignore,
    error: ignore,
    warn(_message, details) {
      const { reason } = (details ?? {}) as { reason?: string };
      if (reason) reasons.getStore()?.add(reason);
    },
  });
  // Every broker answers version 2. librdkafka's mock cluster garbles its refusal of a later one.
  const { API } = library;
  while (API.API_VERSIONS.apiVersion > 2 && API.API_VERSIONS.fallback) {
    API.API_VERSIONS = API.API_VERSIONS.fallback;
  }
  return library;
}

function loginOf(
  library: typeof KafkaTs,
  sasl: NonNullable<KafkaAddress['sasl']>,
): KafkaTs.SASLProvider {
  if (sasl.mechanism === 'plain') return library.saslPlain(sasl);
  return scram(library, sasl.mechanism === 'scram-sha-256' ? 256 : 512, sasl);
}

async function explained<T>({ id }: KafkaAddress, work: () => Promise<T>): Promise<T> {
  const told = new Set<string>();
  try {
    return await reasons.run(told, work);
  } catch (error) {
    const cause = told.size > 0 ? messageOf([...told].join('; ')) : messageOf(error);
    const Fault = SETUP_FAULT.test(cause) ? SetupError : TracksideError;
    throw new Fault(`Cannot write to ${id}: ${cause}.`);
  }
}

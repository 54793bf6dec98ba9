import { setMaxListeners } from 'node:events';
import { v1 } from '@google-cloud/pubsub';
import { createNotifier, withDeadline } from '../../common/async.js';
import { AccessDeniedError, SetupError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Delivery, Source } from '../source.js';
import { connect } from '../../clients/pubsub/client.js';
import { createSubscriber, type Subscriber } from './subscriber.js';
import { DEFAULT_TIMINGS, type Timings } from './timings.js';

export interface PubSubSourceOptions {
  project?: string;
  /** Short names or full paths. */
  subscriptions: string[];
  /** Unsettled messages in all. Each subscription has an equal share, of one at least. */
  maxMessages: number;
  /** Their bytes, shared likewise. A share can be overshot by the last batch pulled. */
  maxBytes: number;
  /** When set, deliveries end after this long with no message, none outstanding and no failure. */
  idleEndMs?: number;
  /** By default streaming, but unary with an emulator, which ignores a stream's limits. */
  transport?: 'streaming' | 'unary';
  timings?: Partial<Timings>;
  log: Log;
}

/** No wait will mend it, so it is told before any other. */
function isLasting(error: Error): boolean {
  return error instanceof SetupError && !(error instanceof AccessDeniedError);
}

export function createPubSubSource(options: PubSubSourceOptions): Source {
  const { idleEndMs, log } = options;
  const timings = { ...DEFAULT_TIMINGS, ...options.timings };
  const waiting: Delivery[] = [];
  const changed = createNotifier();
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  let api: v1.SubscriberClient | undefined;
  let subscribers: Subscriber[] = [];

  function deliver(delivery: Delivery): void {
    waiting.push(delivery);
    changed.notify();
  }

  async function disconnect(): Promise<void> {
    const closing = Promise.all(subscribers.map((subscriber) => subscriber.close()));
    await withDeadline(closing, timings.closeMs, 'Pub/Sub').catch(() => {
      log.warn(
        {},
        'Pub/Sub did not confirm the last acks and nacks. Those messages will come again.',
      );
    });
    await api?.close();
    subscribers = [];
    waiting.length = 0;
  }

  function stop(): void {
    stopping.abort();
    changed.notify();
  }

  return {
    ordered: false,
    redelivers: true,
    async open() {
      const { config, pathOf } = await connect(options.project, options.subscriptions);
      const client = (api = new v1.SubscriberClient(config));
      const paths = new Set(options.subscriptions.map((name) => pathOf('subscriptions', name)));
      const share = (total: number): number => Math.max(1, Math.floor(total / paths.size));
      const limits = { maxMessages: share(options.maxMessages), maxBytes: share(options.maxBytes) };
      const settings = { ...options, ...limits, timings, stopping: stopping.signal };
      subscribers = [...paths].map((path) => createSubscriber(client, path, settings, deliver));
      const checks = await Promise.allSettled(subscribers.map((each) => each.verify()));
      const errors = checks.flatMap((c) => (c.status === 'rejected' ? [c.reason as Error] : []));
      const error = errors.find(isLasting) ?? errors[0];
      if (!error) return;
      await disconnect();
      throw error;
    },
    async *deliveries(signal) {
      if (signal.aborted) return;
      signal.addEventListener('abort', stop);
      for (const subscriber of subscribers) subscriber.start();
      while (!stopping.signal.aborted) {
        const delivery = waiting.shift();
        if (delivery) yield delivery;
        else if (idleEndMs && subscribers.every((each) => each.isIdle(idleEndMs))) stop();
        else await changed.next(idleEndMs && idleEndMs / 10);
      }
    },
    fault: () => subscribers.map((each) => each.fault()).find(Boolean),
    async close() {
      stop();
      await disconnect();
    },
  };
}

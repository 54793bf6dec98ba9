/** Makes each source, and the connections to Redis and the dead letters, from its options. A client is loaded only when it is chosen. */
import { readFileSync } from 'node:fs';
import { messageOf, SetupError } from '../../common/errors.js';
import type { DeadLetters } from '../../sinks/dead-letters/dead-letters.js';
import type { Feed } from '../../sources/http/feeds.js';
import { withHeaders } from '../../sources/http/headers.js';
import type { Source } from '../../sources/source.js';
import type { RedisConnection } from '../../state/redis/connection.js';
import { IN_FLIGHT } from '../../pipeline/limits.js';
import type { Context } from '../command.js';
import type { DeadLetterPlace } from '../options/destination.js';
import { UsageError, type Settings } from '../options/option.js';
import type { LIVE_INPUT, REDIS } from '../options/shared.js';

export async function createDeadLetters(place: DeadLetterPlace): Promise<DeadLetters> {
  if (place.kind === 'folder') {
    const { createDeadLetterFolder } = await import('../../sinks/dead-letters/folder.js');
    return createDeadLetterFolder(place.path);
  }
  const { createDeadLetterTopic } = await import('../../sinks/dead-letters/topic.js');
  return createDeadLetterTopic(place);
}

export function inputNames({ subscription, feed }: Settings<typeof LIVE_INPUT>): string[] {
  return [...subscription.flat(), ...feed.map(({ name }) => name)];
}

export function requireOneLiveInput({ subscription, feed }: Settings<typeof LIVE_INPUT>): void {
  if (subscription.length > 0 && feed.length > 0) {
    throw new UsageError('Give either --subscription or --feed, and not both.');
  }
  if (subscription.length + feed.length === 0) {
    throw new UsageError('Give either --subscription or --feed, or --push.');
  }
}

export function polledFeeds({ feed, header }: Settings<typeof LIVE_INPUT>): Feed[] {
  return feed.length === 0 ? [] : withHeaders(feed, header);
}

export async function createLiveSource(
  settings: Settings<typeof LIVE_INPUT>,
  { log }: Context,
): Promise<Source> {
  const { subscription, interval: intervalMs } = settings;
  requireOneLiveInput(settings);
  if (subscription.length > 0) return createSubscriptions(settings, { log });
  const { createHttpSource } = await import('../../sources/http/source.js');
  return createHttpSource({ feeds: polledFeeds(settings), intervalMs, log });
}

export async function createSubscriptions(
  settings: Pick<Settings<typeof LIVE_INPUT>, 'subscription' | 'project' | 'pull'>,
  rest: Pick<Context, 'log'> & { idleEndMs?: number },
): Promise<Source> {
  const { createPubSubSource } = await import('../../sources/pubsub/source.js');
  return createPubSubSource({
    project: settings.project,
    subscriptions: settings.subscription.flat(),
    transport: settings.pull,
    maxMessages: IN_FLIGHT.messages,
    maxBytes: IN_FLIGHT.bytes,
    ...rest,
  });
}

export async function openRedis(
  url: string,
  { redisPassword: password, redisCa }: Settings<typeof REDIS>,
): Promise<RedisConnection> {
  const { connectRedis } = await import('../../state/redis/connection.js');
  return connectRedis({ url, password, ca: redisCa && readCertificates(redisCa) });
}

function readCertificates(pemOrPath: string): string {
  try {
    return pemOrPath.includes('-----BEGIN') ? pemOrPath : readFileSync(pemOrPath, 'utf8');
  } catch (error) {
    throw new SetupError(`Cannot read --redis-ca: ${messageOf(error)}`);
  }
}

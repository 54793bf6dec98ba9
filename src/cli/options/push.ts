import { BlockList, isIPv6 } from 'node:net';
import { optional, toggle, under, UsageError, type Settings } from './option.js';
import type { LISTENING, LIVE_INPUT } from './shared.js';
import { text } from './values.js';

export const PUSH = under('Push delivery', {
  push: toggle('--push', "take Pub/Sub's push requests at POST /pubsub"),
  pushToken: optional(
    '--push-token <secret>',
    'what a push request must give as ?token= or as a bearer token; best given as the variable',
    text,
  ),
  pushAudience: optional(
    '--push-audience <audience>',
    "the audience that a push request's OIDC token must have; needs --push-account",
    text,
  ),
  pushAccount: optional(
    '--push-account <email>',
    "the service account that a push request's OIDC token must be of",
    text,
  ),
});

export type PushSettings = Settings<typeof PUSH>;

export function checkPushOptions(
  settings: PushSettings & Pick<Settings<typeof LIVE_INPUT>, 'subscription' | 'feed'>,
): void {
  const { push, pushToken, pushAudience, pushAccount, subscription, feed } = settings;
  if (!push && (pushToken ?? pushAudience ?? pushAccount)) {
    throw new UsageError('--push-token, --push-audience and --push-account need --push.');
  }
  if (push && subscription.length + feed.length > 0) {
    throw new UsageError('--push cannot go with --subscription or --feed.');
  }
  if (!pushAudience !== !pushAccount) {
    throw new UsageError(
      'Give --push-audience and --push-account together: any Google account can get a token for any audience.',
    );
  }
}

/** Whoever can push can write rows. Cloud Run checks its callers itself; elsewhere we must. */
export function pushHost(
  { host, pushToken, pushAudience }: PushSettings & Pick<Settings<typeof LISTENING>, 'host'>,
  isCloudRun: boolean,
): string {
  if (isCloudRun || pushToken || pushAudience) return host ?? '0.0.0.0';
  if (host === undefined || isLoopback(host)) return host ?? '127.0.0.1';
  throw new UsageError(
    `--push on ${host} would let anyone who reaches it write rows. Give --push-token, or --push-audience and --push-account, or --host 127.0.0.1.`,
  );
}

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return host === 'localhost' || loopback.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
}

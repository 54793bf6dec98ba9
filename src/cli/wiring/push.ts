import { IN_FLIGHT } from '../../pipeline/limits.js';
import { refuseBrowsers, requireToken, type Guard } from '../../sources/push/guards.js';
import { createPushSource } from '../../sources/push/source.js';
import type { Source } from '../../sources/source.js';
import { plain, type PostRoutes } from '../../telemetry/server.js';
import type { Context } from '../command.js';
import type { Settings } from '../options/option.js';
import { pushHost, type PushSettings } from '../options/push.js';
import type { WORKER } from '../options/shared.js';
import { wantsStopEvents } from './sinks.js';

export interface PushPlan {
  source: Source;
  host: string;
  posts: PostRoutes;
}

/** The source of `run --push`, and the route that feeds it. */
export async function planPush(
  settings: PushSettings & Settings<typeof WORKER>,
  { log }: Context,
): Promise<PushPlan> {
  const isCloudRun = Boolean(process.env.K_SERVICE);
  const host = pushHost(settings, isCloudRun);
  if (!settings.deadLetter) {
    log.warn(
      {},
      'With no --dead-letter, a message that cannot be read or stored is refused, and Pub/Sub pushes it again until it expires.',
    );
  }
  for (const { pushWarning } of settings.out) if (pushWarning) log.warn({}, pushWarning);
  if (isCloudRun && (wantsStopEvents(settings, false) || settings.monitor)) {
    log.warn(
      {},
      'Stop events and the monitor need one instance that always has CPU. With billing by request, or a second instance, they will be wrong or stall.',
    );
  }
  const source = createPushSource({
    maxMessages: IN_FLIGHT.messages,
    maxBytes: IN_FLIGHT.bytes,
    guards: await guardsOf(settings),
    log,
  });
  const posts: PostRoutes = {
    async '/pubsub'(request) {
      const { status, text } = await source.receive(request);
      return plain(status, text);
    },
  };
  return { source, host, posts };
}

async function guardsOf(settings: PushSettings): Promise<Guard[]> {
  const { pushToken: token, pushAudience: audience, pushAccount: account } = settings;
  const guards = [refuseBrowsers];
  if (token) guards.push(requireToken(token));
  if (audience && account) {
    const { requireIdentity } = await import('../../sources/push/oidc.js');
    guards.push(requireIdentity({ audience, account }));
  }
  return guards;
}

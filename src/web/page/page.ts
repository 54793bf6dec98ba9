import { readFile } from 'node:fs/promises';
import { timeZone } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import type { Observer } from '../../telemetry/events.js';
import type { Reply, Routes } from '../../telemetry/server.js';
import type { ServiceView } from '../../processors/monitor/service-view.js';
import { PageState } from './model/state.js';
import { content, wholePage } from './view/document.js';
import type { RenderContext } from './view/context.js';

export interface PageOptions {
  /** The IANA name of the zone in which times are shown. */
  timeZone: string;
  /** Only a monitor has one. */
  service?: () => ServiceView;
  stopName?: (stopId: string) => string | null;
  /** Given for simulated data, whose present is not the wall clock's. */
  simulatedNow?: () => Seconds;
}

export interface Page {
  observe: Observer;
  routes: Routes;
}

const ASSETS = {
  'theme.css': 'text/css',
  'layout.css': 'text/css',
  'marks.css': 'text/css',
  'charts.css': 'text/css',
  'live.js': 'text/javascript',
  'icon.svg': 'image/svg+xml',
};

/** Nothing inline and nothing from elsewhere: a second guard, behind the escaping. */
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The page. Observing only updates its state: HTML is rendered when it is requested. */
export function createPage(options: PageOptions): Page {
  const state = new PageState();
  const zone = timeZone(options.timeZone);
  const now = options.simulatedNow ?? ((): Seconds => Date.now() / 1000);
  let unrecorded = 0;

  const context = (query: URLSearchParams): RenderContext => ({
    state,
    unrecorded,
    service: options.service?.(),
    now: now(),
    isSimulated: options.simulatedNow !== undefined,
    zone,
    stopName: options.stopName ?? (() => null),
    query,
  });

  const routes: Routes = {
    '/': (query) => reply('text/html', wholePage(context(query)).toString()),
    '/page/content': (query) => reply('text/html', content(context(query)).toString()),
  };
  for (const [name, type] of Object.entries(ASSETS)) {
    const file = new URL(`assets/${name}`, import.meta.url);
    routes[`/page/${name}`] = async () => reply(type, await readFile(file, 'utf8'));
  }

  return {
    routes,
    observe(event) {
      try {
        if (event.type === 'message') state.record(event, now());
      } catch {
        // A fault here must not keep a message from being acknowledged. The page shows the count.
        unrecorded++;
      }
    },
  };
}

function reply(type: string, body: string): Reply {
  return {
    headers: { 'content-type': `${type}; charset=utf-8`, 'content-security-policy': POLICY },
    body,
  };
}

import { readFile } from 'node:fs/promises';
import type { Seconds } from '../../common/time.js';
import type { LiveState } from '../../processors/live/state.js';
import type { Agency } from '../../processors/runs/index.js';
import type { Observer } from '../../telemetry/events.js';
import { CLOCK_SKEW, type FeedState } from '../../telemetry/feed-states.js';
import type { Reply, Routes } from '../../telemetry/server.js';
import type { Markup } from '../draw/html.js';
import { Arrivals } from './arrivals.js';
import { contextOf, type RenderContext } from './view/context.js';
import { content, wholePage } from './view/document.js';

export interface PageOptions {
  agency: Agency;
  /** As the API has them. */
  live: (() => LiveState | undefined) | undefined;
  feeds: () => FeedState[];
  now: () => Seconds;
  isSimulated: boolean;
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

/** The page. It draws what the API knows, and counts the arrival rows itself. */
export function createPage({ agency, live, feeds, now, isSimulated }: PageOptions): Page {
  const arrivals = new Arrivals();
  let unrecorded = 0;

  const rendering =
    (render: (context: RenderContext) => Markup) =>
    (query: URLSearchParams): Reply => {
      const state = live?.();
      const context = contextOf({
        live: state,
        followsRuns: live !== undefined,
        arrivals,
        unrecorded,
        feeds: feeds(),
        now: now(),
        isSimulated,
        zone: agency.zone,
        gtfs: state?.gtfs ?? agency.gtfs,
        query,
      });
      return reply('text/html', render(context).toString());
    };

  const routes: Routes = { '/': rendering(wholePage), '/page/content': rendering(content) };
  for (const [name, type] of Object.entries(ASSETS)) {
    const file = new URL(`assets/${name}`, import.meta.url);
    routes[`/page/${name}`] = async () => reply(type, await readFile(file, 'utf8'));
  }

  return {
    routes,
    observe(event) {
      if (event.type !== 'message' || event.time === undefined) return;
      // A snapshot that is dated ahead would push all true data out of the window.
      if (event.time > now() + CLOCK_SKEW) return;
      try {
        arrivals.record(event.arrivals, event.time);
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

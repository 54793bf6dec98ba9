import { counted, grouped } from '../../../common/printable.js';
import type { ServiceView } from '../../../processors/monitor/service-view.js';
import { conventionsOf } from '../../../processors/runs/index.js';
import type { StopEventRow } from '../../../tables/stop-events.js';
import { OLD_AFTER } from '../../../telemetry/feed-states.js';
import { levelStatus, status, tile } from '../../draw/components.js';
import { clock, duration, share, shortClock } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { hasBothTracks, isOffSchedule } from '../../draw/stay.js';
import { MAX_ROUTES } from '../arrivals.js';
import { coverageText, totalOf } from '../coverage.js';
import type { RenderContext } from './context.js';
import { conditionOf } from './feeds.js';
import { punctualityOf } from './punctuality.js';

const MAX_NAMED = 6;

/** The clock, whatever qualifies the rest of the page, and the headline figures. */
export function summary(context: RenderContext): Markup {
  const { zone, now, live, isSimulated } = context;
  const service = live?.service;
  return html`<section id="summary" aria-label="Summary">
    <p class="context">
      ${isSimulated && html`<b class="simulated">Simulated data, not the real subway</b>`}
      <span>
        ${service ? 'Monitor' : 'Worker'} · ${zone.dateAt(now)}
        <time id="clock">${clock(zone, now)}</time> · ${zone.name}
      </span>
    </p>
    ${notices(context).map((text) => html`<p class="notice">${text}</p>`)}
    <dl>
      ${service && serviceTile(service, context)} ${feedsTile(context)} ${coverageTile(context)}
      ${live && callTiles(live.calls, context)}
    </dl>
  </section>`;
}

function notices({ arrivals, newest, unrecorded, now }: RenderContext): string[] {
  const texts: string[] = [];
  if (arrivals.hasTooManyRoutes)
    texts.push(`Arrival rows are counted for only ${counted(MAX_ROUTES, 'route')}.`);
  if (unrecorded > 0) texts.push(`This page failed to take in ${counted(unrecorded, 'message')}.`);
  if (newest === undefined) texts.push('Waiting for the first usable snapshot.');
  else if (now - newest > OLD_AFTER)
    texts.push(`The newest snapshot is ${duration(now - newest)} old. Charts end there.`);
  return texts;
}

function serviceTile({ overall, openEvents }: ServiceView, { routes }: RenderContext): Markup {
  const belowNormal = routes.filter(
    ({ service }) => service?.isCurrent && service.level !== 'NORMAL',
  );
  const names = belowNormal.slice(0, MAX_NAMED).map(({ look }) => look.label);
  if (belowNormal.length > MAX_NAMED) names.push('…');
  const which = names.length > 0 && `Below normal: ${names.join(', ')} · `;
  return tile('Service', levelStatus(overall), [which, counted(openEvents.length, 'open event')]);
}

function feedsTile(context: RenderContext): Markup {
  const { feeds, newest, now } = context;
  const fresh = feeds.filter((feed) => conditionOf(feed, context)[0] === 'good').length;
  const tone = fresh === feeds.length ? 'good' : fresh === 0 ? 'bad' : 'warn';
  return tile(
    'Fresh feeds',
    feeds.length === 0 ? '–' : status(tone, `${fresh} of ${feeds.length}`),
    newest === undefined ? 'No snapshot yet' : `Newest is ${duration(now - newest)} old`,
  );
}

function coverageTile({ arrivals, axis, zone }: RenderContext): Markup | undefined {
  const [first] = arrivals.coverage.minutesSince(axis.start);
  if (!first) return undefined;
  const counts = arrivals.coverage.totalSince(axis.start);
  const detail = `of ${counted(totalOf(counts), 'row')} since ${shortClock(zone, first.start)}`;
  return tile('Coverage', coverageText(counts), detail);
}

/** Each only where there are calls that can tell. */
function callTiles(calls: readonly StopEventRow[], { axis, zone, live }: RenderContext): Markup {
  const since = `since ${shortClock(zone, Math.max(axis.start, live?.since ?? 0))}`;
  const tracks = calls
    .filter(
      (call) =>
        call.actual_track !== call.scheduled_track ||
        conventionsOf({ trainId: call.train_id }).tellsTrackChanges(call.route_id),
    )
    .map((call) => ({ scheduled: call.scheduled_track, actual: call.actual_track }))
    .filter(hasBothTracks);
  const { onTime, timed } = punctualityOf(calls);
  return html`${tracks.length > 0 && tile('Off scheduled track', grouped(tracks.filter(isOffSchedule).length), `of ${counted(tracks.length, 'call')} checked ${since}`)}
  ${timed > 0 && tile('On time', share(onTime, timed), `of ${counted(timed, 'departure')} ${since}`)}`;
}

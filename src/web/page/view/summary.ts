import { counted, grouped } from '../../../common/printable.js';
import type { ServiceView } from '../../../processors/monitor/service-view.js';
import { totalOf } from '../model/minute-counts.js';
import { truncate, LIMITS } from '../model/limits.js';
import { feedStatuses, OLD_AFTER } from './feeds.js';
import { clock, coverageText, duration, shortClock } from './format.js';
import { html, type Markup } from './html.js';
import { levelStatus, status, tile } from './components.js';
import type { RenderContext } from './context.js';

const MAX_NAMED = 6;

/** The clock, whatever qualifies the rest of the page, and the headline figures. */
export function summary(context: RenderContext): Markup {
  const { zone, now, service, isSimulated } = context;
  return html`<section id="summary" aria-label="Summary">
    <p class="context">
      ${isSimulated && html`<b class="simulated">Simulated data, not the real subway</b>`}
      <span>
        ${service ? 'Monitor' : 'Worker'} · ${zone.dateAt(now)}
        <time id="clock">${clock(zone, now)}</time> · ${zone.name}
      </span>
    </p>
    ${notices(context).map((text) => html`<p class="notice">${text}</p>`)}
    <dl>${service && serviceTile(service)} ${feedsTile(context)} ${arrivalTiles(context)}</dl>
  </section>`;
}

function notices({ state, unrecorded, now }: RenderContext): string[] {
  const texts = [...state.overflowed].map(
    (what) => `There are more than ${LIMITS[what]} ${what}. The rest are not listed.`,
  );
  if (unrecorded > 0) texts.push(`This page failed to take in ${counted(unrecorded, 'message')}.`);
  if (state.newest === undefined) {
    texts.push('Waiting for the first usable snapshot.');
  } else if (now - state.newest > OLD_AFTER) {
    texts.push(`The newest snapshot is ${duration(now - state.newest)} old. Charts end there.`);
  }
  return texts;
}

function serviceTile({ overall, routes, openEvents }: ServiceView): Markup {
  const belowNormal = routes.filter(({ level, isCurrent }) => isCurrent && level !== 'NORMAL');
  const names = belowNormal.slice(0, MAX_NAMED).map(({ routeId }) => truncate(routeId));
  if (belowNormal.length > MAX_NAMED) names.push('…');
  const which = names.length > 0 && `Below normal: ${names.join(', ')} · `;
  return tile('Service', levelStatus(overall), [which, counted(openEvents.length, 'open event')]);
}

function feedsTile(context: RenderContext): Markup {
  const feeds = feedStatuses(context);
  const fresh = feeds.filter(({ tone }) => tone === 'good').length;
  const { newest } = context.state;
  const tone = fresh === feeds.length ? 'good' : fresh === 0 ? 'bad' : 'warn';
  return tile(
    'Fresh feeds',
    feeds.length === 0 ? '–' : status(tone, `${fresh} of ${feeds.length}`),
    newest === undefined ? 'No snapshot yet' : `Newest is ${duration(context.now - newest)} old`,
  );
}

function arrivalTiles(context: RenderContext): Markup[] {
  const { state, zone } = context;
  const counts = state.coverage.totalSince(state.windowStart);
  const [first] = state.coverage.minutesSince(state.windowStart);
  if (!first) {
    return ['Coverage', 'Off scheduled track'].map((name) => tile(name, '–', 'No arrivals'));
  }
  const { count, offSchedule } = state.countVisits();
  const since = `since ${shortClock(zone, first.start)}`;
  return [
    tile('Coverage', coverageText(counts), `of ${counted(totalOf(counts), 'row')} ${since}`),
    tile(
      'Off scheduled track',
      grouped(offSchedule.length),
      `of ${counted(count, 'arrival')} ${since}`,
    ),
  ];
}

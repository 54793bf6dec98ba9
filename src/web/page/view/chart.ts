import { groupBy } from '../../../common/collections.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import { totalOf } from '../model/minute-counts.js';
import type { Visit } from '../model/visits.js';
import { html, type Markup } from './html.js';
import { bullet, chartLink, DIRECTIONS, empty, panel, routeLabel } from './components.js';
import { routeStatuses, type RouteStatus } from './routes.js';
import type { RenderContext } from './context.js';
import { liveAxis } from './time-axis.js';
import { timeDistance } from './time-distance.js';

const NO_TRAINS_AFTER: Seconds = 5 * MINUTE;

/** The time-distance chart, with its choice of route and direction. */
export function chartPanel(context: RenderContext): Markup {
  const { state, query } = context;
  const routes = routeStatuses(context);
  const route = query.get('route') ?? routes.toSorted(byInterest)[0]?.id;
  if (route === undefined) {
    return panel('chart', 'Trains by track', '', empty('There are no trains to draw yet.'));
  }

  const recent = state.visitsOf(route);
  const directions = Object.entries(DIRECTIONS).filter(([id]) =>
    recent.some((visit) => visit.direction === id),
  );
  const [direction, heading] =
    directions.find(([id]) => id === query.get('direction')) ?? directions[0] ?? [];
  const visits = recent.filter((visit) => visit.direction === direction);
  const isKnown = routes.some(({ id }) => id === route);

  return panel(
    'chart',
    isKnown ? `Route ${routeLabel(route)}: trains by track` : 'Trains by track',
    query.has('route')
      ? html`<a href="/#chart">Choose for me</a>`
      : `Showing the ${routes.some(severity) ? 'worst' : 'busiest'} route`,
    html`<div class="pickers">
        <nav aria-label="Route">
          ${routes.map(({ id }) => choice(chartLink(id, direction), id === route, bullet(id)))}
        </nav>
        <nav aria-label="Direction" class="tabs">
          ${directions.map(([id, name]) => choice(chartLink(route, id), id === direction, name))}
        </nav>
      </div>
      ${
        heading === undefined
          ? empty('No train of this route has been seen at a stop in the last hour.')
          : lastHour(context, visits, `Route ${routeLabel(route)}, ${heading.toLowerCase()}`)
      }`,
  );
}

function lastHour(context: RenderContext, visits: readonly Visit[], subject: string): Markup {
  const { state, zone, stopName } = context;
  const lastSeen = Math.max(...visits.map(({ until }) => until));
  return timeDistance({
    subject,
    runs: [...groupBy(visits, ({ train }) => train).values()],
    axis: liveAxis(context),
    zone,
    stopName,
    emptySince: (state.newest ?? 0) - lastSeen > NO_TRAINS_AFTER ? lastSeen : undefined,
  });
}

const choice = (link: string, isChosen: boolean, label: Markup | string): Markup =>
  html`<a href="${link}" aria-current="${String(isChosen)}">${label}</a>`;

const severity = ({ monitored }: RouteStatus): number =>
  monitored?.isCurrent ? rankOf(monitored.level) : 0;

const byInterest = (a: RouteStatus, b: RouteStatus): number =>
  severity(b) - severity(a) || totalOf(b.counts) - totalOf(a.counts);

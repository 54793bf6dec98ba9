import { counted } from '../../../common/printable.js';
import type { RouteView } from '../../../processors/monitor/service-view.js';
import { isRunning } from '../../../processors/runs/index.js';
import { empty, levelStatus, panel, status, table } from '../../draw/components.js';
import { share, truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { bullet } from '../../draw/route.js';
import { coverageText, totalOf, type Counts } from '../coverage.js';
import { chartLink, isOfRoute, type PageRoute } from '../routes.js';
import type { RenderContext } from './context.js';
import { punctualityOf } from './punctuality.js';

const DISRUPTIONS = { LONG_GAP: 'long gap', SLOW_SECTION: 'slow section', REROUTE: 'reroute' };

export const routeName = ({ look, hasNamesake, feed }: PageRoute): Markup =>
  html`${bullet(look)}${hasNamesake && html` <small class="id">${truncate(feed)}</small>`}`;

export function routesPanel(context: RenderContext): Markup {
  const { live, routes, arrivals, gtfs } = context;
  const isMonitored = live?.service !== undefined;
  const hasDelays = !arrivals.hasTracks && punctualityOf(live?.calls ?? []).timed > 0;
  const rows = routes.map((route) => {
    const name = routeName(route);
    const { onTime, timed } = punctualityOf(
      hasDelays ? route.directions.flatMap(({ calls }) => calls) : [],
    );
    const running = route.directions.flatMap(({ runs }) =>
      runs.filter(({ run }) => isRunning(run)),
    );
    return html`<tr>
      <th scope="row">
        ${live ? html`<a href="${chartLink(route)}" title="${gtfs.routes.get(route.routeId)?.longName}">${name}</a>` : name}
      </th>
      ${isMonitored ? serviceCells(route.service, running.length, disruptionsOf(route, context)) : live && html`<td>${running.length}</td>`}
      ${arrivals.hasTracks && html`<td><span class="coverage">${meter(route.counts)}${coverageText(route.counts)}</span></td>`}
      ${hasDelays && html`<td class="figure">${share(onTime, timed)}</td>`}
    </tr>`;
  });
  const headings = [
    'Route',
    isMonitored && 'Level',
    live !== undefined && 'Running',
    arrivals.hasTracks && 'Coverage',
    hasDelays && 'On time',
  ] as const;
  return panel(
    'routes',
    'Routes',
    isMonitored ? 'Vehicles running, of those expected' : 'Levels need --monitor',
    rows.length === 0
      ? empty('No route has been seen yet.')
      : html`<div id="route-list" class="scrolling" tabindex="0">${table(headings, rows)}</div>`,
  );
}

/** The open events that concern a stretch of the route, and so show in no count of vehicles. */
function disruptionsOf(route: PageRoute, { live }: RenderContext): string[] {
  const events = live?.service?.openEvents.filter((event) => isOfRoute(event, route)) ?? [];
  return Object.entries(DISRUPTIONS).flatMap(([kind, noun]) => {
    const count = events.filter((event) => event.kind === kind).length;
    return count > 0 ? counted(count, noun).replaceAll(' ', '\u00a0') : [];
  });
}

function serviceCells(route: RouteView | undefined, seen: number, disruptions: string[]): Markup {
  if (!route) {
    return html`<td>${levelStatus('UNKNOWN')}</td>
      <td>${seen}</td>`;
  }
  const { level, running, expected, missing, stalled, isCurrent } = route;
  return html`<td>${isCurrent ? levelStatus(level) : status('unknown', 'No data')}</td>
    <td>
      ${!isCurrent && html`<small>was</small>`} ${running}&nbsp;<small>of&nbsp;${expected}</small>
      ${missing > 0 && html`<small class="missing">${missing}&nbsp;missing</small>`}
      ${stalled > 0 && html`<small class="missing">${stalled}&nbsp;stalled</small>`}
      ${disruptions.map((words) => html`<small class="missing">${words}</small> `)}
    </td>`;
}

function meter(counts: Counts): Markup | undefined {
  if (totalOf(counts) === 0) return undefined;
  const percent = (100 * counts.ENRICHED) / totalOf(counts);
  return html`<svg class="meter" aria-hidden="true">
    <rect width="${percent.toFixed(1)}%" height="100%" />
  </svg>`;
}

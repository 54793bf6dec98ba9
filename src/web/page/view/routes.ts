import { counted, grouped } from '../../../common/printable.js';
import type { RouteView } from '../../../processors/monitor/service-view.js';
import { totalOf, type Counts } from '../model/minute-counts.js';
import { truncate, LIMITS } from '../model/limits.js';
import { byId, coverageText } from './format.js';
import { html, type Markup } from './html.js';
import { bullet, chartLink, empty, levelStatus, panel, status, table } from './components.js';
import type { RenderContext } from './context.js';

const DISRUPTIONS = { LONG_GAP: 'long gap', SLOW_SECTION: 'slow section', REROUTE: 'reroute' };

export interface RouteStatus {
  id: string;
  counts: Counts;
  monitored: RouteView | undefined;
}

/** Includes the routes that a monitor expects but has seen no arrival of. */
export function routeStatuses({ state, service }: RenderContext): RouteStatus[] {
  const monitored = new Map(service?.routes.map((route) => [truncate(route.routeId), route]));
  const ids = [...new Set([...state.routes.keys(), ...monitored.keys()])];
  const none = { ENRICHED: 0, STALE: 0, NO_TRACK: 0 };
  return ids
    .slice(0, 2 * LIMITS.routes)
    .sort(byId)
    .map((id) => ({
      id,
      counts: state.routes.get(id)?.coverage.totalSince(state.windowStart) ?? none,
      monitored: monitored.get(id),
    }));
}

export function routesPanel(context: RenderContext): Markup {
  const isMonitor = context.service !== undefined;
  const rows = routeStatuses(context).map(
    ({ id, counts, monitored }) =>
      html`<tr>
        <th scope="row">
          <a href="${chartLink(id)}" title="${monitored?.name}">${bullet(id)}</a>
        </th>
        ${isMonitor ? serviceCells(monitored, disruptionsOf(id, context)) : html`<td>${grouped(totalOf(counts))}</td>`}
        <td><span class="coverage">${meter(counts)}${coverageText(counts)}</span></td>
      </tr>`,
  );
  const headings = isMonitor ? ['Level', 'Running'] : ['Rows'];
  return panel(
    'routes',
    'Routes',
    isMonitor ? 'Trains running, of those expected' : 'Levels come from trackside monitor',
    rows.length === 0
      ? empty('No route has been seen yet.')
      : table(['Route', ...headings, 'Coverage'], rows),
  );
}

/** The open events that concern a stretch of the route, and so show in no count of trains. */
function disruptionsOf(routeId: string, { service }: RenderContext): string[] {
  const events = service?.openEvents.filter(({ route_id }) => route_id === routeId) ?? [];
  return Object.entries(DISRUPTIONS).flatMap(([kind, noun]) => {
    const count = events.filter((event) => event.kind === kind).length;
    return count > 0 ? counted(count, noun).replaceAll(' ', '\u00a0') : [];
  });
}

function serviceCells(route: RouteView | undefined, disruptions: string[]): Markup {
  if (!route) {
    return html`<td>${levelStatus('UNKNOWN')}</td>
      <td>–</td>`;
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

function meter(counts: Counts): Markup {
  const share = (100 * counts.ENRICHED) / (totalOf(counts) || 1);
  return html`<svg class="meter" aria-hidden="true">
    <rect width="${share.toFixed(1)}%" height="100%" />
  </svg>`;
}

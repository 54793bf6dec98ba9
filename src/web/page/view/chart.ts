import { groupBy, sum } from '../../../common/collections.js';
import { capitalised, plural } from '../../../common/printable.js';
import { MINUTE, type Seconds } from '../../../common/time.js';
import { stopsOf, type LiveDirection } from '../../../processors/live/routes.js';
import type { LiveState } from '../../../processors/live/state.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import type { StopEventRow } from '../../../tables/stop-events.js';
import { empty, panel } from '../../draw/components.js';
import { beganAt } from '../../draw/events.js';
import { inWords, truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { lineStyles } from '../../draw/line-styles.js';
import { directionName } from '../../draw/route.js';
import { stayOf, type Stay } from '../../draw/stay.js';
import { timeDistance } from '../../draw/time-distance.js';
import { chartLink, isOfRoute, markId, type PageRoute } from '../routes.js';
import type { RenderContext } from './context.js';
import { directionsOfEvent } from './events.js';
import { routeName } from './routes.js';

const NO_VEHICLES_AFTER: Seconds = 5 * MINUTE;

/** The time-distance chart, with its choice of route and direction. */
export function chartPanel(context: RenderContext): Markup {
  const { live, routes, query, gtfs } = context;
  if (!context.followsRuns) {
    const text =
      'This worker does not follow runs, so it has no chart. A process with --stop-events or --monitor has one.';
    return panel('chart', 'Vehicles', '', empty(text));
  }
  const [asked, feed] = [query.get('route'), query.get('feed')];
  const route =
    asked === null
      ? routes.toSorted(byInterest)[0]
      : routes.find((each) => each.routeId === asked && (feed === null || each.feed === feed));
  const directions = route?.directions.toSorted(southFirst) ?? [];
  const direction =
    directions.find((each) => (each.direction ?? 'U') === query.get('direction')) ?? directions[0];
  const pickers = html`<div class="pickers">
    <nav id="route-picker" aria-label="Route">
      ${routes.map((each) => choice(chartLink(each, direction?.direction), each === route, routeName(each)))}
    </nav>
    <nav aria-label="Direction" class="tabs">
      ${route && directions.some((each) => each.direction !== null) && directions.map((each) => choice(chartLink(route, each.direction), each === direction, directionName(gtfs, route.routeId, each.direction)))}
    </nav>
  </div>`;
  const note =
    asked === null
      ? route && `Showing the ${severity(route) > 0 ? 'worst' : 'busiest'} route`
      : html`<a href="/#chart">Choose for me</a>`;
  if (!live || !route)
    return panel('chart', 'Vehicles', note, [pickers, empty(whyNoRoute(asked, context))]);

  const { label, noun } = route.look;
  const by = lineStyles(direction?.calls.map(stayOf) ?? []).by;
  return panel('chart', `Route ${label}: ${plural(noun)}${by ? ` by ${by}` : ''}`, note, [
    pickers,
    direction
      ? lastHour(context, live, route, direction)
      : empty(`No ${noun} of this route has been seen in the last hour.`),
  ]);
}

function whyNoRoute(asked: string | null, { routes, gtfs }: RenderContext): string {
  if (asked === null) return 'There is nothing to draw yet.';
  if (gtfs.routes.has(asked)) return `Route ${truncate(asked)} has not been seen in the last hour.`;
  const isLike = ({ routeId, look }: PageRoute): boolean =>
    [routeId, look.label].some((name) => name.toLowerCase() === asked.toLowerCase());
  const like = routes.find(isLike);
  return `The route “${truncate(asked)}” is unknown.${like ? ` Did you mean ${truncate(like.routeId)}?` : ''}`;
}

function lastHour(
  context: RenderContext,
  live: LiveState,
  route: PageRoute,
  direction: LiveDirection,
): Markup {
  const { axis, zone, gtfs, query } = context;
  const { routeId, look } = route;
  const stops = stopsOf(live, route, direction);
  if (stops.length === 0)
    return empty(`${capitalised(plural(look.noun))} are reported, but at no stop yet.`);
  const asOf = live.asOf ?? axis.end;
  const standingAt = new Map(direction.runs.map(({ run }) => [run.id, run.vehicle?.stopId]));
  const drawn = (call: StopEventRow): Stay => {
    const isStanding =
      call.departed_at === null &&
      call.call !== 'LAST' &&
      standingAt.get(call.run_id) === call.stop_id;
    return { ...stayOf(call), ...(isStanding && { until: asOf }) };
  };
  const runs = Array.from(
    groupBy(direction.calls.toReversed(), (call) => call.run_id).values(),
    (calls) => calls.map(drawn).filter(({ until }) => until >= axis.start),
  );
  const lastSeen = Math.max(axis.start, live.since ?? 0, ...runs.flat().map(({ until }) => until));
  const marks = (live.service?.openEvents ?? [])
    .filter(
      (event) => isOfRoute(event, route) && directionsOfEvent(event, route).includes(direction),
    )
    .map((event) => ({
      id: markId(event),
      title: `${inWords(event.kind)}: ${event.current_evidence}`,
      stopId: event.stop_id,
      from: beganAt(event),
      until: asOf,
      isChosen: event.row_id === query.get('event'),
    }));
  return timeDistance({
    subject: `Route ${look.label}, ${directionName(gtfs, routeId, direction.direction)}`,
    noun: look.noun,
    runs,
    stops,
    marks,
    axis,
    zone,
    gtfs,
    emptySince: asOf - lastSeen > NO_VEHICLES_AFTER ? lastSeen : undefined,
  });
}

const choice = (link: string, isChosen: boolean, label: Markup | string): Markup =>
  html`<a href="${link}" aria-current="${String(isChosen)}">${label}</a>`;

const southFirst = (a: LiveDirection, b: LiveDirection): number =>
  Number(b.direction === 'S') - Number(a.direction === 'S');

const severity = ({ service }: PageRoute): number =>
  service?.isCurrent ? rankOf(service.level) : 0;

const callsOf = ({ directions }: PageRoute): number => sum(directions, ({ calls }) => calls.length);

const byInterest = (a: PageRoute, b: PageRoute): number =>
  severity(b) - severity(a) || callsOf(b) - callsOf(a);

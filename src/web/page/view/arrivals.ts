import { isTimingPoint } from '../../../processors/runs/index.js';
import type { ArrivalRow } from '../../../tables/arrivals.js';
import type { StopEventRow } from '../../../tables/stop-events.js';
import { empty, panel, table } from '../../draw/components.js';
import { clock, minutes, truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { bullet, lookOf } from '../../draw/route.js';
import { isOffSchedule, stayOf, trackOf, type Stay } from '../../draw/stay.js';
import { MAX_LATEST } from '../arrivals.js';
import type { RenderContext } from './context.js';

const MAX_EARLIER = 4;

type Listed = Stay & { routeId: string; isSubway: boolean };

const fromCall = (call: StopEventRow): Listed => ({
  ...stayOf(call),
  routeId: call.route_id ?? '',
  isSubway: call.train_id !== null,
});

function fromArrival(row: ArrivalRow): Listed {
  const time = Date.parse(row.vehicle_timestamp) / 1000;
  return {
    routeId: row.route_id,
    isSubway: row.train_id !== null,
    train: row.train_id ?? row.trip_id,
    stopId: row.stop_id,
    from: time,
    until: time,
    scheduled: row.scheduled_track,
    actual: row.actual_track,
    delay: null,
  };
}

export function arrivalsPanel({ live, arrivals, zone, gtfs }: RenderContext): Markup {
  const calls = live?.calls.filter(
    (call) => !isTimingPoint(call.stop_id, call.train_id !== null, gtfs),
  );
  const latest = calls?.slice(0, MAX_LATEST).map(fromCall) ?? arrivals.latest.map(fromArrival);
  // A busy feed fills the list in one snapshot, so the rare changes of track stay on longer.
  const earlier = (calls ?? [])
    .slice(MAX_LATEST)
    .filter((call) => isOffSchedule({ scheduled: call.scheduled_track, actual: call.actual_track }))
    .slice(0, MAX_EARLIER)
    .map(fromCall);
  const all = [...latest, ...earlier];
  const hasTracks = arrivals.hasTracks || all.some((each) => trackOf(each) !== null);
  const hasDelays = latest.some(({ delay }) => delay !== null);
  const rows = all.map((each) => {
    const name = gtfs.stops.get(each.stopId)?.name;
    return html`<tr class="${isOffSchedule(each) && 'off-schedule'}">
      <td><time>${clock(zone, each.from)}</time></td>
      <td>${bullet(lookOf(gtfs, each.routeId, each.isSubway))}</td>
      <td>
        ${name && html`<span>${truncate(name)}</span>`}
        <span class="stop-id">${truncate(each.stopId)}</span>
      </td>
      <td class="id">${truncate(each.train)}</td>
      ${hasTracks && html`<td>${track(each)}</td>`}
      ${hasDelays && html`<td class="figure">${minutes(each.delay ?? NaN)}</td>`}
    </tr>`;
  });
  if (earlier.length > 0) {
    const divider = html`<tr class="divider">
      <td colspan="6">Earlier, off the scheduled track</td>
    </tr>`;
    rows.splice(latest.length, 0, divider);
  }
  const headings = [
    'Time',
    'Route',
    'Stop',
    'Vehicle',
    hasTracks && 'Track',
    hasDelays && 'Late',
  ] as const;
  return panel(
    'arrivals',
    'Latest arrivals',
    all.some(isOffSchedule) && '◆ Actual and scheduled track differ',
    rows.length === 0
      ? empty('No vehicle has been seen at a stop yet.')
      : html`<div id="arrival-list" class="scrolling">${table(headings, rows)}</div>`,
  );
}

function track(stay: Stay): Markup {
  const name = trackOf(stay);
  if (name === null) return html`<small>no track</small>`;
  const note = isOffSchedule(stay)
    ? html`<span class="changed">◆&nbsp;scheduled ${truncate(stay.scheduled ?? '')}</span>`
    : stay.actual === null && html`<small>schedule only</small>`;
  return html`<b>${truncate(name)}</b> ${note}`;
}

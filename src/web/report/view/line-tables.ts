import { groupBy, median } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import { truncate } from '../../draw/format.js';
import { isOffSchedule, trackOf } from '../../draw/stay.js';
import { empty, table } from '../../draw/components.js';
import { html, type Markup } from '../../draw/html.js';
import { lengthOf } from '../gaps.js';
import type { Line } from '../lines.js';
import type { Call } from '../read.js';
import { meanWait } from '../waits.js';
import type { Report } from './context.js';
import { minutes, note, quantile, row, scrolling, share, stopName } from './format.js';

/** A section with a smaller share of the trains that reach its stop is mostly a missed call. */
const RARE_SECTION = 0.05;

export function sectionTable(report: Report, { stops }: Line): Markup {
  const all = stops.flatMap(({ stopId, calls }) =>
    [...groupBy(calls, ({ previousStopId }) => previousStopId)].flatMap(([from, over]) =>
      from === null
        ? []
        : { from, stopId, over, isRare: over.length < RARE_SECTION * calls.length },
    ),
  );
  if (all.length === 0) return empty('No train was followed from one stop to the next.');
  const rows = all
    .filter(({ isRare }) => !isRare)
    .map(({ from, stopId, over }) => {
      const both = over.flatMap(({ runTime, dwell }) =>
        runTime === null || dwell === null ? [] : runTime + dwell,
      );
      return row(
        `${stopName(report, from)} → ${stopName(report, stopId)}`,
        grouped(over.length),
        minutes(median(over.flatMap(({ runTime }) => runTime ?? []))),
        minutes(median(over.flatMap(({ dwell }) => dwell ?? []))),
        minutes(median(both)),
        minutes(quantile(both, 0.9)),
      );
    });
  const leftOut = all.length - rows.length;
  return html`${scrolling(table(['Section', 'Trains', 'Run', 'Dwell', 'Both', 'Slow'], rows))}
  ${leftOut > 0 && note(`Left out: ${counted(leftOut, 'section')} that few trains ran.`)}`;
}

export function stationTable(report: Report, { stops }: Line): Markup {
  const rows = stops.map(({ stopId, calls, headways }) => {
    const offSchedule = calls.filter(isOffSchedule).length;
    return row(
      stopName(report, stopId),
      grouped(calls.length),
      minutes(median(headways.map(lengthOf))),
      minutes(meanWait(headways)),
      trackUse(calls),
      offSchedule > 0 ? html`<b class="changed">${grouped(offSchedule)}</b>` : '–',
    );
  });
  return scrolling(table(['Station', 'Calls', 'Headway', 'Wait', 'Track', 'Off track'], rows));
}

/** As in `1 (80 %), 3 (20 %)`, or `1` where every train used it. */
function trackUse(calls: readonly Call[]): string {
  const tracks = [...groupBy(calls, trackOf)].sort(([, a], [, b]) => b.length - a.length);
  return tracks
    .map(([track, { length }]) => {
      const name = track === null ? '?' : truncate(track);
      return tracks.length === 1 ? name : `${name}\u00a0(${share(length, calls.length)})`;
    })
    .join(', ');
}

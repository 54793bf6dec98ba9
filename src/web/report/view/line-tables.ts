import { groupBy, median } from '../../../common/collections.js';
import { capitalised, counted, grouped, plural } from '../../../common/printable.js';
import type { Seconds } from '../../../common/time.js';
import { table } from '../../draw/components.js';
import { truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { isOffSchedule, trackOf } from '../../draw/stay.js';
import { lengthOf } from '../gaps.js';
import type { Line } from '../lines.js';
import type { Call } from '../read.js';
import type { Report } from './context.js';
import { minutes, note, quantile, row, scrolling, share, stopName } from './format.js';

/** A section with a smaller share of the vehicles that reach its stop is mostly a missed call. */
const RARE_SECTION = 0.05;
/** For a median, and for a 90th percentile. */
const FEWEST = { median: 3, slow: 10 };

const medianText = (values: readonly Seconds[]): string =>
  minutes(values.length < FEWEST.median ? NaN : median(values));

interface Passage {
  from: string;
  to: string;
  travel: Seconds;
  dwell: Seconds | null;
}

/** From station to station, through any timing points between them. */
function passagesOf({ runs, stops }: Line): Passage[] {
  const stations = new Set(stops.map(({ stopId }) => stopId));
  return runs.flatMap((run) => {
    let toPoint: Passage | undefined;
    return run.flatMap(({ previousStopId, stopId, travel, dwell }) => {
      const lead = toPoint?.to === previousStopId ? toPoint : undefined;
      toPoint = undefined;
      if (previousStopId === null || travel === null) return [];
      const from = lead?.from ?? previousStopId;
      const passage = { from, to: stopId, travel: (lead?.travel ?? 0) + travel, dwell };
      if (!stations.has(stopId)) toPoint = passage;
      return stations.has(from) && stations.has(stopId) ? passage : [];
    });
  });
}

export function sectionTable(report: Report, line: Line): Markup {
  const into = groupBy(passagesOf(line), ({ to }) => to);
  const all = line.stops.flatMap(({ stopId, calls }) =>
    [...groupBy(into.get(stopId) ?? [], ({ from }) => from)].map(([from, over]) => ({
      name: `${stopName(report, from)} → ${stopName(report, stopId)}`,
      over,
      isRare: over.length < RARE_SECTION * calls.length,
    })),
  );
  const title = html`<h3>Travel time by section</h3>`;
  if (all.length === 0) return html`${title}${note('No travel time of this route is known.')}`;
  const rows = all
    .filter(({ isRare }) => !isRare)
    .map(({ name, over }) => {
      const times = over.map(({ travel }) => travel);
      return row(
        name,
        grouped(over.length),
        minutes(median(times)),
        minutes(times.length < FEWEST.slow ? NaN : quantile(times, 0.9)),
        medianText(over.flatMap(({ dwell }) => dwell ?? [])),
      );
    });
  const vehicles = plural(line.look.noun);
  const leftOut = all.length - rows.length;
  return html`${title}
  ${note(`Travel is the median from one arrival to the next. Slow is its 90th percentile, from ${FEWEST.slow} or more ${vehicles}. Dwell is the median at the second stop, where ${FEWEST.median} or more are known.`)}
  ${scrolling(table(['Section', capitalised(vehicles), 'Travel', 'Slow', 'Dwell'], rows))}
  ${leftOut > 0 && note(`Left out: ${counted(leftOut, 'section')} that few ${vehicles} ran.`)}`;
}

export function stationTable(report: Report, { stops, showsTrackChanges }: Line): Markup {
  const hasTracks = stops.some(({ calls }) => calls.some((call) => trackOf(call) !== null));
  const rows = stops
    .filter(({ calls }) => calls.length > 0)
    .map(({ stopId, calls, headways }) => {
      const lengths = headways.map(lengthOf);
      const offSchedule = calls.filter(isOffSchedule).length;
      return row(
        stopName(report, stopId),
        grouped(calls.length),
        grouped(lengths.length),
        medianText(lengths),
        minutes(quantile(lengths, 1)),
        hasTracks && html`<span class="tracks">${trackUse(calls)}</span>`,
        showsTrackChanges &&
          (offSchedule > 0 ? html`<b class="changed">${grouped(offSchedule)}</b>` : '–'),
      );
    });
  const headings = ['Stop', 'Calls', 'Headways', 'Median', 'Longest'];
  return html`<h3>Headways${hasTracks && ' and tracks'} by stop</h3>
    ${note([
      `Headways are between this route’s own vehicles. A median needs ${FEWEST.median} or more. `,
      hasTracks && 'A ? is an unknown track. ',
      showsTrackChanges && 'Off track counts calls that were not on the scheduled track.',
    ])}
    ${scrolling(table([...headings, hasTracks && 'Track', showsTrackChanges && 'Off track'], rows))}`;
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

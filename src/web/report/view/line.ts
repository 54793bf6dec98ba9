import { median } from '../../../common/collections.js';
import { counted } from '../../../common/printable.js';
import { HOUR, type Seconds } from '../../../common/time.js';
import { empty, tile } from '../../draw/components.js';
import { html, type Markup } from '../../draw/html.js';
import { bullet, directionName } from '../../draw/route.js';
import { timeDistance } from '../../draw/time-distance.js';
import { lengthOf } from '../gaps.js';
import type { Line, Waits } from '../lines.js';
import type { Report } from './context.js';
import { dayAxis, minutes, note, periodText, stopName } from './format.js';
import { headwayDistribution, headwaysOverTime } from './headway-charts.js';
import { sectionTable, stationTable } from './line-tables.js';

/** Over a longer time, trains are drawn so close together that the chart offers to zoom. */
const LONG_SPAN: Seconds = 4 * HOUR;
/** A report of more lines than this opens with all but the first folded. */
const MOST_UNFOLDED = 4;

/** By position, so that no feed text becomes an id. */
export const lineAnchor = (index: number): string => `line-${index + 1}`;

export function lineSection(report: Report, line: Line, index: number): Markup {
  const { routeId, look, runs, waits } = line;
  const heading = directionName(report.gtfs, routeId, line.direction);
  const isOpen = index === 0 || report.lines.length <= MOST_UNFOLDED;
  const name = report.gtfs.routes.get(routeId)?.longName;
  const isLong = lengthOf(report.span) > LONG_SPAN;
  const chart = timeDistance({
    subject: `Route ${look.label}, ${heading}`,
    noun: look.noun,
    stops: line.stops,
    marks: [],
    runs,
    axis: dayAxis(report, isLong ? 28 : 10),
    zone: report.zone,
    gtfs: report.gtfs,
  });
  return html`<details class="panel line" ${isOpen && 'open'}>
    <summary>
      <h2>${bullet(look)} ${heading}</h2>
      <small>${name && `${name} · `}${counted(runs.length, 'train')}</small>
    </summary>
    <div id="${lineAnchor(index)}" class="trains ${isLong && 'long'}">
      <h3>Trains by track</h3>
      ${isLong && html`<input type="checkbox" id="zoom-${index}" /><label for="zoom-${index}">Zoom in, and scroll sideways</label>`}
      ${chart}
    </div>
    ${waits ? headways(report, waits) : empty('No headway of this route is known.')}
    <div class="pair">
      <div>
        <h3>Run time and dwell by section</h3>
        ${note('Medians, with the dwell at the second stop. Slow is the 90th percentile of the run and the dwell together.')}
        ${sectionTable(report, line)}
      </div>
      <div class="stations">
        <h3>Waits and track use by station</h3>
        ${note('Median headway and mean wait for this route. Off track counts calls not on the scheduled track. A ? is an unknown track.')}
        ${stationTable(report, line)}
      </div>
    </div>
  </details>`;
}

function headways(report: Report, waits: Waits): Markup {
  const { stopId, calls, headways, mean, excess, scheduled } = waits;
  const longest = headways.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a));
  const basis = scheduled.length > 0 ? 'the schedule’s' : 'that of even headways in each hour';
  return html`<h3>Headways at ${stopName(report, stopId)}, between this route’s own trains</h3>
    <dl>
      ${tile('Median headway', minutes(median(headways.map(lengthOf))), `known for ${headways.length} of ${counted(calls.length, 'call')}`)}
      ${tile('Longest headway', minutes(lengthOf(longest)), periodText(report, longest))}
      ${tile('Mean wait', minutes(mean), 'for a rider who comes at random')}
      ${tile('Excess wait', minutes(excess), `over ${basis}`)}
    </dl>
    <div class="pair">${headwaysOverTime(report, waits)} ${headwayDistribution(waits)}</div>`;
}

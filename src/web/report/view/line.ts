import { median } from '../../../common/collections.js';
import { capitalised, counted, plural } from '../../../common/printable.js';
import { HOUR, type Seconds } from '../../../common/time.js';
import { empty, tile } from '../../draw/components.js';
import { html, type Markup } from '../../draw/html.js';
import { lineStyles } from '../../draw/line-styles.js';
import { stopRows } from '../../draw/stop-rows.js';
import { MAX_STOPS, timeDistance } from '../../draw/time-distance.js';
import { lengthOf } from '../gaps.js';
import { trunkStop, type Line, type LineStop } from '../lines.js';
import type { Report } from './context.js';
import { dayAxis, foldedLine, minutes, note, periodText, stopName } from './format.js';
import { headwayDistribution, headwaysOverTime } from './headway-charts.js';
import { sectionTable, stationTable } from './line-tables.js';
import { basisOf, figureIn, measuresOf } from './measures.js';
import { fitClass } from './print.js';

/** Over a longer time, vehicles are drawn so close together that the chart offers to zoom. */
const LONG_SPAN: Seconds = 4 * HOUR;
/** Fewer headways than this are not worth two charts. */
const FEWEST_CHARTED = 5;

export function lineSection(report: Report, line: Line): Markup {
  const { look, runs, total } = line;
  const stop = trunkStop(line);
  const tiles = measuresOf([line]).map((measure) =>
    tile(measure.name, figureIn(measure, total), basisOf(measure, total)),
  );
  const body =
    runs.length === 0
      ? html`<dl>${tiles}</dl>
          ${empty(`No ${look.noun} was seen at a stop.`)}`
      : html`${chart(report, line)}
          <dl>${tiles}</dl>
          ${stop ? headways(report, stop) : note('No headway of this route is known.')}
          <div class="pair">
            <div>${sectionTable(report, line)}</div>
            <div class="stations">${stationTable(report, line)}</div>
          </div>`;
  return foldedLine(report, line, counted(runs.length, look.noun), body);
}

function chart(report: Report, line: Line): Markup {
  const { look, runs, stops, heading, anchor } = line;
  const { zone, gtfs } = report;
  const isLong = lengthOf(report.span) > LONG_SPAN;
  const { by } = lineStyles(stops.flatMap(({ calls }) => calls));
  const drawing = timeDistance({
    subject: `Route ${look.label}, ${heading}`,
    noun: look.noun,
    stops,
    marks: report.marks.get(line) ?? [],
    runs,
    axis: dayAxis(report, isLong ? 24 : 10),
    zone,
    gtfs,
  });
  const { height } = stopRows(stops.slice(0, MAX_STOPS), gtfs);
  return html`<div class="trains ${isLong && 'long'} ${fitClass(height)}">
    <h3>${capitalised(plural(look.noun))}${by && ` by ${by}`}</h3>
    ${isLong && html`<input type="checkbox" id="${anchor}-zoom" /><label for="${anchor}-zoom">Zoom in, and scroll sideways</label>`}
    ${drawing}
  </div>`;
}

function headways(report: Report, { stopId, calls, headways }: LineStop): Markup | false {
  if (headways.length < FEWEST_CHARTED) return false;
  const longest = headways.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a));
  return html`<div class="at-stop">
    <h3>This route’s headways at ${stopName(report, stopId)}</h3>
    ${note(`They are known for ${headways.length} of ${counted(calls.length, 'call')}. The median is ${minutes(median(headways.map(lengthOf)))}, and the longest is ${minutes(lengthOf(longest))}, from ${periodText(report, longest)}.`)}
    <div class="pair">${headwaysOverTime(report, headways)} ${headwayDistribution(headways)}</div>
  </div>`;
}

import { groupBy, sum } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import { truncate } from '../../draw/format.js';
import { trackOf } from '../../draw/stay.js';
import { panel, table } from '../../draw/components.js';
import { duration } from '../../draw/format.js';
import { bullet, lookOf } from '../../draw/route.js';
import { html, type Markup } from '../../draw/html.js';
import { lengthOf } from '../gaps.js';
import type { Call } from '../read.js';
import type { Report } from './context.js';
import { note, periodText, row, scrolling, share } from './format.js';

const MAX_GAPS = 20;
const SOURCES = ['REPORTED', 'OBSERVED', 'PREDICTED'];
const HEADINGS = [
  'Route',
  'Calls',
  'Sighted',
  'With track',
  'Reported',
  'Observed',
  'Predicted',
  'NULL headway',
  'No route headway',
  'Not final',
];

export function completenessPanel(report: Report): Markup {
  const rows = [...groupBy(report.lines, ({ routeId }) => routeId)].map(([routeId, lines]) => {
    const stops = lines.flatMap((line) => line.stops);
    const calls = stops.flatMap((stop) => stop.calls);
    const shareThat = (test: (call: Call) => boolean): string =>
      share(calls.filter(test).length, calls.length);
    const sources = calls
      .flatMap((call) => [call.arrivalSource, call.departureSource])
      .filter((source) => source !== null);
    return row(
      bullet(
        lookOf(
          report.gtfs,
          routeId,
          report.lines.some((line) => line.routeId === routeId && line.runs[0]?.[0]?.isSubway),
        ),
      ),
      grouped(calls.length),
      shareThat(({ isSighted }) => isSighted),
      shareThat((call) => trackOf(call) !== null),
      ...SOURCES.map((name) =>
        share(sources.filter((source) => source === name).length, sources.length),
      ),
      shareThat(({ platformHeadway }) => platformHeadway === null),
      share(calls.length - sum(stops, ({ headways }) => headways.length), calls.length),
      grouped(calls.filter(({ isFinal }) => !isFinal).length),
    );
  });
  return panel(
    'completeness',
    'How complete the data is',
    report.untimed > 0 &&
      `Left out of every figure: ${counted(report.untimed, 'call')} with no time`,
    html`${scrolling(table(HEADINGS, rows))}
      ${note(`A call is sighted if a vehicle report placed the train at the stop. Its arrival and departure are reported by the vehicle’s own clock, observed between two reports, or only predicted. A headway is NULL where a train may have passed unseen, and a route’s headway that spans one is left out. A call is not final if the input ended before it was settled.`)}
      ${note(`The subway’s lettered lines show a train at a platform for longer than its doors are open. Their dwells are too long and their runs too short, but the sum of both is sound.`)}
      <h3>Gaps in the data</h3>
      ${gapList(report)}`,
  );
}

function gapList(report: Report): Markup {
  const { gaps } = report;
  if (gaps.length === 0)
    return note('The calls show no gap in any feed between the first and the last.');
  const rows = gaps
    .toSorted((a, b) => lengthOf(b) - lengthOf(a))
    .slice(0, MAX_GAPS)
    .map((gap) => row(truncate(gap.feed), periodText(report, gap), duration(lengthOf(gap))));
  return html`${note('In these periods the feed paused, or none of its trains left a stop.')}
  ${table(['Feed', 'Period', 'Length'], rows)}
  ${gaps.length > MAX_GAPS && note(`Left out: ${counted(gaps.length - MAX_GAPS, 'shorter gap')}.`)}`;
}

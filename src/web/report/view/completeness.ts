import { groupBy } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import { panel, table } from '../../draw/components.js';
import { duration, inWords, truncate } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { bullet } from '../../draw/route.js';
import { trackOf } from '../../draw/stay.js';
import { lengthOf } from '../gaps.js';
import type { Call } from '../read.js';
import type { Report } from './context.js';
import { note, periodText, row, scrolling, share } from './format.js';

const MAX_GAPS = 20;
const SOURCES = ['REPORTED', 'OBSERVED', 'PREDICTED'];

export function completenessPanel(report: Report): Markup {
  const hasTracks = report.calls.some((call) => trackOf(call) !== null);
  const routes = groupBy(report.lines, ({ network, routeId }) => `${network}\n${routeId}`);
  const isMixed = new Set(report.lines.map(({ network }) => network)).size > 1;
  const rows = [...routes.values()].map((lines) => {
    const calls = lines.flatMap(({ runs }) => runs.flat());
    const shareThat = (test: (call: Call) => boolean): string =>
      share(calls.filter(test).length, calls.length);
    const sources = calls
      .flatMap((call) => [call.arrivalSource, call.departureSource])
      .filter((source) => source !== null);
    return row(
      lines[0] && [bullet(lines[0].look), isMixed && ` ${truncate(lines[0].network)}`],
      grouped(calls.length),
      shareThat(({ isSighted }) => isSighted),
      hasTracks && shareThat((call) => trackOf(call) !== null),
      ...SOURCES.map((name) =>
        share(sources.filter((source) => source === name).length, sources.length),
      ),
      shareThat(({ headway }) => headway === null),
      grouped(calls.filter(({ isFinal }) => !isFinal).length),
    );
  });
  const headings = [
    'Route',
    'Calls',
    'Sighted',
    hasTracks && 'With track',
    ...SOURCES.map(inWords),
    'No headway',
    'Not final',
  ];
  return panel(
    'completeness',
    'How complete the data is',
    report.untimed > 0 &&
      `Not drawn or counted here: ${counted(report.untimed, 'call')} with no time`,
    html`${scrolling(table(headings, rows))}
      ${note(`A call is sighted if a vehicle report placed it at the stop. Its arrival and departure are reported by the vehicle’s own clock, observed between two reports, or only predicted. It has no headway if it is the first, or if a vehicle may have passed unseen. A call is not final if the input ended before it was settled.`)}
      ${report.lines.some(({ network }) => network === '') && note(`The subway’s lettered lines show a train at a platform for longer than its doors are open. Their dwells are too long, but their travel times are sound.`)}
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
  return html`${note('In these periods the feed paused, or none of its vehicles left a stop.')}
  ${table(['Feed', 'Period', 'Length'], rows)}
  ${gaps.length > MAX_GAPS && note(`Left out: ${counted(gaps.length - MAX_GAPS, 'shorter gap')}.`)}`;
}

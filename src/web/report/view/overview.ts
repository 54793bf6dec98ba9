import { median } from '../../../common/collections.js';
import { capitalised, counted, grouped, plural } from '../../../common/printable.js';
import { HOUR, MINUTE } from '../../../common/time.js';
import { rankOf } from '../../../tables/monitor/levels.js';
import { levelStatus, tile } from '../../draw/components.js';
import { beganAt } from '../../draw/events.js';
import { inWords } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { hasBothTracks, isOffSchedule, trackOf } from '../../draw/stay.js';
import { lengthOf } from '../gaps.js';
import type { Line } from '../lines.js';
import type { Report } from './context.js';
import {
  contextLine,
  minutes,
  note,
  periodText,
  routeCount,
  share,
  stopName,
  timeText,
} from './format.js';
import { worstOf, worstPanel, worstStretches, type Finding } from './worst.js';

/** With no schedule, a headway is set against this many on each side of it. */
const NEIGHBOURS = 3;
/** With no schedule, a longer headway is taken for a break in the service. */
const LONGEST_UNPLANNED = HOUR;

export function summary(report: Report): Markup {
  const { calls, lines, gaps } = report;
  const [noun = 'vehicle', other] = new Set(lines.map(({ look }) => look.noun));
  const runs = new Set(calls.map(({ runId }) => runId)).size;
  const sighted = calls.filter(({ isSighted }) => isSighted).length;
  return html`<section id="summary" aria-label="Summary">
    ${contextLine(report, periodText(report, report.span))} ${namesHint(report)}
    <dl>
      ${tile(capitalised(plural(other ? 'vehicle' : noun)), grouped(runs), `journeys on ${routeCount(lines)}`)}
      ${tile('Calls at stops', grouped(calls.length), `${share(sighted, calls.length)} seen in a vehicle report`)}
      ${calls.some((call) => trackOf(call) !== null) && offTrackTile(lines)}
      ${tile('Gaps in the data', gaps.length, html`<a href="#completeness">How complete it is</a>`)}
    </dl>
  </section>`;
}

function offTrackTile(lines: readonly Line[]): Markup {
  const comparable = lines
    .flatMap(({ showsTrackChanges, runs }) => (showsTrackChanges ? runs.flat() : []))
    .filter(hasBothTracks);
  const [figure, detail] =
    comparable.length === 0
      ? ['Unknown', 'the feed never gave a track other than the scheduled one']
      : [
          grouped(comparable.filter(isOffSchedule).length),
          `of ${counted(comparable.length, 'call')} where the feed can show it`,
        ];
  return tile('Off scheduled track', figure, detail);
}

function namesHint({ calls, gtfs }: Report): Markup | false {
  return (
    !calls.some(({ stopId }) => gtfs.stops.has(stopId)) &&
    note(
      html`Stops are shown by id. For their names, give <code>trackside report</code> this agency’s
        static GTFS with <code>--gtfs PATH</code>.`,
    )
  );
}

export function worstOfDay(report: Report): Markup {
  const hours = report.lines.flatMap((line) =>
    [...line.hours].map(([from, parts]) => ({
      line,
      parts,
      when: periodText(report, { from, to: from + HOUR }),
    })),
  );
  return worstPanel([
    worstOf('Gravest events', graveEvents(report)),
    worstOf(
      'Longest headways against the usual',
      report.lines.flatMap((line) => longHeadways(report, line)),
    ),
    ...worstStretches('hour', hours),
  ]);
}

function graveEvents(report: Report): Finding[] {
  return report.listed.flatMap(({ event, line, link }) => {
    if (!line || event.level === 'NORMAL') return [];
    const whole = event.kind === 'ROUTE_LEVEL' ? ', in both directions' : '';
    const place = event.stop_id === null ? whole : ` at ${stopName(report, event.stop_id)}`;
    return {
      line,
      link,
      rank: rankOf(event.level),
      figure: levelStatus(event.level),
      when: `From ${timeText(report, beganAt(event))}`,
      detail: inWords(event.kind) + place,
    };
  });
}

function longHeadways(report: Report, line: Line): Finding[] {
  const [worst] = line.stops
    .flatMap(({ stopId, headways }) =>
      headways.map((headway, at) => {
        const around = headways
          .slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1)
          .filter((other) => other !== headway);
        const usual = headway.scheduled ?? (around.length < 2 ? NaN : median(around.map(lengthOf)));
        return { stopId, headway, usual, rank: lengthOf(headway) - usual };
      }),
    )
    .filter(({ rank }) => rank >= MINUTE)
    .filter(({ headway }) => headway.scheduled !== null || lengthOf(headway) <= LONGEST_UNPLANNED)
    .sort((a, b) => b.rank - a.rank);
  if (!worst) return [];
  const { stopId, headway, usual, rank } = worst;
  const basis = headway.scheduled === null ? 'usually' : 'scheduled';
  const detail = `at ${stopName(report, stopId)}, ${basis} ${minutes(usual)}`;
  return [
    { line, rank, figure: minutes(lengthOf(headway)), when: periodText(report, headway), detail },
  ];
}

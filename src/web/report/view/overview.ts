import { median } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import { truncate } from '../../draw/format.js';
import { isOffSchedule } from '../../draw/stay.js';
import { panel, table, tile } from '../../draw/components.js';
import { bullet, directionName } from '../../draw/route.js';
import { html, type Markup } from '../../draw/html.js';
import { lengthOf } from '../gaps.js';
import type { Report } from './context.js';
import { minutes, note, periodText, quantile, row, scrolling, share, stopName } from './format.js';
import { lineAnchor } from './line.js';

export function summary(report: Report): Markup {
  const { calls, lines, zone, gaps } = report;
  const routes = new Set(lines.map(({ routeId }) => routeId)).size;
  const trains = new Set(calls.map(({ runId }) => runId)).size;
  const comparable = calls.filter(({ actual, scheduled }) => actual !== null && scheduled !== null);
  const offSchedule = comparable.filter(isOffSchedule).length;
  const sighted = calls.filter(({ isSighted }) => isSighted).length;
  return html`<section id="summary" aria-label="Summary">
    <p class="context">
      ${report.isSimulated && html`<b class="simulated">Simulated data, not the real subway</b>`}
      <span>${periodText(report, report.span)} · ${zone.name} · Durations are minutes:seconds</span>
    </p>
    ${report.warnings.map((text) => html`<p class="notice">${text}</p>`)} ${namesHint(report)}
    <dl>
      ${tile('Trains', grouped(trains), `journeys on ${counted(routes, 'route')}`)}
      ${tile('Calls at stops', grouped(calls.length), `${share(sighted, calls.length)} seen in a vehicle report`)}
      ${tile('Off scheduled track', comparable.length > 0 ? grouped(offSchedule) : '–', `of ${counted(comparable.length, 'call')} with both tracks`)}
      ${tile('Gaps in the data', gaps.length, html`<a href="#completeness">How complete it is</a>`)}
    </dl>
  </section>`;
}

function namesHint({ calls, gtfs }: Report): Markup | false {
  return (
    !calls.some(({ stopId }) => gtfs.stops.has(stopId)) &&
    note(
      html`Stations are shown by id. For their names, give <code>trackside report</code> this
        agency’s static GTFS with <code>--gtfs PATH</code>.`,
    )
  );
}

export function routesPanel(report: Report): Markup {
  const isMixed =
    new Set(report.lines.flatMap(({ waits }) => (waits ? waits.scheduled.length > 0 : []))).size >
    1;
  const hasSchedule = report.lines.some(({ waits }) => waits?.scheduled.length);
  const longestWait = Math.max(1, ...report.lines.map(({ waits }) => waits?.mean || 0));
  const width = (wait: number): string =>
    `${Math.max(0, (100 * wait) / longestWait || 0).toFixed(1)}%`;
  const rows = report.lines.map((line, index) => {
    const { waits } = line;
    const lengths = waits?.headways.map(lengthOf) ?? [];
    return row(
      html`<a href="#${lineAnchor(index)}"
        >${bullet(line.look)} ${directionName(report.gtfs, line.routeId, line.direction)}</a
      >`,
      minutes(waits?.mean ?? NaN),
      [minutes(waits?.excess ?? NaN), isMixed && waits?.scheduled.length === 0 && '*'],
      waits &&
        html`<svg class="wait" aria-hidden="true">
          <rect class="excess" width="${width(waits.mean)}" height="100%" />
          <rect
            class="with"
            width="${width(waits.mean - Math.max(0, waits.excess))}"
            height="100%"
          />
        </svg>`,
      minutes(median(lengths)),
      minutes(quantile(lengths, 1)),
      grouped(line.runs.length),
      waits ? stopName(report, waits.stopId) : '–',
    );
  });
  const headings = [
    'Route',
    'Mean wait',
    'Excess',
    ' ',
    'Median headway',
    'Longest',
    'Trains',
    'Measured at',
  ];
  const even = 'the wait if the trains that ran in each hour had been evenly spaced';
  return panel(
    'waits',
    'Waits by route',
    'Choose a route for its charts',
    html`${scrolling(table(headings, rows))}
    ${note([
      'Headways are between trains of the same route, so a rider who can take any route at a shared platform waits less. ',
      'Mean wait is the sum of the squared headways over twice their sum. ',
      `Excess wait, in orange, is what exceeds ${hasSchedule ? 'the schedule’s mean wait' : even}. `,
      isMixed && `A * marks a route with no schedule at that stop, whose excess is over ${even}.`,
    ])}`,
  );
}

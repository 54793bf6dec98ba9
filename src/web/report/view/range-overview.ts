import { sum } from '../../../common/collections.js';
import { counted, grouped } from '../../../common/printable.js';
import type { IsoDate } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import { isTimingPoint } from '../../../processors/runs/index.js';
import { empty, panel, table, tile } from '../../draw/components.js';
import { shortClock } from '../../draw/format.js';
import { html, type Markup } from '../../draw/html.js';
import { bullet, lookOf } from '../../draw/route.js';
import { lengthOf } from '../gaps.js';
import { isSlower, SLOWER, type ComparedSection } from '../range.js';
import type { RangeReport } from './context.js';
import {
  contextLine,
  dayText,
  lineLink,
  minutes,
  note,
  routeCount,
  row,
  scrolling,
  stopName,
} from './format.js';
import { worstPanel, worstStretches } from './worst.js';

const MAX_SECTIONS = 40;
const MAX_ALERTS = 500;
const LONGEST_HEADLINE = 300;

const daysText = (days: readonly IsoDate[]): string =>
  [...new Set([days[0], days.at(-1)])].map((day) => dayText(day ?? '')).join(' to ');

export function rangeSummary(report: RangeReport): Markup {
  const { days, daysBefore, held, lines } = report;
  const heldOf = (some: readonly IsoDate[]): number => some.filter((day) => held.has(day)).length;
  const hasBefore = heldOf(daysBefore) > 0;
  return html`<section id="summary" aria-label="Summary">
    ${contextLine(report, counted(days.length, 'service day'))}
    ${hasBefore ? note(`The small figures give the change since the period before, ${daysText(daysBefore)}. A share changes by percentage points, and a change for the worse is in bold.`) : html`<p class="notice">The store has no data for the period before, ${daysText(daysBefore)}, so nothing is compared.</p>`}
    <dl>
      ${tile('Days with data', `${heldOf(days)} of ${days.length}`, `${heldOf(daysBefore)} in the period before`)}
      ${tile('Calls at stops', grouped(sum(lines, ({ total }) => total.calls)), `on ${routeCount(lines)}`)}
      ${tile('Slower sections', report.sections.length > 0 ? grouped(report.sections.filter(isSlower).length) : 'Unknown', html`<a href="#slower">of ${grouped(report.sections.length)} compared</a>`)}
      ${tile('Alerts', report.alerts ? grouped(report.alerts.length) : 'Unknown', html`<a href="#alerts">in force at some time</a>`)}
    </dl>
  </section>`;
}

export function worstOfRange({ lines }: RangeReport): Markup {
  const days = lines.flatMap((line) =>
    [...line.days].map(([day, parts]) => ({ line, parts, when: dayText(day) })),
  );
  return worstPanel(worstStretches('day', days));
}

export function slowerPanel(report: RangeReport): Markup {
  const { sections, gtfs } = report;
  const lossOf = ({ travel, before }: ComparedSection): Seconds => travel - before;
  const slower = sections.filter(isSlower).sort((a, b) => lossOf(b) - lossOf(a));
  const rows = slower.slice(0, MAX_SECTIONS).map((section) => {
    const { line, fromStopId, toStopId } = section;
    const nameOf = (stopId: string): string =>
      (isTimingPoint(stopId, line.network === '', gtfs) ? 'timing point ' : '') +
      stopName(report, stopId);
    return row(
      html`${lineLink(line)} ${nameOf(fromStopId)} → ${nameOf(toStopId)}`,
      minutes(section.before),
      minutes(section.travel),
      html`<b class="changed">+${minutes(lossOf(section))}</b>`,
      grouped(section.vehicles),
    );
  });
  const none =
    sections.length > 0
      ? 'No section has become slower.'
      : 'No section has enough travel times in both periods to be compared.';
  return panel(
    'slower',
    'Sections that have become slower',
    slower.length > rows.length && `The worst ${rows.length} of ${grouped(slower.length)}`,
    html`${rows.length > 0 ? scrolling(table(['Section', 'Before', 'Now', 'Change', 'Vehicles'], rows)) : empty(none)}
    ${note(`The time is from one arrival to the next: each day’s median, averaged over the vehicles. A section is listed if that has grown by ${SLOWER.seconds} s and by ${100 * SLOWER.share} %, with ${SLOWER.vehicles} or more vehicles in each period.`)}`,
  );
}

export function alertsPanel({ alerts, lines, zone, gtfs }: RangeReport): Markup {
  const title = 'Alerts that were in force';
  if (!alerts?.length) {
    const text = alerts
      ? 'No stored alert was in force.'
      : 'The store has no alerts from these days.';
    return panel('alerts', title, '', empty(text));
  }
  const looks = new Map(lines.map(({ routeId, look }) => [routeId, look]));
  const isSubway = lines.every(({ network }) => network === '');
  const moment = (time: Seconds): string =>
    `${dayText(zone.dateAt(time))} ${shortClock(zone, time)}`;
  const items = alerts
    .toSorted((a, b) => lengthOf(b) - lengthOf(a))
    .slice(0, MAX_ALERTS)
    .sort((a, b) => a.from - b.from)
    .map(
      ({ headline, routeIds, from, to }) =>
        html`<li>
          <p>
            ${routeIds.map((id) => [bullet(looks.get(id) ?? lookOf(gtfs, id, isSubway)), ' '])}
            <span class="given">${headline.replace(/\s+/g, ' ').slice(0, LONGEST_HEADLINE)}</span>
          </p>
          <small>Between ${moment(from)} and ${moment(to)}</small>
        </li>`,
    );
  return panel(
    'alerts',
    title,
    `${items.length < alerts.length ? `The longest ${items.length} of ` : ''}${grouped(alerts.length)}, in order of time`,
    html`<ul id="alert-list" tabindex="0" aria-labelledby="alerts-title">
      ${items}
    </ul>`,
  );
}

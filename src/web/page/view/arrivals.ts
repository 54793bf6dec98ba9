import { isOffSchedule, trackOf, type Visit } from '../model/visits.js';
import { clock } from './format.js';
import { html, type Markup } from './html.js';
import { bullet, empty, panel, table } from './components.js';
import type { RenderContext } from './context.js';

const MAX_EARLIER = 4;

export function arrivalsPanel({ state, zone, stopName }: RenderContext): Markup {
  // A busy feed fills the list in one snapshot, so the rare changes of track stay on longer.
  const earlier = state
    .countVisits()
    .offSchedule.filter((visit) => !state.latest.includes(visit))
    .sort((a, b) => b.from - a.from)
    .slice(0, MAX_EARLIER);
  const rows = [...state.latest, ...earlier].map(
    (visit) =>
      html`<tr class="${isOffSchedule(visit) && 'off-schedule'}">
        <td><time>${clock(zone, visit.from)}</time></td>
        <td>${bullet(visit.routeId)}</td>
        <td>${stopName(visit.stopId)} <span class="id">${visit.stopId}</span></td>
        <td class="id">${visit.train}</td>
        <td>${track(visit)}</td>
      </tr>`,
  );
  if (earlier.length > 0) {
    const divider = html`<tr class="divider">
      <td colspan="5">Earlier, off the scheduled track</td>
    </tr>`;
    rows.splice(state.latest.length, 0, divider);
  }
  return panel(
    'arrivals',
    'Latest arrivals',
    '◆ Actual and scheduled track differ',
    rows.length === 0
      ? empty('No train has been seen at a stop yet.')
      : table(['Time', 'Route', 'Stop', 'Train', 'Track'], rows),
  );
}

function track(visit: Visit): Markup {
  const name = trackOf(visit);
  if (name === null) {
    return html`<small>${visit.enrichment === 'STALE' ? 'stale report' : 'no track'}</small>`;
  }
  if (isOffSchedule(visit)) {
    return html`<b>${name}</b> <span class="changed">◆&nbsp;scheduled ${visit.scheduled}</span>`;
  }
  return html`<b>${name}</b> ${visit.actual === null && html`<small>schedule only</small>`}`;
}

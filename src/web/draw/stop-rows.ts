/** The stops down the side of a chart. */
import { median } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import type { OrderedStop } from '../../processors/live/stop-order.js';
import { metresBetween } from '../../processors/runs/index.js';
import { truncate } from './format.js';
import { html, type Markup } from './html.js';

/** In pixels. The least is what a label needs. */
const GAP = { least: 13, usual: 18, most: 72, beforeBranch: 26 };
const LEAST_HEIGHT = 240;
/** Half of a label is above its stop. */
const MARGIN = 7;

export interface StopRows {
  /** Undefined for a stop that is not drawn. */
  y: (stopId: string | null) => number | undefined;
  height: number;
  /** Where to rule off a branch from the stops above it. */
  breaks: number[];
  labels: Markup;
}

/** Spaced by distance where the schedule has positions, as far as the labels allow. */
export function stopRows(stops: readonly OrderedStop[], gtfs: Gtfs): StopRows {
  const nameOf = (stopId: string): string => truncate(gtfs.stops.get(stopId)?.name ?? stopId);
  const distances = stops
    .slice(1)
    .map(({ stopId, branchesFrom }, at) =>
      branchesFrom === undefined
        ? metresBetween(gtfs.stops.get(stops[at]?.stopId ?? ''), gtfs.stops.get(stopId))
        : undefined,
    );
  const usual = median(distances.filter((metres) => typeof metres === 'number'));
  const stretch = Math.max(1, LEAST_HEIGHT / (GAP.usual * stops.length));
  const gaps = distances.map((metres) => {
    if (metres === undefined) return Math.round(stretch * GAP.beforeBranch);
    const wanted = metres !== null && usual > 0 ? (GAP.usual * metres) / usual : GAP.usual;
    return Math.round(stretch * Math.min(GAP.most, Math.max(GAP.least, wanted)));
  });

  const ys = new Map<string | null, number>();
  const breaks: number[] = [];
  let y = MARGIN;
  const labels = stops.map(({ stopId, branchesFrom }, at) => {
    const gap = gaps[at] ?? 2 * MARGIN;
    if (branchesFrom !== undefined) breaks.push(y - (gaps[at - 1] ?? 0) / 2);
    ys.set(stopId, y);
    y += gap;
    const branch =
      branchesFrom !== undefined &&
      (branchesFrom === null
        ? ': a branch begins here'
        : `: a branch from ${nameOf(branchesFrom)}`);
    // The empty picture sets its height, because the page allows no inline style.
    return html`<li title="${truncate(stopId)}${branch}" class="${branch && 'branch'}">
      <span>${nameOf(stopId)}</span><svg width="0" height="${gap}"></svg>
    </li>`;
  });
  return {
    y: (stopId) => ys.get(stopId),
    height: y - MARGIN,
    breaks,
    labels: html`<ol class="stops" aria-label="Stops, in order of travel">
      ${labels}
    </ol>`,
  };
}

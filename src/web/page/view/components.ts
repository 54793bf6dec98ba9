import type { Level } from '../../../tables/monitor/levels.js';
import { inWords } from './format.js';
import { html, type Markup, type Part } from './html.js';

export type Tone = 'good' | 'warn' | 'bad' | 'unknown';

const LEVEL_TONES: Record<Level | 'UNKNOWN', Tone> = {
  NORMAL: 'good',
  MINOR: 'warn',
  MODERATE: 'warn',
  MAJOR: 'bad',
  CRITICAL: 'bad',
  UNKNOWN: 'unknown',
};

/** The colours by which the subway's routes are known. */
const ROUTE_COLOURS = Object.entries({
  red: /^[123]$/,
  green: /^[456]X?$/,
  purple: /^7X?$/,
  blue: /^[ACE]$/,
  orange: /^([BDFM]|FX)$/,
  lime: /^G$/,
  brown: /^[JZ]$/,
  yellow: /^[NQRW]$/,
});

export const DIRECTIONS = { S: 'Southbound', N: 'Northbound', U: 'No direction' };

export const status = (tone: Tone, text: string): Markup =>
  html`<span class="status ${tone}">${text}</span>`;

export const levelStatus = (level: Level | 'UNKNOWN'): Markup =>
  status(LEVEL_TONES[level], inWords(level));

export const routeLabel = (routeId: string): string => routeId || '(none)';

export function bullet(routeId: string): Markup {
  const colour = ROUTE_COLOURS.find(([, ids]) => ids.test(routeId))?.[0];
  return html`<span class="bullet ${colour}">${routeLabel(routeId)}</span>`;
}

export function chartLink(route: string, direction?: string): string {
  const query = new URLSearchParams(direction ? { route, direction } : { route });
  return `/?${query.toString()}#chart`;
}

export const empty = (text: string): Markup => html`<p class="empty">${text}</p>`;

export function panel(id: string, title: string, note: Part, body: Part): Markup {
  return html`<section id="${id}" class="panel" aria-labelledby="${id}-title">
    <header>
      <h2 id="${id}-title">${title}</h2>
      <p>${note}</p>
    </header>
    ${body}
  </section>`;
}

/** A heading that is `false` leaves its column out. */
export function table(headings: readonly (string | false)[], rows: readonly Markup[]): Markup {
  return html`<table>
    <thead>
      <tr>
        ${headings.map((heading) => heading && html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows}
    </tbody>
  </table>`;
}

export function tile(name: string, figure: Part, detail: Part): Markup {
  return html`<div class="panel">
    <dt>${name}</dt>
    <dd class="headline">${figure}</dd>
    <dd>${detail}</dd>
  </div>`;
}

import type { Level } from '../../tables/monitor/levels.js';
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

export const status = (tone: Tone, text: string): Markup =>
  html`<span class="status ${tone}">${text}</span>`;

export const levelStatus = (level: Level | 'UNKNOWN'): Markup =>
  status(LEVEL_TONES[level], inWords(level));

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

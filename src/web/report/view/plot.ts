import { html, type Markup, type Part } from '../../draw/html.js';
import { AXIS_HEIGHT } from '../../draw/time-axis.js';

interface Plot {
  height: number;
  /** The labels of its top, its middle and its bottom. */
  scale: readonly Part[];
  summary: string;
  marks: Markup;
}

export function plot({ height, scale, summary, marks }: Plot): Markup {
  const rules = [0, height / 2, height].map(
    (y) => html`<line class="grid" x2="100%" y1="${y}" y2="${y}" />`,
  );
  return html`<div class="plot">
    <div class="scale" aria-hidden="true">${scale.map((label) => html`<span>${label}</span>`)}</div>
    <svg height="${height + AXIS_HEIGHT}" role="img" aria-label="${summary}">${rules}${marks}</svg>
  </div>`;
}

/** What a report opens with. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import { empty, panel } from '../../draw/components.js';
import { html, type Markup, type Part } from '../../draw/html.js';
import type { MeasuredLine } from '../measured-lines.js';
import {
  DELIVERED,
  EXCESS_WAIT,
  figureOf,
  ON_TIME_SHARE,
  type Measure,
  type Parts,
} from '../measures.js';
import { lineLink } from './format.js';
import { badness, basisOf, figureIn } from './measures.js';

const MOST_FINDINGS = 3;
/** With no schedule and a longer mean headway, uneven service may well be as planned. */
const FREQUENT: Seconds = 15 * MINUTE;

export interface Finding {
  line: MeasuredLine;
  /** The higher, the worse. */
  rank: number;
  figure: Part;
  when: string;
  detail: string;
  /** In place of the link to its line. */
  link?: string | undefined;
}

/** The worst few, with no line twice. */
export function worstOf(title: string, findings: readonly Finding[]): Markup | false {
  const ofLines = new Map<MeasuredLine, Finding>();
  for (const finding of findings.toSorted((a, b) => b.rank - a.rank))
    if (!ofLines.has(finding.line)) ofLines.set(finding.line, finding);
  const items = [...ofLines.values()].slice(0, MOST_FINDINGS).map(
    ({ line, link, figure, when, detail }) =>
      html`<li>
        <p>${lineLink(line, link)} <b>${figure}</b></p>
        <small>${when} · ${detail}</small>
      </li>`,
  );
  return (
    items.length > 0 &&
    html`<div>
      <h3>${title}</h3>
      <ol>
        ${items}
      </ol>
    </div>`
  );
}

/** One line over an hour or a day. */
export interface Stretch {
  line: MeasuredLine;
  when: string;
  parts: Parts;
}

export function worstStretches(noun: string, stretches: readonly Stretch[]): (Markup | false)[] {
  const worst = (
    title: string,
    measure: Measure,
    faultless: number,
    among = stretches,
  ): Markup | false =>
    worstOf(
      `${title}, by ${noun}`,
      among
        .filter(({ parts }) => measure.worse * (figureOf(measure, parts) - faultless) > 0)
        .map(({ line, when, parts }) => ({
          line,
          when,
          rank: badness(measure, parts),
          figure: figureIn(measure, parts),
          detail: basisOf(measure, parts),
        })),
    );
  const judged = stretches.filter(
    ({ parts }) => parts.compared_headways > 0 || parts.headway_sum <= FREQUENT * parts.headways,
  );
  return [
    worst('Highest excess wait', EXCESS_WAIT, 0.5, judged),
    worst('Least on time', ON_TIME_SHARE, 1),
    worst('Fewest trips run', DELIVERED, 1),
  ];
}

export function worstPanel(lists: readonly (Markup | false)[]): Markup {
  const body = lists.some(Boolean)
    ? html`<div class="findings">${lists}</div>`
    : empty('Nothing stands out among the figures that rest on enough data.');
  return panel('worst', 'What was worst, and when', '', body);
}

import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { html, type Part } from '../../draw/html.js';
import { completenessPanel } from './completeness.js';
import type { RangeReport, Report, Setting } from './context.js';
import { eventsPanel } from './events.js';
import { dateFormat } from './format.js';
import { lineSection } from './line.js';
import { routesPanel } from './measures.js';
import { summary, worstOfDay } from './overview.js';
import { fitRules } from './print.js';
import { rangeLineSection } from './range-line.js';
import { alertsPanel, rangeSummary, slowerPanel, worstOfRange } from './range-overview.js';

const STYLE_SHEETS = [
  ...['theme', 'layout', 'marks', 'charts'].map((name) => `../../page/assets/${name}.css`),
  'report.css',
];

const fullDate = dateFormat({ dateStyle: 'full' });
const longDate = dateFormat({ dateStyle: 'long' });

export function dayDocument(report: Report): Promise<string> {
  return wholeFile(report, report.day, `Service on ${fullDate(report.day)}`, [
    summary(report),
    worstOfDay(report),
    eventsPanel(report),
    routesPanel(report.lines),
    report.lines.map((line) => lineSection(report, line)),
    completenessPanel(report),
  ]);
}

export function rangeDocument(report: RangeReport): Promise<string> {
  const [from = '', to = ''] = [report.days[0], report.days.at(-1)];
  return wholeFile(
    report,
    `${from} to ${to}`,
    `Service from ${longDate(from)} to ${longDate(to)}`,
    [
      rangeSummary(report),
      worstOfRange(report),
      routesPanel(report.lines),
      slowerPanel(report),
      alertsPanel(report),
      report.lines.map((line) => rangeLineSection(report, line)),
    ],
  );
}

/** Its policy allows its own style sheet and nothing else. */
async function wholeFile(
  { isSimulated }: Setting,
  dates: string,
  heading: string,
  body: Part,
): Promise<string> {
  const sheets = STYLE_SHEETS.map((path) => readFile(new URL(path, import.meta.url), 'utf8'));
  // A browser hashes the text after it has made line ends uniform.
  const style = (await Promise.all(sheets)).join('').replaceAll('\r', '') + fitRules();
  const hash = createHash('sha256').update(style).digest('base64');
  const policy = `default-src 'none'; style-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'`;
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>Trackside report, ${dates}${isSimulated && ' (simulated)'}</title>
      </head>
      <body>
        <header>
          <h1>${heading}</h1>
          <small>Trackside report</small>
        </header>
        <main>${body}</main>
      </body>
    </html>`;
  // Indentation would be much of the file. Feed text has no line break left in it to be touched.
  return page
    .toString()
    .replace(/\n\s*/g, '\n')
    .replace('</head>', () => `<style>${style}</style></head>`);
}

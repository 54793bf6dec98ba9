import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { html } from '../../draw/html.js';
import { completenessPanel } from './completeness.js';
import type { Report } from './context.js';
import { eventsPanel } from './events.js';
import { lineSection } from './line.js';
import { routesPanel, summary } from './overview.js';

const STYLE_SHEETS = [
  ...['theme', 'layout', 'marks', 'charts'].map((name) => `../../page/assets/${name}.css`),
  'report.css',
];

const LONG_DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'full', timeZone: 'UTC' });

/** The whole file. Its policy allows its own style sheet and nothing else. */
export async function wholeReport(report: Report): Promise<string> {
  const sheets = STYLE_SHEETS.map((path) => readFile(new URL(path, import.meta.url), 'utf8'));
  // A browser hashes the text after it has made line ends uniform.
  const style = (await Promise.all(sheets)).join('').replaceAll('\r', '');
  const hash = createHash('sha256').update(style).digest('base64');
  const policy = `default-src 'none'; style-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'`;
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>Trackside report, ${report.day}${report.isSimulated && ' (simulated)'}</title>
      </head>
      <body>
        <header>
          <h1>Service on ${LONG_DATE.format(new Date(report.day))}</h1>
          <small>Trackside report</small>
        </header>
        <main>
          ${summary(report)} ${routesPanel(report)} ${eventsPanel(report)}
          ${report.lines.map((line, index) => lineSection(report, line, index))}
          ${completenessPanel(report)}
        </main>
      </body>
    </html>`;
  // Indentation would be much of the file. Feed text has no line break left in it to be touched.
  return page
    .toString()
    .replace(/\n\s*/g, '\n')
    .replace('</head>', () => `<style>${style}</style></head>`);
}

import { arrivalsPanel } from './arrivals.js';
import { chartPanel } from './chart.js';
import { coveragePanel } from './coverage.js';
import { eventsPanel } from './events.js';
import { feedsPanel } from './feeds.js';
import { html, type Markup } from '../../draw/html.js';
import { routesPanel } from './routes.js';
import type { RenderContext } from './context.js';
import { summary } from './summary.js';

/** The part of the page that changes. */
export function content(context: RenderContext): Markup {
  return html`${summary(context)}
    <div class="column">
      ${chartPanel(context)} ${coveragePanel(context)} ${arrivalsPanel(context)}
    </div>
    <div class="column">
      ${eventsPanel(context)} ${routesPanel(context)} ${feedsPanel(context)}
    </div>`;
}

export function wholePage(context: RenderContext): Markup {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>Trackside${context.isSimulated && ' (simulated)'}</title>
        <link rel="icon" href="/page/icon.svg" />
        <link rel="stylesheet" href="/page/theme.css" />
        <link rel="stylesheet" href="/page/layout.css" />
        <link rel="stylesheet" href="/page/marks.css" />
        <link rel="stylesheet" href="/page/charts.css" />
        <script type="module" src="/page/live.js"></script>
      </head>
      <body>
        <p id="disconnected" hidden>
          <b role="alert">Disconnected.</b> This is what was known <span id="age"></span> ago.
          Trying again.
        </p>
        <header>
          <h1><img src="/page/icon.svg" alt="" width="26" height="26" />Trackside</h1>
          <span id="connection" class="status unknown">Not updating</span>
          <button id="pause" type="button" hidden>Pause</button>
        </header>
        <main>${content(context)}</main>
      </body>
    </html>`;
}

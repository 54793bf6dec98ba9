import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { serve } from '../../src/telemetry/server.js';
import { OFFLINE } from '../support/browser.js';
import { tools } from '../support/tools.js';

/** One browser for the enclosing `describe`. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: tools.chromium.path, args: OFFLINE });
  });
  afterAll(() => browser?.close());

  async function listen(routes, port = 0) {
    const server = await serve(routes, '127.0.0.1', port);
    onTestFinished(() => server.close());
    return server;
  }

  async function open(url, options) {
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    const requests = [];
    const errors = [];
    page.on('request', (request) => requests.push(request.url()));
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (line) => line.type() === 'error' && errors.push(line.text()));
    const reply = await page.goto(url);
    const text = async (selector) => (await page.innerText(selector)).replace(/\s+/g, ' ');
    const shows = (selector, words) => expect.poll(() => text(selector)).toMatch(words);
    const overflow = () =>
      page.evaluate('document.documentElement.scrollWidth - document.documentElement.clientWidth');
    return { page, reply, requests, errors, text, shows, overflow };
  }

  const show = async (served, query = '', options = undefined) =>
    open(`${(await listen(served.routes)).url}/?${query}`, options);

  return { listen, open, show };
}

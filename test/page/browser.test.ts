import { describe, expect, it, onTestFinished } from 'vitest';
import { startService } from '../support/cli.js';
import { lacks } from '../support/tools.js';
import { both, poll, three, trip } from '../support/trips.js';
import { useChromium } from './chromium.js';
import { HOSTILE, pageFilledWith, testPage } from './fixtures.js';

const RUNNING = poll(three(), both, { until: 720 });
const TWO_ROUTES = poll(
  [
    ...three(),
    trip('out', 130, { route_id: 'C', direction_id: 0 }),
    trip('back', 130, { route_id: 'C', direction_id: 1, stops: ['B1', 'B2', 'B3'] }),
  ],
  both,
  { until: 480 },
);
const PHONE = { width: 320, height: 700 };

describe.skipIf(lacks('chromium'))('the page in Chromium', () => {
  const { listen, open, show } = useChromium();

  it('starts empty, and fills without a reload', async () => {
    const served = testPage();
    const { url } = await listen(served.routes);
    const { text, shows, requests } = await open(url);
    expect(await text('main')).toMatch(/Waiting for the first.*nothing to draw.*No message/);
    expect(await text('main')).not.toMatch(/%|NaN|undefined/);

    await served.see(RUNNING);
    await shows('#arrivals', 'S5 t0 1');
    expect(await text('main')).not.toContain('Waiting');
    expect(requests.filter((request) => request === `${url}/`)).toHaveLength(1);
  });

  it('says when it is disconnected, keeps the data, and recovers', async () => {
    const served = testPage();
    await served.see(RUNNING.slice(0, 6));
    const server = await listen(served.routes);
    const { page, text, shows } = await open(server.url);
    expect(await page.isVisible('#disconnected')).toBe(false);

    server.close();
    await shows('#connection', 'Disconnected');
    expect(await page.isVisible('#disconnected')).toBe(true);
    expect(await text('#disconnected')).toMatch(/what was known \d+ (s|min) ago/);
    expect(await text('#arrivals')).toContain('S1');

    await served.see(RUNNING.slice(6));
    await listen(served.routes, Number(new URL(server.url).port));
    await shows('#arrivals', 'S5');
    expect(await page.isVisible('#disconnected')).toBe(false);
  });

  it.each([
    ['an error', () => ({ status: 503, headers: {}, body: 'elsewhere' })],
    ['some other page', () => ({ headers: {}, body: '<p>elsewhere</p>' })],
    ['nothing at all', () => new Promise(() => {})],
  ])('is disconnected when the answer is %s', async (_, answer) => {
    const { url } = await listen({ ...testPage().routes, '/page/content': answer });
    const { text, shows } = await open(url);
    await shows('#connection', 'Disconnected');
    expect(await text('main')).not.toContain('elsewhere');
  });

  it('keeps the chosen route, direction and focus as it updates', async () => {
    const served = await testPage().see(TWO_ROUTES.slice(0, 4));
    const { page, shows } = await show(served);
    await page.getByLabel('Route', { exact: true }).getByText('C').click();
    await shows('#chart h2', 'Route C');
    await page.getByRole('link', { name: 'Direction 1' }).click();
    await shows('.stops', 'B1 B2 B3');
    await page.evaluate('document.querySelector(".tabs a").focus()');

    await served.see(TWO_ROUTES.slice(4));
    await shows('#clock', '06:07');
    await shows('.stops', 'B1 B2 B3');
    expect(await page.evaluate('document.activeElement.textContent')).toBe('Direction 0');
    await page.goBack();
    await shows('.stops', 'S1 S2');
  });

  it('takes a click that spans an update', async () => {
    const { page, shows } = await show(await testPage().see(TWO_ROUTES));
    await page.getByLabel('Route', { exact: true }).getByText('C').hover();
    await page.mouse.down();
    // The second request is sent only when the first reply has been dealt with.
    for (let count = 0; count < 2; count++) await page.waitForRequest(/page\/content/);
    await page.mouse.up();
    await shows('#chart h2', 'Route C');
  });

  it('holds still while paused, also after a route is chosen', async () => {
    const served = await testPage().see(TWO_ROUTES.slice(0, 4));
    const { page, text, shows } = await show(served);
    await page.click('#pause');
    await page.getByLabel('Route', { exact: true }).getByText('C').click();
    await shows('#chart h2', 'Route C');
    await served.see(TWO_ROUTES.slice(4));
    await shows('#connection', /Paused, ([3-9]|\d\d+) s old/);
    expect(await text('#clock')).toBe('06:03:00');
    await page.click('#pause');
    await shows('#clock', '06:07');
  });

  it('shows feed text as text, when loaded and when updated', async () => {
    const served = await pageFilledWith(HOSTILE);
    const { page, reply, errors, shows } = await open((await listen(served.routes)).url);
    expect(reply.headers()['content-security-policy']).toMatch(/^default-src 'none'/);
    for (const time of ['06:19:00', '06:19:30']) {
      await shows('#clock', time);
      for (const id of ['chart', 'arrivals', 'events', 'routes', 'feeds']) {
        expect(await page.textContent(`#${id}`), id).toContain(HOSTILE);
      }
      expect(await page.locator('main img, [onerror]').count()).toBe(0);
      served.clock.now += 30;
    }
    expect(errors).toEqual([]);
  });

  it('fits a phone however long the text is', async () => {
    const { overflow } = await show(await pageFilledWith('W'.repeat(200)), '', { viewport: PHONE });
    expect(await overflow()).toBe(0);
  });

  it('shows the disruption of demo --serve, on loopback and from one origin', async () => {
    const demo = await startService(['demo', '--serve']);
    onTestFinished(() => demo.stop());
    const { page, text, shows, requests, errors, overflow } = await open(demo.url);
    await shows('#events', /C Route level Critical/);
    expect(await text('#summary')).toContain('Simulated data');
    expect(await text('#chart')).toMatch(/Route C: trains by track.*Track A1/);
    expect(await page.locator('#chart .train').count()).toBeGreaterThan(5);

    const time = await text('#clock');
    await expect.poll(() => text('#clock')).not.toBe(time);
    await page.setViewportSize(PHONE);
    expect(await overflow()).toBe(0);
    expect(new URL(demo.url).hostname).toBe('127.0.0.1');
    expect([...new Set(requests.map((request) => new URL(request).origin))]).toEqual([demo.url]);
    expect(errors).toEqual([]);
    expect((await fetch(demo.url, { method: 'POST' })).status).toBe(405);
  });
});

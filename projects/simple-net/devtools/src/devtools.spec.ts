import { Component } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { provideSimpleNet } from 'simple-net';
import { controlClock, failure, startApp, type App } from '../../spec-support/app';
import { serve } from '../../spec-support/server';
import { until } from '../../spec-support/waiting';
import { SimpleNetDevtools, provideSimpleNetDevtools } from './public-api';

const FRESH = { headers: { 'cache-control': 'max-age=60' }, json: 1 };

@Component({ template: '' })
class Root {}

/** Shows the panel, and gives what a person can do with it. */
function embed(app: App) {
  const element = document.body.appendChild(document.createElement('div'));
  app.ref.bootstrap(SimpleNetDevtools, element);
  const root = element.shadowRoot!;
  const buttonOf = (name: string) =>
    [...root.querySelectorAll('button')].find((one) =>
      (one.ariaLabel ?? one.textContent!).trim().startsWith(name),
    );
  const rows = () =>
    Array.from(root.querySelectorAll<HTMLElement>('[aria-label=Entries] li'), (row) =>
      row.innerText.replace(/\s+/g, ' ').trim(),
    );
  return {
    root,
    rows,
    async press(name: string) {
      await until(() => buttonOf(name));
      buttonOf(name)!.click();
    },
    showsEntries: (count: number) =>
      until(() => RegExp(`\\b${count} entr`).test(root.textContent!) && rows().length === count),
  };
}

describe('<simple-net-devtools>', () => {
  it('shows URLs, tags and bodies as text, without credentials', async () => {
    const app = await startApp();
    const panel = embed(app);
    const markup = '<img src=x>';
    const { url } = serve({ ...FRESH, json: markup });
    await app.read(`${url}?t=hunter2`, { tags: [markup], cache: { key: markup } });
    await panel.press(`GET ${url}?t=***`);
    await until(() => panel.root.querySelector('li dl')?.textContent!.includes(markup));
    expect(panel.root.querySelector('li dl')!.textContent).toContain('Nothing is stored');
    expect(panel.root.querySelector('img')).toBeNull();
    expect(panel.root.innerHTML).not.toContain('hunter2');

    await panel.press('Entries');
    await panel.showsEntries(1);
    expect(panel.rows()[0].split(markup).length).toBe(3);
    expect(panel.root.querySelector('img')).toBeNull();
  });

  it('lists the entries of both tiers, and invalidates by URL, by tag and all', async () => {
    const clock = controlClock();
    const { url } = serve(FRESH);
    const earlier = await startApp();
    await earlier.read(`${url}/old?t=secret`, { tags: ['old'] });
    const app = await earlier.reload();
    clock.advance(600_000);
    for (const name of ['a', 'b', 'c']) await app.read(`${url}/${name}`, { tags: [name] });
    await app.saved();

    const panel = embed(app);
    await panel.press('Entries');
    await panel.showsEntries(4);
    expect(panel.rows()[0]).toMatch(/\/c Invalidate .* \d+ B memory disk c ×$/);
    expect(panel.rows()[3]).toMatch(/\/old\?t=\*\*\* Invalidate 10 min old \d+ B disk old ×$/);

    await panel.press(`Invalidate ${url}/old`);
    await panel.showsEntries(3);
    await panel.press('Invalidate the tag b');
    await panel.showsEntries(2);
    const filter = panel.root.querySelector<HTMLInputElement>('[type=search]')!;
    filter.value = `${url}/a`;
    filter.dispatchEvent(new Event('input'));
    await panel.showsEntries(1);
    await panel.press('Clear cache');
    await panel.showsEntries(0);
    expect((await app.read(`${url}/c`)).source).toBe('network');
    expect(app.errors).toEqual([]);
  });

  it('marks an entry that a write has outdated, in memory and on disk', async () => {
    const { url } = serve(FRESH);
    let app = await startApp();
    await app.read(url);
    await app.saved();
    await app.read(url, { method: 'PUT' });
    for (const tiers of ['memory disk', 'disk']) {
      await app.saved();
      const panel = embed(app);
      await panel.press('Entries');
      await panel.showsEntries(1);
      expect(panel.rows()[0]).toMatch(` B ${tiers} outdated$`);
      app = await app.reload();
    }
  });

  it('makes the requests one Tab stop, with the arrow keys inside it', async () => {
    const app = await startApp();
    const { root } = embed(app);
    const { url } = serve(FRESH);
    for (let count = 0; count < 3; count++) await app.read(url);
    const rows = () => [...root.querySelectorAll<HTMLElement>('ol button')];
    await until(() => rows().length === 3);
    expect(rows().map(({ tabIndex }) => tabIndex)).toEqual([0, -1, -1]);

    const press = (row: number, key: string) =>
      rows()[row].dispatchEvent(new KeyboardEvent('keydown', { key }));
    press(0, 'ArrowDown');
    expect(root.activeElement).toBe(rows()[1]);
    press(1, 'ArrowUp');
    expect(root.activeElement).toBe(rows()[0]);
  });

  it('simulates being offline, and coming back', async () => {
    const clock = controlClock();
    const app = await startApp();
    const route = serve(FRESH);
    await app.read(route.url);
    clock.advance(600_000);
    const toggle = embed(app).root.querySelector<HTMLElement>('[role=switch]')!;

    toggle.click();
    expect((await app.read(route.url)).stale).toBeTrue();
    expect((await failure(app.read(`${route.url}/new`))).kind).toBe('network');
    expect(route.requests.length).toBe(1);

    const onOnline = jasmine.createSpy();
    addEventListener('online', onOnline, { once: true });
    toggle.click();
    expect(onOnline).toHaveBeenCalled();
    expect((await app.read(route.url)).source).toBe('network');
  });
});

describe('provideSimpleNetDevtools', () => {
  const launchers = () => document.querySelectorAll('simple-net-launcher');

  it('adds one button, whose panel has the earlier requests and closes on Escape', async () => {
    const app = await startApp({ providers: [provideSimpleNetDevtools()] });
    const { url } = serve(FRESH);
    await app.read(url);
    for (let count = 0; count < 2; count++) app.ref.bootstrap(Root, document.createElement('div'));
    expect(launchers().length).toBe(1);

    const root = launchers()[0].shadowRoot!;
    const button = root.querySelector('button')!;
    const panel = () => root.querySelector('[role=dialog]')?.shadowRoot;
    button.click();
    await until(() => panel()?.textContent!.includes(url));
    const escape = new KeyboardEvent('keydown', { key: 'Escape', bubbles: true, composed: true });
    panel()!.querySelector('input')!.dispatchEvent(escape);
    await until(() => !panel());
    expect(root.activeElement).toBe(button);

    app.close();
    expect(launchers().length).toBe(0);
  });

  it('gives the requests most of the panel’s height, and scrolls only them', async () => {
    const app = await startApp({ providers: [provideSimpleNetDevtools()] });
    const { url } = serve(FRESH);
    for (let count = 0; count < 30; count++) await app.read(url);
    app.ref.bootstrap(Root, document.createElement('div'));
    const root = launchers()[0].shadowRoot!;
    root.querySelector('button')!.click();
    const panel = () => root.querySelector<HTMLElement>('[role=dialog]')!;
    await until(() => panel()?.shadowRoot!.querySelectorAll('ol > li').length === 30);

    Object.assign(panel().style, { width: '336px', height: '600px' });
    const list = panel().shadowRoot!.querySelector('ol')!;
    expect(list.clientHeight).toBeGreaterThan(400);
    expect(list.scrollHeight).toBeGreaterThan(list.clientHeight);
    expect(panel().scrollHeight).toBe(panel().clientHeight);
    expect(panel().scrollWidth).toBe(panel().clientWidth);
  });

  it('leaves the app’s config unread until the first request', async () => {
    const config = jasmine.createSpy().and.returnValue({});
    const app = await createApplication({
      providers: [provideSimpleNet(config), provideSimpleNetDevtools()],
    });
    app.bootstrap(Root, document.createElement('div'));
    await app.whenStable();
    app.destroy();
    expect(config).not.toHaveBeenCalled();
  });
});

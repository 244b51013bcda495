import { ScrollingModule } from '@angular/cdk/scrolling';
import { provideHttpClient } from '@angular/common/http';
import { HttpTestingController } from '@angular/common/http/testing';
import { Component, PLATFORM_ID, createComponent } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { provideSimpleNetTesting } from 'simple-net/testing';
import { AUTO, startSignedIn, type SignedInApp } from '../spec-support/auto';
import { SECOND, serveCounter } from '../spec-support/caching';
import { ROW_HEIGHT, nextFrame, showLinks } from '../spec-support/prefetch';
import { never, serve, type Reply } from '../spec-support/server';
import { removeStorageAfterAll } from '../spec-support/storage';
import { gate, record, until } from '../spec-support/waiting';
import { NetPrefetch } from '../src/public-api';

@Component({
  imports: [NetPrefetch, ScrollingModule],
  template: `
    <cdk-virtual-scroll-viewport
      itemSize="40"
      style="position: fixed; top: 0; width: 100%; height: 199px"
    >
      <a
        *cdkVirtualFor="let url of urls"
        href="#"
        style="display: block; height: 40px"
        [netPrefetch]="url"
        prefetchOn="view"
        >row</a
      >
    </cdk-virtual-scroll-viewport>
  `,
})
class VirtualLinks {
  urls: string[] = [];
}

@Component({
  imports: [NetPrefetch],
  template: '<a href="#" netPrefetch="/api/a" prefetchOn="view">row</a>',
})
class OneLink {}

describe('netPrefetch', () => {
  let app: SignedInApp;
  let route: ReturnType<typeof serveCounter>;
  let aheadMs: number;
  const rows = (count: number, { url }: { url: string } = route) =>
    Array.from({ length: count }, (_, row) => `${url}/${row}`);
  /** The rows whose prefetch has entered the queue, in that order. */
  const begun = () =>
    app.events.flatMap((event) =>
      event.type === 'added' && event.priority === 'low' ? +event.url.split('/').pop()! : [],
    );
  /** Lets the page see where things are, lets time pass, and lets what that starts reach the queue. */
  async function pass(ms: number) {
    for (let frame = 0; frame < 3; frame++) await nextFrame();
    aheadMs += ms;
    app.clock.advance(ms);
    await nextFrame();
    await nextFrame();
  }
  const rest = (count: number) => until(async () => (await pass(150), begun().length >= count));
  removeStorageAfterAll();
  beforeEach(async () => {
    // With no disk to search, a prefetch enters the queue as soon as it is wished for.
    app = await startSignedIn(AUTO, { config: { cache: { diskBytes: 0 } } });
    route = serveCounter();
    const now = performance.now();
    aheadMs = 0;
    spyOn(performance, 'now').and.callFake(() => now + aheadMs);
  });

  describe('on intent', () => {
    it('loads for a touch, focus or a resting pointer, and for nothing else', async () => {
      const links = showLinks(app, rows(5));
      links.fire('pointerover', 0, 'touch');
      await pass(SECOND);
      links.fire('pointerdown', 1);
      links.fire('focusin', 2);
      links.fire('pointerover', 3, 'mouse');
      await pass(30);
      links.fire('pointerover', 4, 'mouse');
      await pass(100);
      expect(begun()).toEqual([1, 2, 4]);
    });

    it('loads once for links that lead to the same read, and for a press that also gives focus', async () => {
      const links = showLinks(app, [`${route.url}/0`, `${route.url}/0`]);
      for (const row of [0, 1])
        for (const type of ['pointerdown', 'focusin']) links.fire(type, row);
      expect(begun()).toEqual([0]);
    });

    it('drops a touch that turns into a scroll, and ignores one on a list that is moving', async () => {
      const links = showLinks(app, rows(20, serve(never)));
      links.fire('pointerdown', 0);
      links.fire('pointercancel', 0);
      links.scroller.dispatchEvent(new Event('scroll'));
      links.fire('pointerdown', 1);
      links.fire('pointerover', 2, 'mouse');
      await pass(100);
      expect([begun(), links.fates()]).toEqual([[0], ['left-view']]);
    });

    it('aborts a download whose link has left view or has been recycled', async () => {
      const slow = serve(never);
      const links = showLinks(app, rows(20, slow));
      for (const row of [0, 4]) links.fire('pointerdown', row);
      await until(() => slow.requests.length === 2);
      links.scroller.scrollTop = 2 * ROW_HEIGHT;
      await until(() => slow.requests.some(({ aborted }) => aborted));
      expect(links.fates()).toEqual(['left-view']);
      links.bind(rows(20));
      await until(() => slow.requests.every(({ aborted }) => aborted));
    });

    it('outlasts a link that has been followed, and one that has gone only briefly', async () => {
      const reply = gate<Reply>();
      const slow = serve(() => reply.opened);
      const links = showLinks(app, rows(2, slow));
      for (const row of [0, 1]) links.fire('pointerdown', row);
      links.fire('click', 0);
      await until(() => slow.requests.length === 2);
      links.bind([]);
      await pass(SECOND - 1);
      expect(links.fates()).toEqual([]);
      await pass(1);
      expect(links.fates()).toEqual(['left-view']);
      reply.open({ json: 'kept' });
      expect([await app.get(`${slow.url}/0`), slow.requests.length]).toEqual(['kept', 2]);
    });
  });

  describe('in view', () => {
    it('loads the links in view of a nested scroller, nearest first, and each once', async () => {
      const links = showLinks(app, rows(50), 'view');
      await rest(5);
      expect(begun()[0]).toBe(2);
      expect(begun().sort()).toEqual([0, 1, 2, 3, 4]);
      await links.idle();
      await app.put(serve({}).url);
      links.scroller.dispatchEvent(new Event('scroll'));
      await pass(SECOND);
      expect(begun().length).toBe(5);
    });

    it('loads none of the rows that a fling passes', async () => {
      const { scroller } = showLinks(app, rows(210), 'view');
      for (let row = 20; row <= 200; row += 20) {
        scroller.scrollTop = row * ROW_HEIGHT + 1;
        await pass(100);
      }
      expect(begun()).toEqual([]);
      await rest(5);
      expect(Math.min(...begun())).toBe(200);
    });

    it('follows the recycled rows of a virtual scroll', async () => {
      const view = createComponent(VirtualLinks, { environmentInjector: app.injector });
      const root = view.location.nativeElement as HTMLElement;
      view.instance.urls = rows(1000);
      document.body.append(root);
      app.ref.onDestroy(() => root.remove());
      app.ref.attachView(view.hostView);
      await rest(5);
      root.firstElementChild!.scrollTop = 500 * ROW_HEIGHT + 1;
      await until(
        () =>
          root.querySelector('.cdk-virtual-scroll-content-wrapper')!.getBoundingClientRect().top >
            -500 && root.firstElementChild!.scrollTop > 0,
      );
      await rest(10);
      expect(begun().filter((row) => row > 4 && (row < 500 || row > 505))).toEqual([]);
      expect(begun()).toContain(502);
    });

    it("waits for the view's own data and pictures, but not for a long poll", async () => {
      const picture = gate<Reply>();
      const image = document.body.appendChild(
        Object.assign(new Image(9, 9), { src: serve(() => picture.opened).url }),
      );
      image.style.cssText = 'position: fixed; top: 0';
      app.ref.onDestroy(() => image.remove());
      showLinks(app, rows(1), 'view');
      for (let second = 0; second < 3; second++) await pass(SECOND);
      expect(begun()).toEqual([]);
      record(app.http.get(serve(never).url));
      picture.open({ status: 404 });
      await until(() => image.complete);
      await pass(SECOND);
      await pass(SECOND);
      expect(begun()).toEqual([]);
      await pass(SECOND);
      expect(begun()).toEqual([0]);
    });

    it('loads none offline, until the connection returns', async () => {
      dispatchEvent(new Event('offline'));
      showLinks(app, rows(1), 'view');
      await pass(SECOND);
      expect(begun()).toEqual([]);
      dispatchEvent(new Event('online'));
      await rest(1);
    });

    it('loads none under Save-Data, but still does on intent', async () => {
      Object.defineProperty(navigator, 'connection', {
        value: { saveData: true },
        configurable: true,
      });
      app.ref.onDestroy(() => delete (navigator as { connection?: unknown }).connection);
      const links = showLinks(app, rows(2), 'view');
      await pass(SECOND);
      links.fire('pointerdown', 1);
      expect(begun()).toEqual([1]);
    });

    it('uses one observer and no listener on a row, however many links there are', async () => {
      const observe = spyOn(IntersectionObserver.prototype, 'observe');
      const listen = spyOn(EventTarget.prototype, 'addEventListener').and.callThrough();
      showLinks(app, rows(1000), 'view');
      expect(new Set(observe.calls.all().map(({ object }) => object)).size).toBe(1);
      // The template's own is for `click`.
      expect(listen.calls.allArgs().filter(([type]) => type !== 'click').length).toBeLessThan(10);
    });
  });

  it('names a bad value in an error, and leaves the link and its good values working', async () => {
    const write = { url: route.url, method: 'DELETE' };
    const links = showLinks(app, [[7, write, `${route.url}/0`]], 'hover');
    expect(app.errors.map(String)).toEqual([
      jasmine.stringContaining("prefetchOn must be 'intent' or 'view'"),
      jasmine.stringMatching(/netPrefetch takes a URL.*url must be a non-empty string/),
      jasmine.stringContaining('it only reads, and DELETE is a write'),
    ]);
    await links.prefetch();
    expect(route.requests.map(({ method }) => method)).toEqual(['GET']);
  });

  it('does nothing in a server render', async () => {
    app = await startSignedIn(AUTO, { providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    showLinks(app, rows(1), 'view').fire('pointerdown');
    await pass(SECOND);
    expect([app.events, app.errors]).toEqual([[], []]);
  });

  it('does nothing under provideSimpleNetTesting', async () => {
    TestBed.configureTestingModule({ providers: [provideHttpClient(), provideSimpleNetTesting()] });
    const fixture = TestBed.createComponent(OneLink);
    await fixture.whenStable();
    fixture.nativeElement.firstChild.dispatchEvent(new Event('pointerdown', { bubbles: true }));
    await pass(SECOND);
    expect(TestBed.inject(HttpTestingController).match(() => true)).toEqual([]);
  });
});

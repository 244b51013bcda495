import { ScrollingModule } from '@angular/cdk/scrolling';
import { Component } from '@angular/core';
import { startApp, type App } from '../../spec-support/app';
import { mount, nextFrame, severalFrames, showList, stateOf } from '../../spec-support/image-list';
import {
  CACHED,
  UPRIGHT,
  pictureFile,
  quartersOf,
  servePicture,
  trackObjectUrls,
} from '../../spec-support/pictures';
import { never, serve, type Route } from '../../spec-support/server';
import { gate, until } from '../../spec-support/waiting';
import { NetworkImage } from '../network-image';

const rowsOf = (url: string, length: number) =>
  Array.from({ length }, (_, index) => ({ url: `${url}/${index}` }));
const askedOf = ({ requests }: Route) =>
  requests.map(({ path }) => +path.slice(1)).sort((a, b) => a - b);

describe('images and the view', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));

  /** A frame may take any time on a busy machine, so a spec that depends on time keeps it. */
  function stopTime() {
    let now = performance.now();
    spyOn(performance, 'now').and.callFake(() => now);
    return { advance: (ms: number) => void (now += ms) };
  }

  it('loads what is in view first, then what is near, and nothing else', async () => {
    stopTime();
    const reply = gate();
    const body = await pictureFile();
    const route = serve(() => reply.opened.then(() => ({ body })));
    const { element, reaches } = showList(app, rowsOf(route.url, 200));
    element.scrollTop = 5010;
    await until(() => route.requests.length >= 5);
    await severalFrames();
    expect(askedOf(route)).toEqual([100, 101, 102, 103, 104]);
    expect(app.queue.stats().waiting).toBe(0);

    reply.open();
    await reaches('loaded', 106);
    await reaches('loaded', 97);
    await severalFrames();
    expect(askedOf(route).filter((index) => index < 90 || index > 114)).toEqual([]);
  });

  it('puts what is in view first, whichever observer the browser tells first', async () => {
    stopTime();
    const Observer = IntersectionObserver;
    spyOn(window, 'IntersectionObserver').and.callFake(function (tell, options) {
      if (options) return new Observer(tell, options);
      const held: IntersectionObserverEntry[] = [];
      const late = new Observer((entries) => {
        held.push(...entries);
        requestAnimationFrame(() => tell(held.splice(0), late));
      });
      const takeRecords = late.takeRecords.bind(late);
      late.takeRecords = () => [...held.splice(0), ...takeRecords()];
      return late;
    });
    const route = serve(never);
    showList(app, rowsOf(route.url, 200)).element.scrollTop = 5010;
    await until(() => route.requests.length >= 5);
    expect(askedOf(route)).toEqual([100, 101, 102, 103, 104]);
  });

  // A frame has no margin of its own, so e2e/images.test.js does the same for a page.
  it('looks no more than 2500 px ahead in a scroller, however slow the pictures are', async () => {
    const time = stopTime();
    const body = await pictureFile();
    const route = serve(() => (time.advance(6000), { body }));
    const rows = [0, 2600, 2800].map((top, index) => ({
      url: `${route.url}/${index}`,
      style: `position: absolute; top: ${top}px; width: 60px; height: 50px`,
    }));
    await showList(app, rows).reaches('loaded', 1);
    await severalFrames();
    expect(askedOf(route)).toEqual([0, 1]);
  });

  it('does not load a hidden image until it shows', async () => {
    const { url, requests } = await servePicture();
    const { render, reaches } = showList(app, [{ url, style: 'display: none' }]);
    await severalFrames();
    expect(requests.length).toBe(0);
    render([{ url }]);
    await reaches('loaded');
  });

  it('loads a high-priority image without waiting to see it', async () => {
    const route = await servePicture();
    const rows = [...Array(100).fill({}), ...rowsOf(route.url, 2)];
    const { render, reaches } = showList(app, [
      ...rows,
      { url: `${route.url}/2`, priority: 'high' },
    ]);
    await reaches('loaded', 102);
    expect(askedOf(route)).toEqual([2]);
    render([...rows.slice(0, -1), { ...rows[101], priority: 'immediate' }]);
    await reaches('loaded', 101);
  });

  it('aborts what leaves the view, unless a row in view shares it', async () => {
    const route = serve(never);
    const shared = { url: `${route.url}/0`, style: 'position: fixed; width: 60px; height: 50px' };
    const { element } = showList(app, [shared, ...rowsOf(route.url, 2), ...Array(100).fill({})]);
    await until(() => route.requests.length === 2);
    element.scrollTop = 3000;
    await until(() => route.requests.some(({ aborted }) => aborted));
    await severalFrames();
    expect(route.requests.filter(({ aborted }) => aborted).map(({ path }) => path)).toEqual(['/1']);
  });

  it('sends none of 200 pending thumbnails after they are destroyed', async () => {
    const route = serve(never);
    const style = 'float: left; width: 10px; height: 10px';
    const { render } = showList(
      app,
      rowsOf(route.url, 200).map((row) => ({ ...row, style })),
    );
    await until(() => route.requests.length === 5 && app.queue.stats().waiting === 195);
    render([]);
    await until(() => route.requests.every(({ aborted }) => aborted));
    await severalFrames();
    expect(app.queue.stats()).toEqual(
      jasmine.objectContaining({ sent: 5, waiting: 0, running: 0 }),
    );
  });

  it('starts nothing for the rows that a fling passes', async () => {
    const time = stopTime();
    const route = serve(never);
    const { element } = showList(app, rowsOf(route.url, 1000));
    await until(() => route.requests.length);
    for (let frame = 0; frame < 60; frame++) {
      await nextFrame();
      time.advance(16);
      element.scrollTop += 250;
    }
    await until(() => askedOf(route).includes(303));
    expect(askedOf(route).filter((index) => index > 30 && index < 299)).toEqual([]);
  });

  it('goes on loading ahead when a picture in view stalls', async () => {
    const time = stopTime();
    const body = await pictureFile();
    const route = serve(({ path }) => (path === '/1' ? never() : { body }));
    const { reaches } = showList(app, rowsOf(route.url, 100));
    for (const row of [0, 2, 3]) await reaches('loaded', row);
    await severalFrames();
    expect(askedOf(route)).toEqual([0, 1, 2, 3]);
    time.advance(1100);
    await reaches('loaded', 6);
  });

  for (const [speed, loadMs] of [
    [1.5, 300],
    [1, 1000],
  ]) {
    it(`has no row come in blank at ${speed * 1000} px/s, with ${loadMs} ms a picture`, async () => {
      const STEP_MS = 100;
      const time = stopTime();
      const body = await pictureFile();
      const due = new Map<number, { at: number; answer: () => void }>();
      const route = serve(
        ({ path }) =>
          new Promise((resolve) => {
            const at = performance.now() + loadMs - 1;
            due.set(+path.slice(1), { at, answer: () => resolve({ body }) });
          }),
      );
      const style = 'display: block; width: 60px; height: 300px';
      const rows = rowsOf(route.url, 60).map((row) => ({ ...row, style }));
      const { element, images, reaches } = showList(app, rows);
      const step = async (pixels: number) => {
        time.advance(STEP_MS);
        element.scrollTop += pixels;
        const inView = images[Math.floor((element.scrollTop + 199) / 300)];
        const wasBlank = stateOf(inView) !== 'loaded';
        for (const [row, { at, answer }] of due) {
          if (at > performance.now()) continue;
          due.delete(row);
          answer();
          await reaches('loaded', row);
        }
        for (let frame = 0; frame < 3; frame++) await nextFrame();
        const { waiting, running } = app.queue.stats();
        await until(() => due.size >= Math.min(waiting + running, 5));
        return wasBlank;
      };
      for (let ms = 0; ms < 3 * loadMs; ms += STEP_MS) await step(0);
      const blanks: number[] = [];
      while (element.scrollTop < 3600)
        if (await step(speed * STEP_MS)) blanks.push(element.scrollTop);
      expect(blanks).toEqual([]);
      expect(Math.max(...askedOf(route))).toBeLessThan(24);
    });
  }

  it('looks ahead upwards once the reader turns round', async () => {
    const time = stopTime();
    const route = serve(never);
    const style = 'display: block; width: 60px; height: 300px';
    const { element } = showList(
      app,
      rowsOf(route.url, 100).map((row) => ({ ...row, style })),
    );
    element.scrollTop = 15_100;
    await until(() => route.requests.length);
    for (let step = 0; step < 3; step++) {
      await severalFrames();
      time.advance(step ? 16 : 600);
      element.scrollTop -= 16;
    }
    await until(() => askedOf(route).includes(47));
    expect(Math.max(...askedOf(route))).toBe(50);
  });

  it('fetches the previews of rows near the view, and not those of all 200', async () => {
    stopTime();
    const previews = await servePicture();
    const rows = rowsOf(serve(never).url, 200).map((row, index) => ({
      ...row,
      defaultImage: `${previews.url}/${index}`,
    }));
    const { element, images } = showList(app, rows);
    expect(images[0].getAttribute('src')).toBe(rows[0].defaultImage);
    await until(() => images[10].naturalWidth === 60);
    await severalFrames();
    expect([...images].filter(({ src }) => src.includes(previews.url)).length).toBeLessThan(25);
    element.scrollTop = 7500;
    await until(() => images[150].naturalWidth === 60);
    expect(askedOf(previews).filter((index) => index > 25 && index < 140)).toEqual([]);
  });

  it('gives all rows a default image that they share at once', async () => {
    const { url: defaultImage } = await servePicture();
    const rows = rowsOf(serve(never).url, 200).map((row) => ({ ...row, defaultImage }));
    expect(showList(app, rows).images[199].getAttribute('src')).toBe(defaultImage);
  });

  it('hands the browser the URLs of unloaded rows while the page is printed', async () => {
    const route = await servePicture();
    const { images, reaches } = showList(app, [
      { url: route.url },
      ...Array(198).fill({}),
      { url: `${route.url}/199` },
    ]);
    await reaches('loaded');
    dispatchEvent(new Event('beforeprint'));
    expect([images[0].src.slice(0, 5), images[199].getAttribute('src')]).toEqual([
      'blob:',
      `${route.url}/199`,
    ]);
    dispatchEvent(new Event('afterprint'));
    expect([stateOf(images[0]), stateOf(images[199])]).toEqual(['loaded', 'loading']);
  });

  it('shares its observers among all elements', async () => {
    const observe = spyOn(IntersectionObserver.prototype, 'observe').and.callThrough();
    showList(app, rowsOf(serve(never).url, 50));
    expect(new Set(observe.calls.all().map(({ object }) => object)).size).toBe(2);
  });

  it('follows the page itself', async () => {
    const route = await servePicture();
    const { element, images, reaches } = showList(app, rowsOf(route.url, 200));
    element.style.cssText = 'display: block';
    await reaches('loaded');
    expect(askedOf(route)).not.toContain(199);
    images[199].scrollIntoView();
    await reaches('loaded', 199);
  });

  it('gives every recycled row of a virtual scroller its own picture', async () => {
    const bodies = [await pictureFile({ width: 40 }), await pictureFile({ width: 41 })];
    const route = serve(({ path }) => ({ body: bodies[+path.slice(1) % 2], headers: CACHED }));
    @Component({
      imports: [NetworkImage, ScrollingModule],
      template: `<cdk-virtual-scroll-viewport
        itemSize="50"
        style="position: fixed; top: 0; width: 200px; height: 200px"
      >
        <img
          *cdkVirtualFor="let row of rows; index as index"
          style="display: block; height: 50px"
          [alt]="index"
          [networkImage]="row.url"
        />
      </cdk-virtual-scroll-viewport>`,
    })
    class Feed {
      rows = rowsOf(route.url, 10_000);
    }
    const { element, images } = mount(app, Feed);
    for (const first of [0, 5001, 9990, 1]) {
      element.firstElementChild!.scrollTop = first * 50;
      await until(() =>
        [...images].some((image) => +image.alt === first + 1 && stateOf(image) === 'loaded'),
      );
      await nextFrame();
      for (const image of [...images].filter((image) => stateOf(image) === 'loaded'))
        expect(image.naturalWidth).toBe(40 + (+image.alt % 2));
    }
    expect(route.requests.length).toBeLessThan(60);
  });

  for (const [style, hasDefault] of [
    ['max-width: 200px; max-height: 200px', true],
    ['max-width: 100%; height: 40px', false],
  ] as const) {
    it(`keeps the box of an evicted picture with "${style}"`, async () => {
      app = await startApp({ config: { images: { memoryBytes: 0 } } });
      const { url } = await servePicture();
      const defaultImage = hasDefault ? (await servePicture({ width: 9 })).url : undefined;
      const rows = [{ url, style, defaultImage }, ...Array(100).fill({})];
      const { element, images, render, reaches } = showList(app, rows);
      await reaches('loaded');
      element.scrollTop = 3000;
      await reaches('loading');
      render([{ ...rows[0], options: {} }, ...rows.slice(1)]);
      await until(() => images[0].complete);
      expect([images[0].offsetWidth, images[0].offsetHeight]).toEqual([60, 40]);
    });
  }

  it('returns to the memory budget when the elements are destroyed', async () => {
    const live = trackObjectUrls();
    app = await startApp({ config: { images: { memoryBytes: 10_000 } } });
    const { images, render } = showList(app, rowsOf((await servePicture()).url, 4));
    await until(() => [...images].every((image) => stateOf(image) === 'loaded'));
    render([]);
    expect(live.size).toBeLessThan(2);
  });

  for (const style of [undefined, 'display: block; min-height: 50px']) {
    it(`keeps object URLs bounded down a long list, and revokes none in use (${style ?? 'fixed box'})`, async () => {
      const live = trackObjectUrls();
      app = await startApp({ config: { images: { memoryBytes: 30 * 60 * 60 * 4 } } });
      const { url } = await servePicture({ height: 60 });
      const { element, images, reaches } = showList(
        app,
        rowsOf(url, 500).map((row) => ({ ...row, style })),
      );
      for (let row = 0; row < 120; row += 8) {
        element.scrollTop = images[row].offsetTop;
        await reaches('loaded', row + 3);
        const shown = [...images].map(({ src }) => src).filter((src) => src.startsWith('blob:'));
        expect(shown.filter((src) => !live.has(src))).toEqual([]);
        expect(live.size).toBeLessThan(40);
      }
      expect(stateOf(images[0])).toBe('loading');
      expect(images[0].offsetHeight).toBe(style ? 60 : 50);
      element.scrollTop = 0;
      await reaches('loaded');
      expect(quartersOf(images[0])).toBe(UPRIGHT);
    });
  }
});

import { Component } from '@angular/core';
import { controlClock, startApp, type App } from '../spec-support/app';
import { mount, nextFrame, severalFrames, showList, stateOf } from '../spec-support/image-list';
import {
  CACHED,
  UPRIGHT,
  pictureFile,
  pixelsOf,
  quartersOf,
  servePicture,
  setPixelRatio,
  trackObjectUrls,
} from '../spec-support/pictures';
import { never, serve } from '../spec-support/server';
import { gate, until } from '../spec-support/waiting';
import { Scaler } from './decoding/scaler';
import { ImageLoader } from './image-loader';
import { NetworkImage } from './network-image';

describe('networkImage', () => {
  let app: App;
  beforeEach(async () => (app = await startApp()));

  it('shows the default image, and then the picture', async () => {
    const reply = gate();
    const body = await pictureFile();
    const { url, requests } = serve(() => reply.opened.then(() => ({ body })));
    const placeholder = await servePicture({ alpha: true });
    const { images, loaded, reaches } = showList(app, [{ url, defaultImage: placeholder.url }]);
    await until(() => requests.length && quartersOf(images[0]) === 'red green blue clear');
    expect(stateOf(images[0])).toBe('loading');

    reply.open();
    await reaches('loaded');
    expect(quartersOf(images[0])).toBe(UPRIGHT);
    expect(loaded).toEqual([{ src: images[0].src, width: 60, height: 40, source: 'network' }]);
  });

  it('shows the configured default for an empty URL, and error image for a failure', async () => {
    const [placeholder, broken] = [await servePicture(), await servePicture()];
    app = await startApp({
      config: { images: { defaultImage: placeholder.url, errorImage: broken.url } },
    });
    const list = showList(app, [{ url: serve({ status: 404 }).url }, { url: '' }, { url: null }]);
    await list.reaches('error');
    expect([...list.images].map((image) => [stateOf(image), image.getAttribute('src')])).toEqual([
      ['error', broken.url],
      ['empty', placeholder.url],
      ['empty', placeholder.url],
    ]);
    expect(list.failed.map(({ kind, status }) => [kind, status])).toEqual([['client', 404]]);
  });

  it('reports a bad URL or size, naming the cause', async () => {
    const { failed, images } = showList(app, [
      { url: 'javascript:alert(1)' },
      { url: '/a', maxWidth: -1 },
    ]);
    await until(() => failed.length === 2);
    expect([...images].map(stateOf)).toEqual(['error', 'error']);
    expect(failed[0].message).toContain('unsupported scheme');
    expect(failed[1].message).toContain('maxWidth must be a number above 0, not -1');
  });

  it('reports a bad URL once, and not after it has been replaced', async () => {
    const url = 'ftp://localhost/a';
    const { failed, render } = showList(app, [{ url, options: {} }, { url }]);
    render([{ url, options: {} }, { url: null }]);
    await until(() => failed.length);
    render([{ url, options: {} }]);
    await severalFrames();
    expect(failed.length).toBe(1);
  });

  it('says what to change when it is not on an <img>', () => {
    @Component({ imports: [NetworkImage], template: '<div networkImage="/a"></div>' })
    class Misuse {}
    expect(() => mount(app, Misuse)).toThrowError(/is on <div>: move it to an <img>/);
  });

  it('does not loop on an error image that fails', async () => {
    const broken = serve({ status: 404 });
    const { url, requests } = serve({ status: 404 });
    const { failed } = showList(app, [{ url, errorImage: broken.url }]);
    await until(() => broken.requests.length);
    await severalFrames();
    expect([requests.length, broken.requests.length, failed.length]).toEqual([1, 1, 1]);
  });

  for (const placeholder of ['no', 'a slow']) {
    it(`never paints the former picture of a rebound row, with ${placeholder} default image`, async () => {
      const { url } = await servePicture();
      const { images, render, reaches } = showList(app, [{ url }]);
      await reaches('loaded');
      const slow = serve(never);
      render([
        { url: serve(never).url, defaultImage: placeholder === 'no' ? undefined : slow.url },
      ]);
      for (let frame = 0; frame < 5; frame++) {
        await nextFrame();
        expect(quartersOf(images[0])).not.toBe(UPRIGHT);
      }
      if (placeholder !== 'no') await until(() => slow.requests.length);
      images[0].src = '';
    });
  }

  it('aborts the load of a rebound row, and shows only the new picture', async () => {
    const old = serve(never);
    const { url } = await servePicture({ width: 30 });
    const { loaded, render, reaches } = showList(app, [{ url: old.url }]);
    await until(() => old.requests.length);
    render([{ url }]);
    await reaches('loaded');
    await until(() => old.requests[0].aborted);
    expect(loaded.map(({ width }) => width)).toEqual([30]);
  });

  it('does not show the former picture in a row that another caller of it rebinds', async () => {
    const reply = gate();
    const body = await pictureFile();
    const { url } = serve(() => reply.opened.then(() => ({ body })));
    const { images, render } = showList(app, []);
    const rebound = gate();
    app.injector
      .get(ImageLoader)
      .load(url, { maxWidth: 60 })
      .subscribe(() => rebound.open(render([{ url: serve(never).url }])));
    render([{ url, maxWidth: 60 }]);
    await severalFrames();
    reply.open();
    await rebound.opened;
    await severalFrames();
    expect(stateOf(images[0])).toBe('loading');
  });

  for (const [name, headers] of Object.entries({ fresh: CACHED, 'no cache headers': {} })) {
    it(`renders a list again with no placeholder and no request: ${name}`, async () => {
      const { url, requests } = await servePicture({ width: 600, height: 400 }, headers);
      const { images, loaded, render, reaches } = showList(app, [{ url }]);
      await reaches('loaded');
      render([]);
      render([{ url }]);
      expect(stateOf(images[0])).toBe('loaded');
      await nextFrame();
      expect(quartersOf(images[0])).toBe(UPRIGHT);
      await severalFrames();
      expect(requests.length).toBe(1);
      expect(loaded.map(({ source }) => source)).toEqual(['network', 'memory']);
    });
  }

  it('shows an expired picture only until the server has answered', async () => {
    const clock = controlClock();
    const bodies = [await pictureFile(), await pictureFile({ width: 30 })];
    const { url } = serve((_, count) => ({ body: bodies[count - 1], headers: CACHED }));
    const { images, render, reaches } = showList(app, [{ url }]);
    await reaches('loaded');
    render([]);
    clock.advance(601_000);
    render([{ url }]);
    expect(stateOf(images[0])).toBe('loaded');
    await until(() => images[0].naturalWidth === 30);
  });

  for (const cacheControl of ['max-age=0', 'no-cache']) {
    it(`asks for an avatar with ${cacheControl} once a minute, unless it is invalidated`, async () => {
      const clock = controlClock();
      const { url, requests } = await servePicture({}, { 'cache-control': cacheControl });
      const { render, reaches } = showList(app, []);
      const visit = async () => {
        render([]);
        render([{ url }]);
        await reaches('loaded');
        await severalFrames();
        await until(() => !app.queue.stats().running && !app.queue.stats().waiting);
        return requests.length;
      };
      expect([await visit(), await visit(), await visit()]).toEqual([1, 1, 1]);
      // One that is on screen would ask at once.
      render([]);
      await app.cache.invalidate({ url });
      expect([await visit(), await visit()]).toEqual([2, 2]);
      clock.advance(61_000);
      expect(await visit()).toBe(3);
    });
  }

  it('never shows a no-store picture a second time', async () => {
    const { url, requests } = await servePicture({}, { 'cache-control': 'no-store' });
    const { images, render, reaches } = showList(app, [{ url }]);
    await reaches('loaded');
    render([]);
    render([{ url }]);
    expect(stateOf(images[0])).toBe('loading');
    await reaches('loaded');
    expect(requests.length).toBe(2);
  });

  it('does not load again for options that are only a new object', async () => {
    const { url, requests } = await servePicture({}, { 'cache-control': 'no-store' });
    const { images, render, reaches } = showList(app, [{ url, options: { tags: ['a'] } }]);
    await reaches('loaded');
    render([{ url, options: { tags: ['a'] } }]);
    await severalFrames();
    expect([stateOf(images[0]), requests.length]).toEqual(['loaded', 1]);
  });

  it('gives a row the picture that is waiting in the batch', async () => {
    app = await startApp({ config: { images: { batchDelay: 3_600_000 } } });
    const { url, requests } = await servePicture();
    const { images, render } = showList(app, [{ url }]);
    await until(() => app.injector.get(ImageLoader).isCached(url));
    render([{ url }, { url }]);
    await severalFrames();
    expect([...images].map(stateOf)).toEqual(['loading', 'loaded']);
    expect(requests.length).toBe(1);
  });

  it('applies the results of one frame together, with no change detection', async () => {
    const { url } = await servePicture();
    let checks = 0;
    @Component({
      imports: [NetworkImage],
      template:
        '{{ check() }} @for (n of [1, 2, 3]; track n) { <img alt="" width="9" height="9" [networkImage]="url" /> }',
    })
    class Quiet {
      url = url;
      check = () => void checks++;
    }
    const { element, images } = mount(app, Quiet);
    await app.ref.whenStable();
    checks = 0;
    const seen: string[] = [];
    new MutationObserver(() => seen.push([...images].map(stateOf).join())).observe(element, {
      subtree: true,
      attributeFilter: ['data-state'],
    });
    await until(() => seen.length);
    await severalFrames();
    expect(seen).toEqual(['loaded,loaded,loaded']);
    expect(checks).toBe(0);
  });

  it('leaves attributes and styles alone, and keeps the box while the picture arrives', async () => {
    const reply = gate();
    const body = await pictureFile({ width: 900, height: 600 });
    const { url, requests } = serve(() => reply.opened.then(() => ({ body })));
    @Component({
      imports: [NetworkImage],
      styles: 'img { width: 120px; height: auto }',
      template: '<img alt="A long description" width="300" height="200" [networkImage]="url" />',
    })
    class Sized {
      url = url;
    }
    const { images } = mount(app, Sized);
    await until(() => requests.length);
    const look = () => [
      images[0].offsetWidth,
      images[0].offsetHeight,
      ...['alt', 'width', 'height', 'style'].map((name) => images[0].getAttribute(name)),
    ];
    const expected = [120, 80, 'A long description', '300', '200', null];
    expect(look()).toEqual(expected);
    reply.open();
    await until(() => stateOf(images[0]) === 'loaded');
    expect(look()).toEqual(expected);
  });

  describe('scaling to the box', () => {
    const cases: [string, number][] = [
      ['width: 64px; height: 64px', 96],
      ['width: 96px', 96],
      ['height: 64px', 96],
      ['', 900],
      ['min-width: 20px; min-height: 20px', 900],
      ['width: 64px; height: 64px; object-fit: none', 900],
    ];
    for (const [style, width] of cases) {
      it(`keeps ${width} of 900 pixels for "${style}"`, async () => {
        const { url } = await servePicture({ width: 900, height: 600 });
        const { images, reaches } = showList(app, [{ url, style }]);
        await reaches('loaded');
        expect(await pixelsOf(images[0])).toBe(width);
      });
    }

    it('leaves a small picture as it is', async () => {
      const { url } = await servePicture({ width: 360, height: 360 });
      const { images, reaches } = showList(app, [{ url }]);
      await reaches('loaded');
      expect(await pixelsOf(images[0])).toBe(360);
    });

    it('counts device pixels', async () => {
      setPixelRatio(2);
      const { url } = await servePicture({ width: 900, height: 600 });
      const { images, reaches } = showList(app, [{ url, style: 'width: 96px' }]);
      await reaches('loaded');
      expect(await pixelsOf(images[0])).toBe(192);
    });

    it('starts with the sharpest fresh copy in memory', async () => {
      const clock = controlClock();
      const { url } = await servePicture({ width: 900, height: 600 });
      await app.injector.get(ImageLoader).prefetch(url);
      clock.advance(601_000);
      for (const maxWidth of [300, 30])
        await app.injector.get(ImageLoader).prefetch(url, { maxWidth });
      const { images } = showList(app, [{ url, style: 'width: 192px' }]);
      expect(await pixelsOf(images[0])).toBe(300);
    });

    it('gets a sharper copy when the box grew during the download', async () => {
      const reply = gate();
      const body = await pictureFile({ width: 900, height: 600 });
      const { url, requests } = serve(() => reply.opened.then(() => ({ body, headers: CACHED })));
      const { images, render } = showList(app, [{ url, style: 'width: 24px; height: 16px' }]);
      await until(() => requests.length);
      render([{ url, style: 'width: 192px; height: 128px' }]);
      await severalFrames();
      reply.open();
      await until(async () => (await pixelsOf(images[0])) === 192);
      expect(requests.length).toBe(1);
    });

    it('keeps its copy until a sharper one can be had', async () => {
      const body = await pictureFile({ width: 900, height: 600 });
      const { url } = serve((_, count) => (count === 2 ? { status: 500 } : { body }));
      const { images, failed, render, reaches } = showList(app, [{ url, style: 'width: 96px' }]);
      await reaches('loaded');
      render([{ url, style: 'width: 192px' }]);
      await until(() => app.events.some(({ type }) => type === 'failed'));
      await severalFrames();
      expect([stateOf(images[0]), await pixelsOf(images[0]), failed]).toEqual(['loaded', 96, []]);
      dispatchEvent(new Event('online'));
      await until(async () => (await pixelsOf(images[0])) === 192);
    });

    it('keeps every pixel with an infinite maxWidth', async () => {
      const { url } = await servePicture({ width: 900, height: 600 });
      const { images, reaches } = showList(app, [{ url, maxWidth: Infinity }]);
      await reaches('loaded');
      expect(await pixelsOf(images[0])).toBe(900);
    });

    it('shows an urgent picture whole, without waiting for its copy', async () => {
      const scaling = gate<undefined>();
      const { scale } = Scaler.prototype;
      spyOn(Scaler.prototype, 'scale').and.callFake(function (this: Scaler, ...given) {
        return scaling.opened.then(() => scale.apply(this, given));
      });
      const live = trackObjectUrls();
      const { url, requests } = await servePicture({ width: 900, height: 600 }, {});
      const list = showList(app, [{ url, priority: 'high', style: 'width: 96px' }]);
      await list.reaches('loaded');
      const whole = list.images[0].src;
      expect([await pixelsOf(list.images[0]), quartersOf(list.images[0])]).toEqual([900, UPRIGHT]);
      scaling.open(undefined);
      await until(() => list.loaded.length === 2);
      expect([await pixelsOf(list.images[0]), live.has(whole), requests.length]).toEqual([
        96,
        false,
        1,
      ]);
    });

    it('gets a sharper copy when the box grows', async () => {
      const { url, requests } = await servePicture({ width: 900, height: 600 });
      const { images, render, reaches } = showList(app, [{ url, style: 'width: 96px' }]);
      await reaches('loaded');
      render([{ url, style: 'width: 192px' }]);
      await until(async () => (await pixelsOf(images[0])) === 192);
      expect(requests.length).toBe(1);
    });
  });
});

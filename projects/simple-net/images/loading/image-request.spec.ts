import { IMAGE_LOADER, provideImgixLoader } from '@angular/common';
import { Injector, PLATFORM_ID } from '@angular/core';
import { firstValueFrom } from 'rxjs';
import { failure, startApp, type AppOptions } from '../../spec-support/app';
import { severalFrames, showList, stateOf } from '../../spec-support/image-list';
import {
  CACHED,
  pictureFile,
  pixelsOf,
  servePicture,
  setPixelRatio,
} from '../../spec-support/pictures';
import { serve } from '../../spec-support/server';
import { gate, until } from '../../spec-support/waiting';
import { ImageLoader } from '../image-loader';

describe('images.loader', () => {
  /** An app whose loader leads to a CDN with originals of 1200 × 600. */
  async function startWithCdn(options?: AppOptions) {
    const state = { held: Promise.resolve() };
    const cdn = serve(async ({ path }) => {
      const width = Math.min(+(/w=(\d+)/.exec(path)?.[1] ?? Infinity), 1200);
      await state.held;
      return { body: await pictureFile({ width, height: width / 2 }), headers: CACHED };
    });
    const loader = ({ src, width }: { src: string; width?: number }) =>
      `${cdn.url}/${src}${width ? `?w=${width}` : ''}`;
    const app = await startApp({ ...options, config: { images: { loader } } });
    return { app, state, url: cdn.url, asked: () => cdn.requests.map(({ path }) => path) };
  }
  const wide = (width: number, url = 'a') => ({
    url,
    style: `display: block; width: ${width}px; height: 20px`,
  });

  it('is given the box × the pixel ratio, in steps that boxes of nearly one size share', async () => {
    setPixelRatio(2);
    const { app, asked } = await startWithCdn();
    const { reaches } = showList(app, [wide(100), wide(125), wide(130, 'b')]);
    for (const row of [0, 1, 2]) await reaches('loaded', row);
    expect(asked().sort()).toEqual(['/a?w=256', '/b?w=384']);
  });

  it('is given no width for a box that has none, and maxWidth where there is one', async () => {
    const { app, asked } = await startWithCdn();
    await showList(app, [{ url: 'a', style: '' }]).reaches('loaded');
    await firstValueFrom(app.injector.get(ImageLoader).load('b', { maxWidth: 300 }));
    expect(asked()).toEqual(['/a', '/b?w=384']);
  });

  it('lets a larger picture at hand serve a smaller box', async () => {
    const { app, asked } = await startWithCdn();
    const { images, render, reaches } = showList(app, [wide(250)]);
    await reaches('loaded');
    render([wide(250), wide(60)]);
    await severalFrames();
    expect([await pixelsOf(images[1]), asked()]).toEqual([256, ['/a?w=256']]);
  });

  it('shows a smaller picture while the sharper one loads', async () => {
    const { app, state, asked } = await startWithCdn();
    const { images, render, reaches } = showList(app, [wide(60)]);
    await reaches('loaded');
    const reply = gate();
    state.held = reply.opened;
    render([wide(60), wide(250)]);
    await until(() => asked().length === 2);
    expect([stateOf(images[1]), await pixelsOf(images[1])]).toEqual(['loaded', 64]);
    reply.open();
    await until(async () => (await pixelsOf(images[1])) === 256);
  });

  it("asks again when a prefix of the loader's URL is invalidated during the first load", async () => {
    const { app, state, url, asked } = await startWithCdn();
    const reply = gate();
    state.held = reply.opened;
    const { reaches } = showList(app, [wide(60)]);
    await until(() => asked().length);
    await app.cache.invalidate({ prefix: `${url}/a` });
    await until(() => asked().length === 2);
    reply.open();
    await reaches('loaded');
    expect(asked()).toEqual(['/a?w=64', '/a?w=64']);
  });

  it('follows a container that grows, up to the size of the original', async () => {
    const { app, asked } = await startWithCdn();
    const { element, images, reaches } = showList(app, [{ url: 'a', style: 'max-width: 100%' }]);
    element.style.cssText = 'position: fixed; top: 0; left: 0; width: 256px';
    await reaches('loaded');
    element.style.width = '1400px';
    await until(async () => (await pixelsOf(images[0])) === 1200);
    await severalFrames();
    expect([images[0].offsetWidth, asked()]).toEqual([1200, ['/a?w=256', '/a?w=1536']]);
  });

  it('is asked again for a picture that is cropped to fill a tall box', async () => {
    const { app, asked } = await startWithCdn();
    showList(app, [{ url: 'a', style: 'width: 60px; height: 120px; object-fit: cover' }]);
    await until(() => asked().length === 2);
    expect(asked()).toEqual(['/a?w=64', '/a?w=256']);
  });

  it('keeps the widths of one cache.key apart', async () => {
    const { app } = await startWithCdn();
    const load = (maxWidth: number) =>
      firstValueFrom(
        app.injector.get(ImageLoader).load('a', { maxWidth, cache: { key: 'photo' } }),
      );
    expect([(await load(64)).width, (await load(512)).width]).toEqual([64, 512]);
  });

  it('is passed by with loader: false, and for a data: URL', async () => {
    const { app, asked } = await startWithCdn();
    const { url, body } = await servePicture();
    const inline = `data:image/png;base64,${btoa(String.fromCharCode(...body))}`;
    const { reaches } = showList(app, [{ url, options: { loader: false } }, { url: inline }]);
    await Promise.all([reaches('loaded'), reaches('loaded', 1)]);
    expect(asked()).toEqual([]);
  });

  it('gives the URL that a server renders for an urgent image', async () => {
    const { app, url } = await startWithCdn({
      providers: [{ provide: PLATFORM_ID, useValue: 'server' }],
    });
    const { images } = showList(app, [{ url: 'a', priority: 'high', maxWidth: 700 }]);
    expect(images[0].getAttribute('src')).toBe(`${url}/a?w=768`);
  });

  it("works with Angular's own loaders, and fails only the image that one throws on", async () => {
    const { url, requests } = await servePicture();
    const providers = [provideImgixLoader(location.origin + url)];
    const loader = Injector.create({ providers }).get(IMAGE_LOADER);
    const app = await startApp({ config: { images: { loader } } });
    const { failed, reaches } = showList(app, [
      wide(60, `${location.origin}/a.png`),
      wide(60, 'b.png'),
    ]);
    await Promise.all([reaches('error'), reaches('loaded', 1)]);
    expect(requests.map(({ path }) => path)).toEqual(['/b.png?auto=format&w=64']);
    expect(failed.map(({ kind, message }) => [kind, message])).toEqual([
      ['invalid', jasmine.stringMatching(/images\.loader failed: .*absolute URL/)],
    ]);
    expect(app.errors).toEqual([]);
  });

  it('says so when it returns no URL', async () => {
    const app = await startApp({ config: { images: { loader: () => undefined as never } } });
    const error = await failure(app.injector.get(ImageLoader).load('a'));
    expect(error.message).toContain('images.loader failed: it returned no URL');
  });
});

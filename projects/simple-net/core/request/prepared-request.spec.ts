import { lastValueFrom } from 'rxjs';
import { netResource } from '../../src/public-api';
import { failure, startApp, type App } from '../../spec-support/app';
import { serve } from '../../spec-support/server';

describe('a caller’s options', () => {
  let app: App;
  const counting = () => serve((_, count) => ({ json: count }));
  beforeEach(async () => (app = await startApp()));

  it('changed after subscribing do not change how the response is cached', async () => {
    const { url } = counting();
    const cache = { ttl: 60_000, persist: false };
    const reading = app.read(url, { cache });
    cache.persist = true;
    await reading;
    app = await app.reload();
    expect((await app.read(url, { cache })).source).toBe('network');
  });

  it('changed after subscribing do not change how often it is tried', async () => {
    const retry = { maxRetries: 0, delay: 0 };
    const failing = failure(app.read(serve({ status: 503 }).url, { retry }));
    retry.maxRetries = 3;
    expect((await failing).attempts).toBe(1);
  });

  it('changed after subscribing do not change what a write invalidates', async () => {
    const { url } = counting();
    const options = { cache: { ttl: 60_000 }, tags: ['feed'] };
    await app.read(url, options);
    const invalidates = ['feed'];
    const writing = app.read(serve({}).url, { method: 'POST', invalidates });
    invalidates.length = 0;
    await writing;
    expect((await app.read(url, options)).body).toBe(2);
  });

  it('changed after subscribing do not change the tags that a filter sees', async () => {
    const tags = ['search'];
    const reading = app.read(counting().url, { tags });
    tags.length = 0;
    app.queue.cancelAll((request) => !!request.tags?.includes('search'));
    await expectAsync(reading).toBeRejectedWithError(/no elements/);
  });

  it('changed after subscribing do not change where a resource’s request goes', async () => {
    const { url } = serve(({ path }) => ({ json: path }));
    const request = { url: `${url}/a` };
    const resource = netResource(() => request, { injector: app.injector });
    expect(resource.status()).toBe('loading');
    request.url = `${url}/b`;
    await app.ref.whenStable();
    expect(resource.value()).toBe('/a');
  });

  it('may be made by a class, with getters and methods', async () => {
    const { url } = counting();
    class Base {
      get url() {
        return url;
      }
      get cache() {
        return { ttl: 60_000 };
      }
    }
    class Labelled extends Base {
      readonly #label = 'post';
      parse(body: unknown) {
        return `${this.#label} ${body}`;
      }
    }
    const request = new Labelled();
    expect((await lastValueFrom(app.queue.add(request))).body).toBe('post 1');
    expect(await lastValueFrom(app.queue.get(url, request))).toBe('post 1');
    expect(netResource(() => request, { injector: app.injector }).value()).toBe('post 1');
  });

  it('may be frozen', async () => {
    const request = Object.freeze({ url: counting().url, cache: { ttl: 60_000 }, tags: ['a'] });
    expect((await app.read(request.url, request)).body).toBe(1);
    expect(netResource(() => request, { injector: app.injector }).value()).toBe(1);
  });
});

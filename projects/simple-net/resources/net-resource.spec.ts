import { HttpHeaders, HttpParams } from '@angular/common/http';
import {
  Component,
  createComponent,
  input,
  inputBinding,
  runInInjectionContext,
  signal,
} from '@angular/core';
import { netResource, type NetRequest, type NetResource } from '../src/public-api';
import { controlClock, startApp, type App } from '../spec-support/app';
import { never, serve, type Reply } from '../spec-support/server';
import { gate, until } from '../spec-support/waiting';

const FRESH = { 'cache-control': 'max-age=600' };
const counting = (headers: Reply['headers'] = FRESH) =>
  serve((_, count) => ({ json: count, headers }));
const stateOf = (resource: NetResource<unknown>) => [
  resource.status(),
  resource.value(),
  resource.stale(),
];

@Component({ selector: 'spec-post', template: `{{ post.status() }} {{ post.value() }}` })
class Post {
  readonly url = input.required<string>();
  readonly post = netResource(() => this.url());
}

describe('netResource', () => {
  let app: App;
  const user = signal<string | null>(null);
  const create = (request: () => string | NetRequest | undefined) =>
    runInInjectionContext(app.injector, () => netResource(request));
  const loaded = async (request: string | NetRequest) => {
    const resource = create(() => request);
    await app.ref.whenStable();
    return resource;
  };
  const createPost = (url: string) =>
    createComponent(Post, {
      environmentInjector: app.injector,
      bindings: [inputBinding('url', () => url)],
    });

  beforeEach(async () => {
    user.set(null);
    app = await startApp({ config: { scope: user } });
  });
  afterEach(() => expect(app.errors).toEqual([]));

  it('loads, and then has a value', async () => {
    const resource = create(() => counting().url);
    expect([...stateOf(resource), resource.isLoading(), resource.hasValue()]).toEqual([
      'loading',
      undefined,
      false,
      true,
      false,
    ]);
    await app.ref.whenStable();
    expect([...stateOf(resource), resource.isLoading(), resource.hasValue()]).toEqual([
      'resolved',
      1,
      false,
      false,
      true,
    ]);
  });

  it('loads without being read', async () => {
    const { url, requests } = counting();
    await loaded(url);
    expect(requests.length).toBe(1);
  });

  it('is idle, with its default, while there is nothing to load', () => {
    const resource = netResource<number[]>(() => undefined, {
      defaultValue: [],
      injector: app.injector,
    });
    expect([...stateOf(resource), resource.reload()]).toEqual(['idle', [], false, false]);
  });

  it('takes null as a value, in place of the default', async () => {
    const { url } = serve({ status: 204 });
    const resource = netResource<number | null>(() => url, {
      defaultValue: 0,
      injector: app.injector,
    });
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['resolved', null, false]);
  });

  it('follows its signals, drops the former value at once and aborts what it no longer needs', async () => {
    const { url, requests } = serve(({ path }) => (path === '/slow' ? never() : { json: path }));
    const path = signal('/a');
    const resource = create(() => url + path());
    await app.ref.whenStable();
    path.set('/slow');
    expect(stateOf(resource)).toEqual(['loading', undefined, false]);
    await until(() => requests.length === 2);
    path.set('/b');
    await until(() => requests[1].aborted);
    await app.ref.whenStable();
    expect(resource.value()).toBe('/b');
  });

  it('does not load again when its signals give the same URL', async () => {
    const { url, requests } = counting({});
    const row = signal(0);
    const resource = create(() => `${url}/${Math.floor(row() / 10)}`);
    await app.ref.whenStable();
    row.set(1);
    await app.ref.whenStable();
    expect([resource.value(), requests.length]).toEqual([1, 1]);
  });

  it('has a memory hit in its first render', async () => {
    const { url } = counting();
    await app.read(url);
    const post = createPost(url);
    post.changeDetectorRef.detectChanges();
    expect(post.location.nativeElement.textContent).toBe('resolved 1');
  });

  for (const [reply, value] of [
    [{ json: 'new' }, 'new'],
    [{ status: 304 }, 'old'],
  ] as const) {
    it(`shows a stale value, and then the ${value} one as fresh`, async () => {
      const clock = controlClock();
      const headers = { 'cache-control': 'max-age=60, stale-while-revalidate=600', etag: '"a"' };
      const { url } = serve((_, count) => ({
        ...(count === 1 ? { json: 'old' } : reply),
        headers,
      }));
      await app.read(url);
      clock.advance(120_000);
      const resource = create(() => url);
      expect(stateOf(resource)).toEqual(['reloading', 'old', true]);
      await app.ref.whenStable();
      expect(stateOf(resource)).toEqual(['resolved', value, false]);
    });
  }

  it('asks the server on reload, and keeps its value meanwhile', async () => {
    const resource = await loaded(counting().url);
    expect([resource.reload(), resource.reload()]).toEqual([true, true]);
    expect(stateOf(resource)).toEqual(['reloading', 1, false]);
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['resolved', 2, false]);
  });

  it('loads anew on a reload during a load, although another caller keeps that exchange', async () => {
    const held = gate<Reply>();
    const { url, requests } = serve((_, count) => (count === 1 ? held.opened : { json: 'new' }));
    const [resource, other] = [create(() => url), create(() => url)];
    await until(() => requests.length);
    expect(resource.reload()).toBeTrue();
    await until(() => resource.hasValue());
    held.open({ json: 'old' });
    await app.ref.whenStable();
    expect([resource.value(), other.value(), requests.length]).toEqual(['new', 'old', 2]);
  });

  it('shows something although reloads come faster than answers, and ends with the latest', async () => {
    const replies = [gate<Reply>(), gate<Reply>(), gate<Reply>()];
    const { url, requests } = serve((_, count) => replies[count - 1].opened);
    const resource = create(() => url);
    for (const count of [1, 2, 2, 2]) {
      await until(() => requests.length === count);
      resource.reload();
    }
    replies[1].open({ json: 2 });
    await until(() => requests.length === 3);
    expect(stateOf(resource)).toEqual(['reloading', 2, true]);
    replies[2].open({ json: 3 });
    await app.ref.whenStable();
    expect([...stateOf(resource), requests.length]).toEqual(['resolved', 3, false, 3]);
  });

  it('does nothing when its signals give an equal request', async () => {
    const { url, requests } = serve({ json: { id: 1 } });
    const form = signal({ id: 1, note: '' });
    const resource = create(() => ({
      url: `${url}/${form().id}`,
      params: new HttpParams().set('full', true),
      headers: new HttpHeaders({ 'x-a': '1' }),
      tags: ['post'],
      parse: (body) => ({ body, at: new Date(0) }),
    }));
    await app.ref.whenStable();
    const value = resource.value();
    form.set({ id: 1, note: 'typed' });
    expect(resource.status()).toBe('resolved');
    await app.ref.whenStable();
    expect([resource.value() === value, requests.length]).toEqual([true, 1]);
  });

  it('parses the same body again when only its parse has changed', async () => {
    const { url, requests } = counting({});
    const unit = signal('m');
    const resource = create(() => {
      const captured = unit();
      return { url, parse: (body) => `${body} ${captured}` };
    });
    expect(resource.status()).toBe('loading');
    for (const next of ['km', 'mi']) {
      unit.set(next);
      await app.ref.whenStable();
      expect([resource.value(), requests.length]).toEqual([`1 ${next}`, 1]);
    }
  });

  describe('with a parse that rejects the body for some of its signals', () => {
    const field = signal('');
    const choose = (name: string) => (field.set(name), app.ref.whenStable());
    const picking = () => {
      const { url } = serve({ json: { title: 'text' }, headers: FRESH });
      return create(() => {
        const name = field();
        return { url, parse: (body) => (body as Record<string, string>)[name].toUpperCase() };
      });
    };

    it('recovers when it changes again', async () => {
      field.set('title');
      const resource = picking();
      await app.ref.whenStable();
      await choose('missing');
      expect([resource.value(), resource.error()?.kind]).toEqual([undefined, 'parse']);
      await choose('title');
      expect(stateOf(resource)).toEqual(['resolved', 'TEXT', false]);
    });

    for (const [first, second, state] of [
      ['title', 'missing', ['error', undefined, false]],
      ['missing', 'title', ['resolved', 'TEXT', false]],
    ] as const) {
      it(`goes by the latest one when it changes from ${first} to ${second} during a load`, async () => {
        field.set(first);
        const resource = picking();
        expect(resource.status()).toBe('loading');
        await choose(second);
        expect(stateOf(resource)).toEqual([...state]);
      });
    }
  });

  it('loads again when a Set in its body changes, which an interceptor may send as a list', async () => {
    app = await startApp({
      interceptors: [(request, next) => next(request.clone({ body: [...(request.body as [])] }))],
    });
    const { url } = serve(({ text }) => ({ json: text }));
    const ids = signal(new Set([1]));
    const resource = create(() => ({ url, method: 'POST', body: ids() }));
    await app.ref.whenStable();
    ids.set(new Set([1, 2]));
    await app.ref.whenStable();
    expect(resource.value()).toBe('[1,2]');
  });

  it('loads again when an object in its request has been changed in place', async () => {
    const { url } = serve(({ path }) => ({ json: path }));
    const params = signal({ page: 1 }, { equal: () => false });
    const resource = create(() => ({ url, params: params() }));
    await app.ref.whenStable();
    params.update((same) => Object.assign(same, { page: 2 }));
    await app.ref.whenStable();
    expect(resource.value()).toBe('?page=2');
  });

  it('keeps the identity of a value that comes again, unless the app has changed it', async () => {
    const resource = await loaded(serve({ json: { tags: ['a'] } }).url);
    const value = resource.value() as { tags: string[] };
    resource.reload();
    await app.ref.whenStable();
    expect(resource.value()).toBe(value);
    value.tags.push('draft');
    resource.reload();
    await app.ref.whenStable();
    expect(resource.value()).toEqual({ tags: ['a'] });
  });

  it('recovers from an error on reload', async () => {
    const resource = await loaded(
      serve((_, count) => (count === 1 ? { status: 500 } : { json: 1 })).url,
    );
    expect([...stateOf(resource), resource.error()?.kind]).toEqual([
      'error',
      undefined,
      false,
      'server',
    ]);
    resource.reload();
    expect([resource.status(), resource.error()]).toEqual(['loading', undefined]);
    await app.ref.whenStable();
    expect(resource.value()).toBe(1);
  });

  const faults: [Reply, boolean][] = [
    [{ fault: 'cut', body: '1234' }, true],
    [{ status: 500 }, true],
    [{ status: 429 }, true],
    [{ status: 403 }, false],
    [{ status: 404 }, false],
  ];
  for (const [reply, keeps] of faults) {
    it(`${keeps ? 'keeps' : 'drops'} its value after a ${reply.status ?? 'broken connection'}`, async () => {
      const resource = await loaded(serve((_, count) => (count === 1 ? { json: 1 } : reply)).url);
      resource.reload();
      await app.ref.whenStable();
      expect(stateOf(resource)).toEqual(['error', keeps ? 1 : undefined, keeps]);
    });
  }

  it('reloads when its URL, a prefix or a tag is invalidated, and not otherwise', async () => {
    const { url } = counting();
    const resource = await loaded({ url: `${url}/1`, tags: ['post'] });
    void app.cache.invalidate({ url: `${url}/2`, tags: ['other'] });
    expect(stateOf(resource)).toEqual(['resolved', 1, false]);
    for (const [index, which] of [
      { url: `${url}/1` },
      { prefix: url },
      { tags: ['post'] },
    ].entries()) {
      void app.cache.invalidate(which);
      expect(stateOf(resource)).toEqual(['reloading', index + 1, true]);
      await app.ref.whenStable();
      expect(stateOf(resource)).toEqual(['resolved', index + 2, false]);
    }
  });

  it('reloads on a tag that another caller gave its entry', async () => {
    const { url } = counting();
    await app.read(url, { tags: ['before'] });
    const resource = await loaded(url);
    await app.cache.invalidate({ tags: ['before'] });
    await app.ref.whenStable();
    expect(resource.value()).toBe(2);
  });

  it('reloads after a write in another tab, once for all resources of a URL', async () => {
    const { url, requests } = counting();
    const resources = [await loaded(url), await loaded(url)];
    await (await app.openTab()).read(url, { method: 'PUT' });
    await until(() => resources.every((resource) => resource.value() === 3));
    expect(requests.length).toBe(3);
  });

  it('never shows a response that began before a write', async () => {
    const held = gate<Reply>();
    const { url, requests } = serve((_, count) => (count === 1 ? held.opened : { json: 'new' }));
    const resource = create(() => url);
    await until(() => requests.length);
    await app.read(url, { method: 'PUT' });
    held.open({ json: 'old' });
    await app.ref.whenStable();
    expect(resource.value()).toBe('new');
  });

  it('sends a POST once, although that invalidates its own URL', async () => {
    const { url, requests } = counting();
    const resource = await loaded({ url, method: 'POST', body: { query: 'a' } });
    expect([...stateOf(resource), requests.length]).toEqual(['resolved', 1, false, 1]);
  });

  it('drops its value at once when the user changes', async () => {
    const { url } = serve(() => ({ json: `for ${user()}`, headers: FRESH }));
    const resource = await loaded(url);
    for (const next of ['a', 'b']) {
      user.set(next);
      expect(stateOf(resource)).toEqual(['loading', undefined, false]);
      await app.ref.whenStable();
      expect(resource.value()).toBe(`for ${next}`);
    }
  });

  it('does not keep a former user’s value through a reload, where scope is no signal', async () => {
    let name = 'a';
    app = await startApp({ config: { scope: () => name } });
    const resource = await loaded(
      serve((_, count) => (count === 1 ? { json: name } : { status: 500 })).url,
    );
    name = 'b';
    resource.reload();
    expect(resource.value()).toBeUndefined();
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['error', undefined, false]);
  });

  for (const source of ['request', 'rule']) {
    it(`outlasts a change of user where its ${source} says scoped: false`, async () => {
      const held = gate<Reply>();
      const { url, requests } = serve(() => held.opened);
      const rules = source === 'rule' ? [{ match: url, scoped: false }] : [];
      app = await startApp({ config: { scope: user, rules } });
      user.set('a');
      const resource = create(() => (source === 'rule' ? url : { url, scoped: false }));
      await until(() => requests.length);
      user.set(null);
      held.open({ json: 'words' });
      await app.ref.whenStable();
      user.set('b');
      expect([...stateOf(resource), requests.length]).toEqual(['resolved', 'words', false, 1]);
    });
  }

  it('follows the writes of its rule’s group, also as a query', async () => {
    const { url } = counting({});
    const rules = [
      { match: url, cache: { ttl: 60_000 } },
      { match: `${url}/search`, query: true },
    ];
    app = await startApp({ config: { rules } });
    const resource = await loaded({ url: `${url}/search`, method: 'POST', body: { text: 'a' } });
    await app.read(`${url}/1`, { method: 'DELETE' });
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['resolved', 3, false]);
  });

  it('drops its value on clear()', async () => {
    const resource = await loaded(counting().url);
    void app.cache.clear();
    expect(stateOf(resource)).toEqual(['loading', undefined, false]);
    await app.ref.whenStable();
    expect(resource.value()).toBe(2);
  });

  for (const method of ['GET', 'POST']) {
    it(`sends no ${method} that its signals have dropped when the cache is cleared`, async () => {
      const { url } = counting();
      user.set('a');
      create(() => (user() ? { url: `${url}/${user()}`, method } : undefined));
      await app.ref.whenStable();
      user.set(null);
      await app.cache.clear();
      await app.ref.whenStable();
      expect(app.events.filter(({ type }) => type === 'added').length).toBe(1);
    });
  }

  it('loads once for all the invalidations of a tick', async () => {
    const { url } = counting();
    const resource = await loaded({ url, tags: ['post'], priority: 'immediate' });
    void app.cache.invalidate({ url });
    void app.cache.invalidate({ tags: ['post'] });
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['resolved', 2, false]);
    expect(app.events.filter(({ type }) => type === 'added').length).toBe(2);
  });

  it('is idle after cancelAll, until it is reloaded', async () => {
    const { url } = counting();
    const resource = create(() => url);
    expect(resource.status()).toBe('loading');
    app.queue.cancelAll();
    expect([resource.status(), resource.reload()]).toEqual(['idle', true]);
    await app.ref.whenStable();
    expect(resource.value()).toBe(1);
  });

  it('ends with its component', async () => {
    const { url, requests } = serve(never);
    const post = createPost(url);
    post.changeDetectorRef.detectChanges();
    await until(() => requests.length);
    post.destroy();
    await until(() => requests[0].aborted);
    await app.cache.clear();
    expect([post.instance.post.status(), post.instance.post.reload()]).toEqual(['idle', false]);
    expect(app.events.map(({ type }) => type)).toEqual(['added', 'sent', 'cancelled']);
  });

  it('reports a bad request or a throwing function as its error, and recovers', async () => {
    const url = signal<string | null>(null);
    const resource = create(() => url()!.trim());
    expect([resource.error()?.kind, resource.error()?.cause]).toEqual([
      'invalid',
      jasmine.any(TypeError),
    ]);
    url.set('');
    expect(resource.error()?.message).toContain('url must be a non-empty string');
    url.set(counting().url);
    await app.ref.whenStable();
    expect(stateOf(resource)).toEqual(['resolved', 1, false]);
  });

  it('refuses a bad option by name', () => {
    const { injector } = app;
    for (const [options, message] of [
      [{ refreshEvery: 0 }, /refreshEvery must be a number above 0, not 0/],
      [{ refreshOn: ['focus'] }, /refreshOn must be an array of 'visible' and 'online'/],
      [{ keepPrevious: 'yes' }, /keepPrevious must be true or false/],
    ] as const) {
      expect(() => netResource(() => '/a', { injector, ...(options as object) })).toThrowError(
        message,
      );
    }
  });

  it('warns once of an option that it does not have', () => {
    const warn = spyOn(console, 'warn');
    const options = { injector: app.injector, defaultValue: 0, refetchInterval: 1 };
    netResource(() => undefined, options);
    netResource(() => undefined, options);
    expect(warn.calls.allArgs()).toEqual([[jasmine.stringContaining('refetchInterval')]]);
  });

  it('says what to change outside an injection context', () => {
    expect(() => netResource(() => '/a')).toThrowError(/field initializer, or give it an injector/);
  });
});

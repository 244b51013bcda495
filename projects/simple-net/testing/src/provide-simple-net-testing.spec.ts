import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import { HttpTestingController } from '@angular/common/http/testing';
import { ApplicationRef, type EnvironmentProviders } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  RequestQueue,
  netResource,
  provideSimpleNet,
  simpleNetInterceptor,
  type NetError,
} from 'simple-net';
import { record } from '../../spec-support/waiting';
import { provideSimpleNetTesting } from './provide-simple-net-testing';

const FRESH = { headers: { 'Cache-Control': 'max-age=600' } };
const UNAVAILABLE = { status: 503, statusText: 'Service Unavailable' };

describe('provideSimpleNetTesting', () => {
  let queue: RequestQueue;
  let server: HttpTestingController;
  const setUp = (...providers: EnvironmentProviders[]) => {
    TestBed.resetTestingModule().configureTestingModule({
      providers: [...providers, provideSimpleNetTesting()],
    });
    queue = TestBed.inject(RequestQueue);
    server = TestBed.inject(HttpTestingController);
  };
  beforeEach(() => setUp());
  afterEach(() => server.verify());

  it('shows a request straight after subscribing, and delivers straight after flush', () => {
    const result = record(queue.get('/api/posts', { params: { page: 2 } }));
    server.expectOne('/api/posts?page=2').flush([1]);
    expect([result.values, result.completed]).toEqual([[[1]], true]);
  });

  it('shows the body, headers and response type as they were given', () => {
    const result = record(
      queue.post('/api/posts', { title: 'a' }, { headers: { 'X-A': '1' }, responseType: 'text' }),
    );
    const sent = server.expectOne({ method: 'POST', url: '/api/posts' });
    const { body, headers, responseType } = sent.request;
    expect([body, headers.keys(), responseType]).toEqual([{ title: 'a' }, ['X-A'], 'text']);
    sent.flush('done');
    expect(result.values).toEqual(['done']);
  });

  it('holds no request back for a slot', () => {
    for (let page = 0; page < 20; page++)
      queue.get(`/api/${page}`, { priority: 'low' }).subscribe();
    expect(server.match(() => true).length).toBe(20);
  });

  it('works for the interceptor', () => {
    setUp(provideHttpClient(withInterceptors([simpleNetInterceptor])));
    const result = record(TestBed.inject(HttpClient).get('/a'));
    server.expectOne('/a').flush(1, FRESH);
    expect([result.values, record(TestBed.inject(HttpClient).get('/a')).values]).toEqual([
      [1],
      [1],
    ]);
  });

  it('works for netResource, and is stable while a request is open', async () => {
    const resource = TestBed.runInInjectionContext(() => netResource(() => '/a'));
    await TestBed.inject(ApplicationRef).whenStable();
    server.expectOne('/a').flush(1);
    expect(resource.value()).toBe(1);
  });

  it('retries with no delay', () => {
    const result = record(queue.get('/a'));
    server.expectOne('/a').flush(null, { ...UNAVAILABLE, headers: { 'Retry-After': '30' } });
    server.expectOne('/a').error(new ProgressEvent('error'));
    server.expectOne('/a').flush(null, UNAVAILABLE);
    expect((result.errors[0] as NetError).attempts).toBe(3);
  });

  it('keeps the app’s own settings', () => {
    setUp(provideSimpleNet({ retry: false }));
    const result = record(queue.get('/a'));
    server.expectOne('/a').error(new ProgressEvent('error'));
    expect((result.errors[0] as NetError).kind).toBe('network');
  });

  it('shows a cancelled request as cancelled', () => {
    queue.get('/a').subscribe().unsubscribe();
    expect(server.expectOne('/a').cancelled).toBeTrue();
  });

  it('caches within a spec, and shares nothing with the next', () => {
    queue.get('/a').subscribe();
    server.expectOne('/a').flush(1, FRESH);
    expect(record(queue.get('/a')).values).toEqual([1]);
    setUp();
    expect(record(queue.get('/a')).values).toEqual([]);
    server.expectOne('/a');
  });

  it('uses no storage, no channel and no timer', async () => {
    const spies = [
      spyOn(IDBFactory.prototype, 'open'),
      spyOn(Storage.prototype, 'setItem'),
      spyOn(BroadcastChannel.prototype, 'postMessage'),
      spyOn(globalThis, 'setTimeout').and.callThrough(),
    ];
    setUp();
    await TestBed.inject(ApplicationRef).whenStable();
    spies[3].calls.reset();
    queue.get('/a').subscribe();
    server.expectOne('/a').flush(1, FRESH);
    queue.put('/a', 2).subscribe();
    server.expectOne('/a').flush(null);
    await Promise.resolve();
    expect(spies.map((spy) => spy.calls.count())).toEqual([0, 0, 0, 0]);
  });
});
